"""The routes: each finds what it needs and calls a plain function."""
