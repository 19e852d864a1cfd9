"""A folder for each kind of data, and beside them what several kinds share."""
