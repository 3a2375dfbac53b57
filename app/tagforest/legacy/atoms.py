"""The atoms of format 1, whose models must go on splitting as they did. Their keys have no accents."""

import numpy as np

from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, kernel
from tagforest.text.tokenizer.atoms import (
    ADDRESS,
    CHARACTER,
    GAP,
    INITIAL,
    LINE,
    LONGEST,
    LOWER_WORD,
    MARKS,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    TITLE_WORD,
    UPPER_WORD,
    address_end,
    number_end,
)
from tagforest.text.tokenizer.letters import (
    BREAK,
    CAPITAL,
    DIGIT,
    FLAG,
    IDEOGRAPH,
    IGNORED,
    JOINER,
    MARK,
    PADDING,
    SIGN,
    SMALL,
    SPACE,
    is_invisible_mark,
)

_WRAPPED_FROM, _WRAPPED_TO = 50, 130  # the lengths of a line that may have been wrapped


@kernel
def format_1_atoms(classes: Array, folded: Array) -> tuple[Array, ...]:
    """Return the fields of `Pieces`, each (atoms,), from the two arrays that `_classify` gives."""
    size = len(classes) - PADDING
    starts, ends, keys = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.uint64)
    shapes, gaps = np.empty(size, np.uint8), np.empty(size, np.uint8)
    lengths = np.empty(size, np.uint8)
    at = count = line_start = breaks = 0
    gap = PARAGRAPH
    while at < size:
        first = classes[at]
        if first <= IGNORED or (first == MARK and is_invisible_mark(folded[at])):
            if first == BREAK:
                wrapped = _WRAPPED_FROM <= at - line_start <= _WRAPPED_TO
                kind = PARAGRAPH if breaks else GAP if wrapped else LINE
                gap, breaks, line_start = max(gap, kind), breaks + 1, at + 1
            elif first == SPACE:
                gap = max(gap, GAP)
            at += 1
            continue

        start, key, shape = at, np.uint64(folded[at]), CHARACTER if first == IDEOGRAPH else MARKS
        letters = 1
        if first in (SMALL, CAPITAL):
            key, letters, capitals = SEED, 0, 0
            while IGNORED <= classes[at] <= CAPITAL and (classes[at] != IGNORED or classes[at + 1] == SMALL):
                if classes[at] >= SMALL:
                    key, letters, capitals = mix(key, folded[at]), letters + 1, capitals + (classes[at] == CAPITAL)
                at += 1
            if first == SMALL:
                shape = LOWER_WORD
            elif letters == 1:
                shape = INITIAL
            else:
                shape = UPPER_WORD if capitals == letters else TITLE_WORD
        elif first == DIGIT:
            at = number_end(classes, folded, at)
            key, shape, letters = mix(SEED, min(at - start, 6)), NUMBER, at - start
        else:
            at += 2 if first == FLAG and classes[at + 1] == FLAG else 1
        end = address_end(classes, folded, start, at) if shape <= NUMBER and classes[at] >= SMALL else 0
        if end > at:
            at, key, shape = end, mix(SEED, -1), ADDRESS
        while classes[at] == MARK or classes[at] == JOINER:
            at += 2 if classes[at] == JOINER and classes[at + 1] == SIGN else 1

        starts[count], ends[count], keys[count], shapes[count], gaps[count] = start, at, key, shape, gap
        lengths[count] = min(letters, LONGEST)
        count, gap, breaks = count + 1, NO_GAP, 0
    return starts[:count], ends[:count], keys[:count], shapes[:count], gaps[:count], lengths[:count]
