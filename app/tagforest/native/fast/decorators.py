"""The decorators that `native/kernels.py` describes."""

from collections.abc import Callable
from typing import Any

import numba

from tagforest.native.fast.inlining import Inlined, Kernel
from tagforest.native.fast.kernel_cache import KernelCache


def kernel(function: Callable[..., Any], nogil: bool = True) -> Any:
    compiled = Kernel(function, error_model="numpy", nogil=nogil)
    compiled._cache = KernelCache(function)  # what `cache=True` does, with our cache
    return compiled


def vector_kernel(function: Callable[..., Any]) -> Any:
    function.vectorises = True  # type: ignore[attr-defined]
    return kernel(function)


def object_kernel(function: Callable[..., Any]) -> Any:
    return kernel(function, nogil=False)


def helper(function: Callable[..., Any]) -> Any:
    return Inlined(function, forceinline=True, error_model="numpy", _nrt=False)


template = numba.njit(inline="always")
