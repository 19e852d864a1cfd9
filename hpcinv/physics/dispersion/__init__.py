"""Surface-wave dispersion curves."""
