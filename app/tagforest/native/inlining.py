"""Compiling a function only as far as a kernel needs to paste it in.

numba optimises each function and turns it into machine code, and does both again in every caller. It also compiles a
function anew for each constant that is passed to it. Together that would be most of a first start.
"""

from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher

from tagforest.native.collector import CollectorPause


class _UnfinishedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is linked into its callers, and optimised there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InliningCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _UnfinishedLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # numba knows each compiled function by a built-in of its own, which here is never called.
        entry_point = object().__sizeof__
        state.targetctx.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry_point)


class Inlined(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code can call."""

    def __init__(self, function: Any, **options: object) -> None:
        no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, {}, {"nopython": True, **no_wrappers, **options}, _InliningCompiler)

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), keywords)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function that Python calls. Compiled code that calls it gets an inlined copy."""

    def __init__(self, function: Any, **options: object) -> None:
        self._inlined = Inlined(function, **options)
        super().__init__(function, {}, {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options})

    def compile(self, signature: Any) -> Any:
        with CollectorPause():
            return super().compile(signature)

    @property
    def _numba_type_(self) -> Any:
        return self._inlined._numba_type_
