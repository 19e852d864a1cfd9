"""The run file: its schema, and reading it."""
