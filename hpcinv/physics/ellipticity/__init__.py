"""The ellipticity of Rayleigh waves."""
