"""Receiver functions."""
