"""Atoms: the pieces of text that are never split, such as a run of letters, a number, an emoji or a URL."""

from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.encoded_tokens import encode
from tagforest.text.tokenizer.letters import (
    ACCENT,
    BREAK,
    CAPITAL,
    DIGIT,
    FLAG,
    IDEOGRAPH,
    IGNORED,
    JOINER,
    LETTERS,
    MARK,
    SCRIPT,
    SIGN,
    SMALL,
    SPACE,
    classify,
    is_invisible_mark,
    learn_letters,
)

# The shapes of atoms, and of tokens.
LOWER_WORD, TITLE_WORD, UPPER_WORD, INITIAL, NUMBER, ADDRESS, CHARACTER, MARKS, MIXED = range(9)
# What lies before a piece. What a LINE break means is decided later, from the layout.
NO_GAP, GAP, LINE, PARAGRAPH = range(4)

LONGEST = 5

_LONGEST_MAILBOX = 64


class Pieces(NamedTuple):
    """Atoms or tokens, as parallel arrays of shape (pieces,)."""

    starts: Array  # int64, in code points
    ends: Array
    keys: Array  # uint64: the lower-cased spelling; for a single sign, its code point
    shapes: Array  # uint8
    gaps: Array  # uint8
    lengths: Array  # uint8: letters without their accents, up to LONGEST; for a CHARACTER, its script


def atoms_of(text: str) -> Pieces:
    """Cut a text into atoms."""
    codes = encode(text)
    learn_letters(codes)
    return find_atoms(codes, LETTERS, *classify(codes, LETTERS)[:2])


@helper
def _is_alphanumeric(class_: int) -> bool:
    return SMALL <= class_ <= DIGIT or class_ == MARK


@helper
def is_one_of(code: int, signs: tuple[int, ...]) -> bool:
    """`code in signs`, without a branch."""
    found = False
    for sign in signs:
        found |= code == sign
    return found


_IN_MAILBOX, _IN_HOST, _IN_NUMBER = (tuple(map(ord, signs)) for signs in (".+-_", ".-", ".,:/"))
_NOT_IN_URL, _NOT_ENDING_URL = tuple(map(ord, '<>"')), tuple(map(ord, ".,;:!?'»]}*…"))


@helper
def address_end(classes: Array, folded: Array, start: int, run_end: int) -> int:
    """Return the end of a URL or e-mail address that starts with a run of letters or digits, or 0."""
    has_scheme = folded[run_end] == ord(":") and folded[run_end + 1] == ord("/") and folded[run_end + 2] == ord("/")
    is_www = run_end == start + 3 and folded[run_end] == ord(".") and _is_alphanumeric(classes[run_end + 1])
    if has_scheme or (is_www and folded[start] == ord("w") and folded[start + 1] == folded[start + 2] == ord("w")):
        at = end = run_end + 3 if has_scheme else run_end
        depth = 0
        while classes[at] > IGNORED and not is_one_of(folded[at], _NOT_IN_URL):
            depth += (folded[at] == ord("(")) - (folded[at] == ord(")"))
            if depth < 0:
                break
            at += 1
            end = end if is_one_of(folded[at - 1], _NOT_ENDING_URL) else at
        return end
    at = run_end
    while at - start < _LONGEST_MAILBOX and (_is_alphanumeric(classes[at]) or is_one_of(folded[at], _IN_MAILBOX)):
        at += 1
    if folded[at] != ord("@") or not _is_alphanumeric(classes[at + 1]):
        return 0
    at += 1
    while _is_alphanumeric(classes[at]) or (is_one_of(folded[at], _IN_HOST) and _is_alphanumeric(classes[at + 1])):
        at += 1
    return at


@helper
def number_end(classes: Array, folded: Array, start: int) -> int:
    """Digits may be joined by . , : and /, and by dashes in a date like 2020-01-31."""
    is_date = classes[start + 10] != DIGIT
    for place in range(10):
        is_date &= folded[start + place] == ord("-") if place == 4 or place == 7 else classes[start + place] == DIGIT
    at = start + 10 if is_date else start
    while classes[at] == DIGIT or (is_one_of(folded[at], _IN_NUMBER) and classes[at + 1] == DIGIT):
        at += 1
    return at


@kernel
def find_atoms(codes: Array, letters: Array, classes: Array, folded: Array) -> Pieces:
    """Cut uint32 code points into atoms, given `LETTERS` and what `classify` made of them."""
    size = len(codes)
    starts, ends, keys = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.uint64)
    shapes, gaps, lengths = np.empty(size, np.uint8), np.empty(size, np.uint8), np.empty(size, np.uint8)
    at = count = 0
    gap = PARAGRAPH
    while at < size:
        first = classes[at]
        if first <= IGNORED or (first == MARK and is_invisible_mark(codes[at])):
            if first == BREAK:
                gap = PARAGRAPH if gap >= LINE else LINE
            elif first == SPACE:
                gap = max(gap, GAP)
            at += 1
            continue

        start, key, shape, length = at, np.uint64(folded[at]), MARKS, 1
        if first in (SMALL, CAPITAL):
            key, length, capitals = SEED, 0, 0
            while IGNORED <= classes[at] <= CAPITAL and (classes[at] != IGNORED or classes[at + 1] == SMALL):
                if classes[at] >= SMALL:
                    key, length, capitals = mix(key, folded[at]), length + 1, capitals + (classes[at] == CAPITAL)
                key += np.uint64(letters[codes[at], ACCENT])
                at += 1
            shape = LOWER_WORD if first == SMALL else INITIAL if length == 1 else TITLE_WORD + (capitals == length)
        elif first == DIGIT:
            at = number_end(classes, folded, at)
            key, shape, length = mix(SEED, min(at - start, 6)), NUMBER, at - start
        elif first == IDEOGRAPH:
            key += np.uint64(letters[codes[at], ACCENT]) << np.uint64(32)
            shape, length, at = CHARACTER, int(letters[codes[at], SCRIPT]), at + 1
        else:
            at += 2 if first == FLAG and classes[at + 1] == FLAG else 1
        end = address_end(classes, folded, start, at) if shape <= NUMBER and classes[at] >= SMALL else 0
        if end > at:
            at, key, shape = end, mix(SEED, -1), ADDRESS
        while classes[at] == MARK or classes[at] == JOINER:
            key += np.uint64(letters[codes[at], ACCENT] * (shape == CHARACTER)) << np.uint64(32)
            at += 2 if classes[at] == JOINER and classes[at + 1] == SIGN else 1

        starts[count], ends[count], keys[count], shapes[count], gaps[count] = start, at, key, shape, gap
        lengths[count] = length if shape == CHARACTER else min(length, LONGEST)
        count, gap = count + 1, NO_GAP
    return Pieces(starts[:count], ends[:count], keys[:count], shapes[:count], gaps[:count], lengths[:count])


@helper
def sign_at(atoms: Pieces, at: int) -> int:
    """Return the code point of an atom that is a sign, or else 0. Any index is safe."""
    return int(atoms.keys[at]) if 0 <= at < len(atoms.keys) and atoms.shapes[at] == MARKS else 0


@helper
def gap_before(atoms: Pieces, at: int) -> int:
    """Return what lies before an atom. The text's ends count as paragraphs'."""
    return int(atoms.gaps[at]) if 0 <= at < len(atoms.gaps) else PARAGRAPH


@helper
def is_word(atoms: Pieces, at: int) -> bool:
    """Tell whether an atom is a run of letters. Any index is safe."""
    return 0 <= at < len(atoms.shapes) and bool(atoms.shapes[at] <= INITIAL)


@helper
def has_dot(atoms: Pieces, at: int) -> bool:
    """Tell whether one dot, and no more, touches the end of an atom."""
    if gap_before(atoms, at + 1) != NO_GAP or sign_at(atoms, at + 1) != ord("."):
        return False
    return gap_before(atoms, at + 2) != NO_GAP or sign_at(atoms, at + 2) != ord(".")
