"""Showing people where a model fails, and what it has learned."""
