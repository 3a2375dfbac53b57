"""Handing a model's tables to kernels cheaply.

On each call numba inspects and unwraps every array of every argument, which for a short sentence
takes longer than the tagging. `Held(tables)`, called in a kernel, does that once, and other kernels
read the tables back as `held.value`. Each module has its own such kernel, so that it has one signature.
"""

from typing import Any

from numba import types
from numba.experimental import structref


class _HeldType(types.StructRef):  # type: ignore[misc]
    pass


class Held(structref.StructRefProxy):  # type: ignore[misc]
    value: Any


structref.register(_HeldType)
structref.define_proxy(Held, _HeldType, ["value"])
