"""Atoms: the pieces of text that are never split, such as a run of letters, a number, an emoji or a URL."""

import unicodedata
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.line_breaks import LineBreaks

SPACE, BREAK, IGNORED, MARK, JOINER, SMALL, CAPITAL, DIGIT, FLAG, IDEOGRAPH, SIGN = range(1, 12)
# The shapes of atoms, and of tokens.
LOWER_WORD, TITLE_WORD, UPPER_WORD, INITIAL, NUMBER, ADDRESS, CHARACTER, MARKS, MIXED = range(9)
# What lies before a piece. A LINE break is one that wrapping cannot explain.
NO_GAP, GAP, LINE, PARAGRAPH = range(4)
BREAK_GAPS = {LineBreaks.AUTO: LINE, LineBreaks.SENTENCE: PARAGRAPH, LineBreaks.SPACE: GAP}

LONGEST = 5

_INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
_STRAIGHTENED = {**dict.fromkeys("‘’‚‛ʼ", "'"), **dict.fromkeys("“”„‟", '"'), **dict.fromkeys("\u2010\u2011", "-")}
_UNSPACED_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")
_WRAPPED_FROM, _WRAPPED_TO = 50, 130  # the lengths of a line that may have been wrapped
_LONGEST_MAILBOX = 64
_PADDING = 12  # spaces after the text, so that looking ahead needs no check
# A row per code point, filled when first met: its class, and its lower case without accents.
_LETTERS = np.zeros((0x110000, 2), np.uint32)


class Pieces(NamedTuple):
    """Atoms or tokens, as parallel arrays of shape (pieces,)."""

    starts: Array  # int64, in code points
    ends: Array
    keys: Array  # uint64: the lower-cased spelling; for a single sign, its code point
    shapes: Array  # uint8
    gaps: Array  # uint8
    lengths: Array  # uint8: letters without their accents, up to LONGEST


def find_atoms(text: str, lines: LineBreaks = LineBreaks.AUTO) -> Pieces:
    """Split a text into atoms."""
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    classes, folded, complete = _classify(codes, _LETTERS)
    if not complete:
        for code in np.unique(codes[_LETTERS[codes, 0] == 0]).tolist():
            letter = _STRAIGHTENED.get(chr(code), chr(code))
            _LETTERS[code, 1] = ord(unicodedata.normalize("NFD", letter.lower())[0])
            _LETTERS[code, 0] = _class_of(letter)  # last, as it marks the row as filled
        classes, folded, _ = _classify(codes, _LETTERS)
    return Pieces(*_atoms(classes, folded, BREAK_GAPS[lines]))


def _class_of(letter: str) -> int:
    group, code = unicodedata.category(letter), ord(letter)
    if letter.isspace():
        return BREAK if letter in "\n\x0b\x0c\x85\u2028\u2029" else SPACE
    if letter in _INVISIBLE:
        return IGNORED
    if letter == "\u200d":
        return JOINER
    if group[0] == "M" or letter in "\u00ad\u200c" or 0x1F3FB <= code <= 0x1F3FF or 0xE0020 <= code <= 0xE007F:
        return MARK
    if group[0] == "L":
        if unicodedata.name(letter, "").startswith(_UNSPACED_SCRIPTS):
            return IDEOGRAPH
        return CAPITAL if group in ("Lu", "Lt") else SMALL
    return DIGIT if group == "Nd" else FLAG if 0x1F1E6 <= code <= 0x1F1FF else SIGN


@kernel
def _classify(codes: Array, table: Array) -> tuple[Array, Array, bool]:
    """Look up the class and the folded letter of each of `codes` (characters,) in `table` (code points, 2).

    Both results are (characters + _PADDING,). The flag tells whether the table had every character.
    """
    classes, folded = np.full(len(codes) + _PADDING, SPACE, np.uint8), np.full(len(codes) + _PADDING, 32, np.uint32)
    complete = True
    for at, code in enumerate(codes):
        classes[at], folded[at] = table[code, 0], table[code, 1]
        complete &= classes[at] != 0
    return classes, folded, complete


@helper
def _is_alphanumeric(class_: int) -> bool:
    return SMALL <= class_ <= DIGIT or class_ == MARK


@helper
def _is_one_of(code: int, signs: tuple[int, ...]) -> bool:
    found = False
    for sign in signs:
        found |= code == sign
    return found


_IN_MAILBOX, _IN_HOST, _IN_NUMBER = (tuple(map(ord, signs)) for signs in (".+-_", ".-", ".,:/"))
_NOT_IN_URL, _NOT_ENDING_URL = tuple(map(ord, '<>"')), tuple(map(ord, ".,;:!?'»]}*…"))


@helper
def _address_end(classes: Array, folded: Array, start: int, run_end: int) -> int:
    """Return the end of a URL or e-mail address that starts with a run of letters or digits, or 0."""
    has_scheme = folded[run_end] == ord(":") and folded[run_end + 1] == ord("/") and folded[run_end + 2] == ord("/")
    is_www = run_end == start + 3 and folded[run_end] == ord(".") and _is_alphanumeric(classes[run_end + 1])
    if has_scheme or (is_www and folded[start] == ord("w") and folded[start + 1] == folded[start + 2] == ord("w")):
        at = end = run_end + 3 if has_scheme else run_end
        depth = 0
        while classes[at] > IGNORED and not _is_one_of(folded[at], _NOT_IN_URL):
            depth += (folded[at] == ord("(")) - (folded[at] == ord(")"))
            if depth < 0:
                break
            at += 1
            end = end if _is_one_of(folded[at - 1], _NOT_ENDING_URL) else at
        return end
    at = run_end
    while at - start < _LONGEST_MAILBOX and (_is_alphanumeric(classes[at]) or _is_one_of(folded[at], _IN_MAILBOX)):
        at += 1
    if folded[at] != ord("@") or not _is_alphanumeric(classes[at + 1]):
        return 0
    at += 1
    while _is_alphanumeric(classes[at]) or (_is_one_of(folded[at], _IN_HOST) and _is_alphanumeric(classes[at + 1])):
        at += 1
    return at


@helper
def _number_end(classes: Array, folded: Array, start: int) -> int:
    """Digits may be joined by . , : and /, and by dashes in a date like 2020-01-31."""
    is_date = classes[start + 10] != DIGIT
    for place in range(10):
        is_date &= folded[start + place] == ord("-") if place == 4 or place == 7 else classes[start + place] == DIGIT
    at = start + 10 if is_date else start
    while classes[at] == DIGIT or (_is_one_of(folded[at], _IN_NUMBER) and classes[at + 1] == DIGIT):
        at += 1
    return at


@kernel
def _atoms(classes: Array, folded: Array, break_gap: int) -> tuple[Array, ...]:
    """Return the fields of `Pieces`, each (atoms,), from the two arrays that `_classify` gives."""
    size = len(classes) - _PADDING
    starts, ends, keys = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.uint64)
    shapes, gaps = np.empty(size, np.uint8), np.empty(size, np.uint8)
    lengths = np.empty(size, np.uint8)
    at = count = line_start = breaks = 0
    gap = PARAGRAPH
    while at < size:
        first = classes[at]
        if first <= IGNORED:
            if first == BREAK:
                wrapped = _WRAPPED_FROM <= at - line_start <= _WRAPPED_TO
                kind = PARAGRAPH if breaks else GAP if wrapped and break_gap == LINE else break_gap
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
            at = _number_end(classes, folded, at)
            key, shape, letters = mix(SEED, min(at - start, 6)), NUMBER, at - start
        else:
            at += 2 if first == FLAG and classes[at + 1] == FLAG else 1
        end = _address_end(classes, folded, start, at) if shape <= NUMBER and classes[at] >= SMALL else 0
        if end > at:
            at, key, shape = end, mix(SEED, -1), ADDRESS
        while classes[at] == MARK or classes[at] == JOINER:
            at += 2 if classes[at] == JOINER and classes[at + 1] == SIGN else 1

        starts[count], ends[count], keys[count], shapes[count], gaps[count] = start, at, key, shape, gap
        lengths[count] = min(letters, LONGEST)
        count, gap, breaks = count + 1, NO_GAP, 0
    return starts[:count], ends[:count], keys[:count], shapes[:count], gaps[:count], lengths[:count]
