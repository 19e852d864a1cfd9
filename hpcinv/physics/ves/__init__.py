"""Direct-current soundings (VES), with the Schlumberger or the Wenner array."""
