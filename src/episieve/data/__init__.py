"""Files and frames in, a checked case series out. Knows no model."""
