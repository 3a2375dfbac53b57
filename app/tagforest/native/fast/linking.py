"""Calling a kernel's own machine code from another kernel, where pasting it in would compile it a second time."""

import importlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class _Link:
    """It is stored in the caller's code. Unpickling it loads or compiles the kernel, and gives its address."""

    def __init__(self, function: Any, argument_types: tuple[Any, ...]) -> None:
        self._arguments = function.__module__, function.__name__, argument_types

    def __reduce__(self) -> tuple[Any, ...]:
        return _address_of, self._arguments


def _compiled(module: str, name: str, argument_types: tuple[Any, ...]) -> Any:
    kernel = getattr(importlib.import_module(module), name)
    kernel.compile(argument_types)
    return kernel.overloads[argument_types]


def _address_of(module: str, name: str, argument_types: tuple[Any, ...]) -> int:
    compiled = _compiled(module, name, argument_types)
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def linked(kernel: Any) -> Any:
    """The first call in a process looks the kernel up, as a shared library would."""

    def call(typing: Any, *arguments: Any) -> Any:
        return _call_of(kernel.py_func, tuple(map(types.unliteral, arguments)))

    return intrinsic(call)


def _call_of(function: Any, taken: tuple[Any, ...]) -> Any:
    result = _compiled(function.__module__, function.__name__, taken).signature.return_type

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = context.call_conv.get_function_type(result, taken).as_pointer()
        address = cgutils.add_global_variable(builder.module, kind, builder.module.get_unique_name("link"))
        address.linkage, address.initializer = "internal", ir.Constant(kind, None)
        with builder.if_then(cgutils.is_null(builder, builder.load(address)), likely=False):
            python = context.get_python_api(builder)
            lock = python.gil_ensure()
            found = python.unserialize(python.serialize_object(_Link(function, taken)))
            with builder.if_then(cgutils.is_null(builder, found), likely=False):
                python.gil_release(lock)
                context.call_conv.return_exc(builder)
            builder.store(builder.bitcast(python.long_as_voidptr(found), kind), address)
            python.decref(found)
            python.gil_release(lock)
        values = cgutils.unpack_tuple(builder, args[0])
        status, value = context.call_conv.call_function(builder, builder.load(address), result, taken, values)
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return value

    return result(types.StarArgTuple(taken)), build
