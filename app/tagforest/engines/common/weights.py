"""How trained weights are stored: as small integers, and only those that are not zero."""

import numpy as np

from tagforest.native.kernels import Array
from tagforest.schema.state import StateReader, Values


def pack_rows(rows: Array) -> Values:
    """Pack an int8 matrix."""
    return {"used": np.packbits(rows != 0), "values": rows[rows != 0]}


def unpack_rows(state: StateReader, height: int, width: int) -> Array:
    """Read back what `pack_rows` stored, as int8 (height, width)."""
    used = np.unpackbits(state.integers("used", 256, (height * width + 7) // 8, dtype=np.uint8), count=height * width)
    rows = np.zeros(height * width, np.int8)
    rows[used.view(np.bool_)] = small_integers(state, "values", int(np.count_nonzero(used)))
    return rows.reshape(height, width)


def small_integers(state: StateReader, name: str, length: int) -> Array:
    """Read stored weights as int8 (length,)."""
    return state.integers(name, 128, length, low=-127, dtype=np.int8)
