"""Modes of surface waves, which dispersion and ellipticity share."""
