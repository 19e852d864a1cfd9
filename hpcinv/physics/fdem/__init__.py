"""Frequency-domain airborne EM."""
