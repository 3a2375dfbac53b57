"""Handing a model's tables to kernels cheaply.

On each call numba inspects and unwraps every array of every argument, which for a short sentence
takes longer than the tagging. `KernelHandle(tables)`, called in a kernel, does that once, and other kernels
read the tables back as `handle.value`. Each module has its own such kernel, so that it has one signature.
"""

from typing import Any

from numba import types
from numba.experimental import structref


class _HandleType(types.StructRef):  # type: ignore[misc]
    pass


class KernelHandle(structref.StructRefProxy):  # type: ignore[misc]
    """Tables that numba has unwrapped once."""

    value: Any


structref.register(_HandleType)
structref.define_proxy(KernelHandle, _HandleType, ["value"])
