"""Files of many soundings along lines, flown or walked. They are read in one pass."""
