"""Tagging more than one core can: files are cut into pieces, workers tag them, and the results are joined in order."""
