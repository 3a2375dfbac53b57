"""The fast way to compile kernels. It builds on numba's internals, and only `native/` imports it."""
