"""Helpers that the tests share. The benchmarks use some of them too."""
