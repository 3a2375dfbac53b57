"""A choice that is made for a token before it is tagged, such as how to split it: what its neighbours say.

An option has *signs*, a neighbour has *traits*, and each pair of the two has a hashed weight.
"""

import numpy as np

from tagforest.native.hashing import Key, mix
from tagforest.native.kernels import Array, helper

SLOTS = 1 << 17
WEIGHT_STEP = 1 / 16  # weights are stored as int8
TRAITS = 5  # the first is 0 only for a blank token
SIGNS = 3
_NEIGHBOURS = (-1, 1, -2)
CONTEXT_FEATURES = len(_NEIGHBOURS) * TRAITS * SIGNS


@helper
def slot_of(key: Key) -> int:
    """Return the number of a feature's weight."""
    return int(np.int64(key & np.uint64(SLOTS - 1)))


@helper
def fill_context(
    slots: Array,
    signs: Array,
    option: int,
    traits: Array,
    before: Array,
    after: Array,
    token: int,
    first: int,
    end: int,
) -> None:
    """Write the CONTEXT_FEATURES slots of a token's option. Its sentence is the tokens from `first` up to `end`.

    `before` has each token's row of `traits` as later tokens see it, and `after` as earlier ones do.
    """
    feature = 0
    for distance in _NEIGHBOURS:
        step, other, left = 1 if distance > 0 else -1, token, abs(distance)
        types = after if distance > 0 else before
        while left and first <= other + step < end:
            other += step
            left -= traits[types[other], 0] != 0  # a blank token is no neighbour
        for trait in range(TRAITS):
            seen = np.uint64(0) if left else traits[types[other], trait]
            for sign in range(SIGNS):
                slots[feature] = slot_of(mix(mix(signs[option, sign], feature), seen))
                feature += 1
