"""The public face of one posterior."""
