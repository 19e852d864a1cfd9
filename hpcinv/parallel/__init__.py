"""Running chains on ranks."""
