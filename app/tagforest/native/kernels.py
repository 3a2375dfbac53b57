"""Decorators for compiled code, and what else it may use. Each has a fast and a plain way, with the same results.

`kernel`         A function that Python calls. It releases the GIL, and checks bounds only in the checked way.
`vector_kernel`  One that spends its time on long rows of numbers, so that vectorising its loops pays.
`object_kernel`  One that makes Python objects, for which it keeps the GIL.
`helper`         A function that only kernels call. It may not allocate or return an array, so it counts no references.
`template`       A function that takes a helper as an argument. It is pasted into each calling kernel.
`linked`         Stands for a kernel inside another, which then calls its machine code and does not compile it again.
`handle_of`      Wraps a named tuple of a model's tables, so that a call need not unpack them. Only fields can be read.
"""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from tagforest.native.way import WAY, Bits

if TYPE_CHECKING or WAY != "fast":
    from tagforest.native.plain import handle_of, helper, kernel, linked, object_kernel, template, vector_kernel
else:
    from tagforest.native.fast.decorators import helper, kernel, object_kernel, template, vector_kernel
    from tagforest.native.fast.handle import handle_of
    from tagforest.native.fast.linking import linked

__all__ = [
    "Array",
    "Bits",
    "Scalar",
    "handle_of",
    "helper",
    "kernel",
    "linked",
    "object_kernel",
    "template",
    "vector_kernel",
]

Array = NDArray[Any]
Scalar = Any  # a number inside a kernel, whose width numba infers
