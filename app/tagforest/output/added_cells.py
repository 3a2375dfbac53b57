"""Writing what was added to each word, as the bytes that a format's templates take in."""

from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of
from tagforest.output.added import Added, Lines
from tagforest.output.escaping import put, put_bytes, put_number, put_text
from tagforest.output.templates import AS_CELL, AS_CSV, AS_JSON, AS_SEMICOLONS, AS_TSV, AS_XML

_TERMS, _PARTS, _STOP, _PHRASE, _PHRASE_LEMMA, _FIRST, _LAST = FIELDS = range(7)
_BEFORE, _BETWEEN, _AFTER, _IF_EMPTY = range(4)


def _table(delimiter: str) -> list[tuple[str, str, str, str]]:
    cell = delimiter, "|", "", delimiter
    return [cell, cell, (f"{delimiter}true", "", "", f"{delimiter}false"), cell, cell]


# For each escaping and field: what stands before its items, between them, after them, and in place of none.
_LAYOUTS = {
    AS_JSON: [
        (',"terms":[', ",", "]", ',"terms":[]'),
        (',"parts":[', ",", "]", ""),
        (',"stop":true', "", "", ""),
        (',"phrase":{"text":', "", "", ""),
        (',"lemma":', "", "", ""),
        (',"first":', "", "", ""),
        (',"last":', "", "}", ""),
    ],
    AS_CELL: [
        ("Terms=", ",", "|", ""),
        ("Parts=", ",", "|", ""),
        ("Stop=Yes|", "", "", ""),
        ("Phrase=", "", "|", ""),
        ("PhraseLemma=", "", "|", ""),
    ],
    AS_CSV: _table(","),
    AS_TSV: _table("\t"),
    AS_SEMICOLONS: _table(";"),
    AS_XML: [*[("\t|", "|", "|", "\t|")] * 2, ("\ttrue", "", "", "\tfalse"), *[("\t", "", "", "\t_")] * 2],
}
_LITERALS = {
    escaping: (
        np.frombuffer("".join(piece for field in layout for piece in field).encode(), np.uint8),
        offsets_of([len(piece) for field in layout for piece in field]),
    )
    for escaping, layout in _LAYOUTS.items()
}


class Cells(NamedTuple):
    """Item i is `data[offsets[i]:offsets[i + 1]]`. The batch's words come first, and then its tokens."""

    data: Array  # uint8
    offsets: Array  # int64 (words + tokens + 1,), or empty if nothing was added


NO_CELLS = Cells(np.zeros(0, np.uint8), np.zeros(0, np.int64))


def cells_of(added: Added, positions: Array, escaping: int) -> Cells:
    """Write each word's additions, and those of each token that is not one word."""
    room = 40 * len(positions)
    while True:
        out = np.empty(room, np.uint8)
        offsets = _cells(added, positions, escaping, *_LITERALS[escaping], out)
        if (room := int(offsets[-1])) <= len(out):
            return Cells(out, offsets)


@helper
def _put_items(
    out: Array, at: int, codes: Array, start: int, end: int, escaping: int, between: int, scratch: Array
) -> int:
    """Write lines with a sign between them. A table has them in one cell, and other formats must escape the sign."""
    size = 0
    for letter in range(start, end):
        code = codes[letter]
        if code == ord("\n") and (letter == end - 1 or escaping < AS_CSV):
            at = put_text(out, at, scratch, 0, size, escaping)
            at, size = put(out, at, between) if letter < end - 1 else at, 0
        elif escaping == AS_CELL and (code == ord("|") or code == ord("\\") or code == between):
            scratch[size] = ord("\\")
            scratch[size + 1] = ord("p") if code == ord("|") else ord("c") if code == between else code
            size += 2
        else:
            is_clash = code == between and escaping != AS_JSON
            scratch[size] = between if code == ord("\n") else ord("¦") if is_clash else code
            size += 1
    return at


@helper
def _line_end(lines: Lines, start: int, end: int) -> int:
    while start < end and lines.codes[start] != ord("\n"):
        start += 1
    return min(start + 1, end)


@kernel
def _cells(added: Added, positions: Array, escaping: int, literals: Array, places: Array, out: Array) -> Array:
    """Write as much as fits into `out`, and return `Cells.offsets`."""
    (terms, parts, stops), (spans, phrases) = added
    words, at = positions[-1], 0
    offsets = np.zeros(words + len(positions), np.int64)
    scratch = np.empty(2 * max(len(terms.codes), len(parts.codes), len(phrases.codes)), np.uint32)
    for item in range(len(offsets) - 1):
        first, end = (item, item + 1) if item < words else (positions[item - words], positions[item - words + 1])
        head, is_stop = -1, first < end
        for position in range(first, end):
            head = position if len(spans) and spans[position, 0] >= 0 else head
            is_stop &= len(stops) > 0 and stops[position]
        for field in range((len(places) - 1) // 4 if item < words or end - first != 1 else 0):
            lines = terms if field in (_TERMS, _STOP) else parts if field == _PARTS else phrases
            if not len(lines.offsets):
                continue
            start, stop, literal = lines.offsets[first], lines.offsets[end], 4 * field
            if field in (_PHRASE, _PHRASE_LEMMA):
                middle = _line_end(lines, start, stop)
                start, stop = (start, middle) if field == _PHRASE else (middle, stop)
            if not (is_stop if field == _STOP else start < stop):
                at = put_bytes(out, at, literals, places[literal + _IF_EMPTY], places[literal + _IF_EMPTY + 1])
                continue
            at = put_bytes(out, at, literals, places[literal + _BEFORE], places[literal + _BEFORE + 1])
            if field >= _FIRST:
                at = put_number(out, at, spans[head, field - _FIRST])
            elif field != _STOP:
                between = literals[places[literal + _BETWEEN]] if field <= _PARTS else 0
                at = _put_items(out, at, lines.codes, start, stop, escaping, between, scratch)
            at = put_bytes(out, at, literals, places[literal + _AFTER], places[literal + _AFTER + 1])
        offsets[item + 1] = at
    return offsets
