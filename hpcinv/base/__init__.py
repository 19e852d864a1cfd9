"""What every other folder may use: errors, the log, limits and constants."""
