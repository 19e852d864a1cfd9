"""From a run file to a checked Problem."""
