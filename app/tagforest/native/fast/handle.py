"""Handing a model's tables to kernels cheaply.

On each call numba inspects and unwraps every array of every argument, which for a short sentence takes longer than
the tagging. A handle has done that once, and a kernel reads its fields as it would the named tuple's.
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np

from tagforest.native.fast.references import Reference

Tables = TypeVar("Tables", bound=tuple[Any, ...])


class _Handle:
    """A constant reference, and all that it points to."""

    address: int
    _numba_type_: Reference

    def __init__(self, tables: Any) -> None:
        fields, words = {}, []
        for name, value in zip(tables._fields, tables, strict=True):
            if isinstance(value, np.ndarray):
                value = np.ascontiguousarray(value)
                fields[name] = numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
                words += [value.ctypes.data, *value.shape]
            elif isinstance(value, tuple | _Handle):
                value = _Handle(value) if isinstance(value, tuple) else value
                fields[name] = value._numba_type_
                words.append(value.address)
            else:
                fields[name] = numba.typeof(value)
                number = b"" if value is None else np.array(value, fields[name].name).tobytes()
                words.append(int.from_bytes(number, "little"))
            setattr(self, name, value)
        self._block = np.array(words, np.uint64)
        self.address, self._numba_type_ = self._block.ctypes.data, Reference(type(tables).__name__, fields, True)


def handle_of(tables: Tables) -> Tables:
    """Wrap a named tuple of arrays, numbers, None and other such tuples. Only its fields can be read."""
    return cast(Tables, _Handle(tables))
