"""Handing a model's tables to kernels cheaply.

On each call numba inspects and unwraps every array of every argument, which for a short sentence
takes longer than the tagging. `hold` does that once; a kernel reads the tables back as `held.value`.
"""

from typing import Any

from numba import types
from numba.experimental import structref

from tagforest.kernels import kernel


class _HeldType(types.StructRef):  # type: ignore[misc]
    pass


class Held(structref.StructRefProxy):  # type: ignore[misc]
    value: Any


structref.register(_HeldType)
structref.define_proxy(Held, _HeldType, ["value"])


@kernel
def hold(value: Any) -> Held:
    return Held(value)
