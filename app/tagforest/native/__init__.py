"""Compiling and caching kernels, and the flat tables that they work on."""
