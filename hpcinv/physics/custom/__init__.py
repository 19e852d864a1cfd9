"""Data that a user's own solver predicts."""
