"""Surveys: one run file over many stations, each inverted by itself."""
