"""One module for each command, whose main() takes the parsed arguments."""
