"""Compiling a function only as far as a kernel needs to paste it in.

numba optimises each function and turns it into machine code, and does both again in every caller. It also compiles a
function anew for each constant and each width of number that is passed to it. Together that would be most of a first
start.
"""

from typing import Any

from numba.core import types, typing
from numba.core.registry import CPUDispatcher

from tagforest.native.collector import CollectorPause
from tagforest.native.fast.compiler import InliningCompiler, KernelCompiler
from tagforest.native.fast.references import by_reference
from tagforest.native.way import Bits


class Inlined(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code can call."""

    def __init__(self, function: Any, **options: object) -> None:
        no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, {}, {"nopython": True, **no_wrappers, **options}, InliningCompiler)

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        parameters, args = self._compiler.fold_argument_types(args, keywords)
        annotations = (parameter.annotation for parameter in parameters.parameters.values())
        taken = tuple(map(self._taken_as, map(types.unliteral, args), annotations))
        self.compile(taken)
        name = self.py_func.__name__
        return typing.make_concrete_template(name, name, [self.overloads[taken].signature]), parameters, args, {}

    def _taken_as(self, given: Any, annotation: object) -> Any:
        if annotation is Bits:
            return types.uint64
        if annotation is int and isinstance(given, types.Integer) and given.bitwidth < 64:
            return types.int64
        # A function that may allocate may also return an array that it was given, which must then keep its owner.
        return given if self.targetoptions.get("_nrt", True) else by_reference(given)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function that Python calls. Compiled code that calls it gets an inlined copy."""

    def __init__(self, function: Any, **options: object) -> None:
        self._inlined = Inlined(function, **options)
        all_options = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options}
        super().__init__(function, {}, all_options, KernelCompiler)

    def compile(self, signature: Any) -> Any:
        with CollectorPause():
            return super().compile(signature)

    @property
    def _numba_type_(self) -> Any:
        return self._inlined._numba_type_
