"""Handing a model's tables to kernels cheaply.

On each call numba inspects and unwraps every array of every argument, which for a short sentence takes longer than
the tagging. A handle has done that once, and a kernel reads its fields as it would the named tuple's.
"""

import functools
from typing import Any, TypeVar, cast

import numba
import numpy as np

from tagforest.native.fast.references import Reference

Tables = TypeVar("Tables", bound=tuple[Any, ...])


# Opening a prepared model makes dozens of handles, and numba is slow to make a type.
@functools.cache
def _array_type(dtype: Any, dimensions: int) -> Any:
    return numba.types.Array(numba.from_dtype(dtype), dimensions, "C")


@functools.cache
def _reference(label: str, *fields: tuple[str, Any]) -> Reference:
    return Reference(label, dict(fields), True)


class _Handle:
    """A constant reference, and all that it points to."""

    address: int
    _numba_type_: Reference

    def __init__(self, tables: Any) -> None:
        fields, words = {}, []
        for name, value in zip(tables._fields, tables, strict=True):
            if isinstance(value, np.ndarray):
                value = np.ascontiguousarray(value)
                fields[name] = _array_type(value.dtype, value.ndim)
                words += [value.__array_interface__["data"][0], *value.shape]
            elif isinstance(value, tuple | _Handle):
                value = _Handle(value) if isinstance(value, tuple) else value
                fields[name] = value._numba_type_
                words.append(value.address)
            else:
                fields[name] = numba.typeof(value)
                number = b"" if value is None else np.array(value, fields[name].name).tobytes()
                words.append(int.from_bytes(number, "little"))
            setattr(self, name, value)
        self._tables = type(tables)(*(getattr(self, name) for name in fields))
        self._block = np.array(words, np.uint64)
        self.address, self._numba_type_ = self._block.ctypes.data, _reference(type(tables).__name__, *fields.items())

    def __reduce__(self) -> tuple[Any, ...]:
        return _Handle, (self._tables,)  # the addresses are new in each process


def handle_of(tables: Tables) -> Tables:
    """Wrap a named tuple of arrays, numbers, None and other such tuples. Only its fields can be read."""
    return cast(Tables, _Handle(tables))
