"""Readers: each turns one file format into plain arrays in known units."""
