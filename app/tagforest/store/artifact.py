"""The model file: an xz-compressed pickle of built-in values only, so that loading runs no code."""

import io
import lzma
import pickle
import pickletools
from collections import UserList
from typing import Any, NoReturn

import numpy as np

from tagforest.errors import DamagedModelError
from tagforest.schema.state import Values

FILE_NAME = "model.pkl.xz"
_UNPACKED_FREELY, _MOST_COMPRESSION = 256 << 20, 50  # real models shrink three to ten times

_DTYPES = ("|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8")
_OPCODES = frozenset(
    {"PROTO", "FRAME", "STOP", "MARK", "NONE", "NEWTRUE", "NEWFALSE", "BININT", "BININT1", "BININT2", "LONG1"}
    | {"BINFLOAT", "SHORT_BINUNICODE", "BINUNICODE", "BINUNICODE8", "SHORT_BINBYTES", "BINBYTES", "BINBYTES8"}
    | {"EMPTY_LIST", "APPEND", "APPENDS", "EMPTY_DICT", "SETITEM", "SETITEMS", "TUPLE3"}
)


def encode(values: Values) -> bytes:
    """Return the bytes of a model file."""
    return lzma.compress(pickled(values))


def pickled(values: Values) -> bytes:
    """Pickle values so that equal values give equal bytes."""
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, protocol=4)
    pickler.fast = True  # no memo, whose entries would depend on which objects happen to be shared
    pickler.dump(_flatten(values))
    return buffer.getvalue()


def decode(data: bytes) -> object:
    """Read a model file's values, refusing anything but built-in ones and arrays."""
    try:
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=1 << 28)
        plain = decompressor.decompress(data, _UNPACKED_FREELY + _MOST_COMPRESSION * len(data))
        if not decompressor.eof:
            raise DamagedModelError("the model file is cut short, or unpacks to far more than a model would")
        for opcode, _, _ in pickletools.genops(plain):
            if opcode.name not in _OPCODES:
                raise DamagedModelError(f"the model file holds more than plain values (opcode {opcode.name})")
        return _restore(_PlainUnpickler(io.BytesIO(plain)).load())
    except DamagedModelError:
        raise
    except Exception as error:  # a damaged pickle can raise nearly anything
        raise DamagedModelError(f"the model file cannot be unpacked ({type(error).__name__}: {error})") from None


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise DamagedModelError(f"the model file refers to code ({module}.{name})")


def _flatten(value: Any) -> Any:
    """Write an array as the tuple (dtype, shape, bytes), in the narrowest type that holds its values."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "iu" and value.size:
            low, high = int(value.min()), int(value.max())
            value = value.astype(np.min_scalar_type(high if low >= 0 else min(low, -high - 1)))
        value = value.astype(value.dtype.newbyteorder("<"))
        return value.dtype.str, list(value.shape), value.tobytes()
    if isinstance(value, dict):
        return {key: _flatten(item) for key, item in value.items()}
    if isinstance(value, list | UserList):
        return [_flatten(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _restore(value: Any) -> Any:
    if isinstance(value, tuple):
        dtype, shape, data = value
        if dtype not in _DTYPES:
            raise DamagedModelError(f"the model file holds an array of type {dtype!r}")
        return np.frombuffer(data, dtype).reshape(shape)
    if isinstance(value, dict):
        return {key: _restore(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_restore(item) for item in value]
    return value
