"""Sentences and tokens, and the files that hold them."""
