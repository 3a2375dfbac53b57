"""Checked reading of stored values and of settings."""
