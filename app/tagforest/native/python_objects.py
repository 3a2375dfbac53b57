"""Making Python's strings, numbers, lists and dicts in a kernel, through Python's C interface.

An object is its address. Such a kernel must keep the GIL. A function that makes an object returns a new reference, and
one that stores an object takes that reference over, as in C.
"""

import ctypes
from typing import Any

import numpy as np
from numba import types

from tagforest.native.kernels import Array, helper
from tagforest.native.way import WAY

Object = int
_C_TYPES = {"n": (types.intp, ctypes.c_ssize_t), "i": (types.int32, ctypes.c_int), "v": (types.void, None)}


def _function(name: str, result: str, arguments: str) -> Any:
    """Declare one of Python's C functions. A type is n for an object or a size, i for an int, and v for none."""
    kinds: list[Any] = [_C_TYPES[letter][WAY == "interpreted"] for letter in result + arguments]
    returned, *taken = kinds
    if WAY == "interpreted":
        return ctypes.PYFUNCTYPE(returned, *taken)((name, ctypes.pythonapi))
    return types.ExternalFunction(name, returned(*taken))


_call = _function("PyObject_CallOneArg", "n", "nn")
_string = _function("PyUnicode_FromKindAndData", "n", "inn")
_number = _function("PyLong_FromSsize_t", "n", "n")
_list = _function("PyList_New", "n", "n")
_set_key = _function("PyDict_SetItem", "i", "nnn")
_release = _function("Py_DecRef", "v", "n")
_keep = _function("Py_IncRef", "v", "n")

item_of = _function("PyList_GetItem", "n", "nn")  # a borrowed reference
value_of = _function("PyDict_GetItem", "n", "nn")  # likewise
set_item = _function("PyList_SetItem", "i", "nnn")
untrack = _function("PyObject_GC_UnTrack", "v", "n")  # for an object that can be in no cycle


@helper
def _made(new: Object) -> Object:
    if not new:
        raise MemoryError
    return new


@helper
def called(function: Object, argument: Object) -> Object:
    """Return `function(argument)`, which can only fail for lack of memory."""
    return _made(_call(function, argument))


@helper
def new_string(codes: Array, start: int, end: int) -> Object:
    """Return the string of `codes[start:end]`, which are uint32 code points."""
    return _made(_string(4, np.intp(codes.ctypes.data) + 4 * start, end - start))


@helper
def new_number(number: int) -> Object:
    return _made(_number(number))


@helper
def new_list(length: int) -> Object:
    """Return a list, each of whose items must then be set."""
    return _made(_list(length))


@helper
def kept(borrowed: Object) -> Object:
    """Return a new reference to an object."""
    _keep(borrowed)
    return borrowed


@helper
def set_key(mapping: Object, key: Object, value: Object) -> None:
    """`dict.__setitem__(mapping, key, value)`. The key is borrowed."""
    failed = _set_key(mapping, key, value)
    _release(value)
    if failed:
        raise MemoryError
