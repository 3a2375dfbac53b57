"""Scoring models against gold corpora."""
