"""Writing numbers and code points as the bytes of a format.

Each function writes into `out` from `at` on, and returns where it stopped. Past the end of `out` it only counts, so
that the caller can try again with enough room.
"""

import numpy as np

from tagforest.native.kernels import Array, Bits, helper
from tagforest.native.simd import copy_bytes
from tagforest.output.templates import AS_CELL, AS_CSV, AS_JSON, AS_TSV, AS_XML

_IS_SPACE = np.array([chr(code).isspace() for code in range(0x3002)])
_HEX, _CAPITAL_HEX = (np.frombuffer(digits, np.uint8) for digits in (b"0123456789abcdef", b"0123456789ABCDEF"))
# The letter that follows a backslash for each ASCII code, or 0.
_JSON_ESCAPES, _SPACE_ESCAPES = np.zeros((2, 128), np.uint8)
_JSON_ESCAPES[:32] = ord("u")
_JSON_ESCAPES[list(b'"\\\b\t\n\f\r')] = list(b'"\\btnfr')
_SPACE_ESCAPES[list(b" \t\r\n|\\")] = list(b"strnp\\")
_ENTITIES = np.frombuffer(b"&amp;&lt;&gt;", np.uint8)
_BYTE_ORDER_MARK, _REPLACEMENT = 0xFEFF, 0xFFFD
_TO_FULL_WIDTH = 0xFEE0


@helper
def put(out: Array, at: int, byte: Bits) -> int:
    """Write one byte."""
    if at < len(out):
        out[np.uint64(at)] = byte
    return at + 1


@helper
def put_bytes(out: Array, at: int, source: Array, start: int, end: int) -> int:
    """Write `source[start:end]`."""
    if at + end - start <= len(out):
        copy_bytes(out, at, source, start, end - start)
    return at + end - start


@helper
def put_number(out: Array, at: int, number: Bits) -> int:
    """Write a number that is not negative."""
    digits, rest = 1, np.uint64(number)
    while rest >= np.uint64(10):
        digits, rest = digits + 1, rest // np.uint64(10)
    rest = np.uint64(number)
    for place in range(digits - 1, -1, -1):
        put(out, at + place, np.uint64(ord("0")) + rest % np.uint64(10))
        rest //= np.uint64(10)
    return at + digits


@helper
def _put_letter(out: Array, at: int, code: int) -> int:
    if code < 0x80:
        return put(out, at, code)
    code = _REPLACEMENT if 0xD800 <= code < 0xE000 else code
    following = 1 + (code >= 0x800) + (code >= 0x10000)
    at = put(out, at, (0xFF80 >> following) & 0xFF | code >> 6 * following)
    for place in range(following - 1, -1, -1):
        at = put(out, at, 0x80 | code >> 6 * place & 0x3F)
    return at


@helper
def _is_space(code: int) -> bool:
    return bool(_IS_SPACE[min(code, len(_IS_SPACE) - 1)])


@helper
def _is_control_space(code: int) -> bool:
    return _is_space(code) and (code < 0x20 or code == 0x85 or 0x2028 <= code <= 0x2029)


@helper
def changes_in_cell(codes: Array, start: int, end: int) -> bool:
    """Tell whether a token's white space would not survive in a cell."""
    changes = False
    for at in range(start + 1, end):
        changes |= _is_control_space(codes[at]) or (_is_space(codes[at]) and _is_space(codes[at - 1]))
    return changes


@helper
def put_text(out: Array, at: int, codes: Array, start: int, end: int, escaping: int) -> int:
    """Write a form or a lemma."""
    is_quoted = escaping == AS_JSON
    is_cell = escaping in (AS_CELL, AS_XML)
    if is_cell:
        # A cell has no white space at its ends, is never empty, and has one space for a line break or a run of them.
        while start < end and codes[start] == _BYTE_ORDER_MARK:
            start += 1
        while start < end and _is_space(codes[start]):
            start += 1
        while start < end and _is_space(codes[end - 1]):
            end -= 1
        at = put(out, at, ord("_")) if start == end else at
    elif escaping != AS_JSON:
        delimiter = ord(",") if escaping == AS_CSV else ord("\t") if escaping == AS_TSV else ord(";")
        for letter in range(start, end):
            code = codes[letter]
            is_quoted |= code == delimiter or code == ord('"') or code == ord("\n") or code == ord("\r")
    at = put(out, at, ord('"')) if is_quoted else at
    if escaping >= AS_CSV and _is_formula(codes, start, end, False):
        at = put(out, at, ord("'"))

    for letter in range(start, end):
        code = int(codes[np.uint64(letter)])
        if escaping == AS_XML and (code == ord("&") or code == ord("<") or code == ord(">")):
            first = 0 if code == ord("&") else 5 if code == ord("<") else 9
            at = put_bytes(out, at, _ENTITIES, first, first + 4 + (first == 0))
            continue
        if ord('"') < code < 0x7F and code != ord("\\") and code != ord(";"):
            at = put(out, at, code)
            continue
        if escaping == AS_JSON and code < 0x80 and _JSON_ESCAPES[code]:
            at = put(out, put(out, at, ord("\\")), _JSON_ESCAPES[code])
            for place in range(3 if _JSON_ESCAPES[code] == ord("u") else -1, -1, -1):
                at = put(out, at, _HEX[code >> 4 * place & 15])
            continue
        if is_cell and _is_space(code):
            if _is_space(codes[letter - 1]):
                continue
            code = ord(" ") if _is_control_space(code) or _is_space(codes[letter + 1]) else code
        elif is_quoted and code == ord('"'):
            at = put(out, at, code)
        at = _put_letter(out, at, code)
        may_part_cells = code == ord(";") or code == 9 or code == 10 or code == 13
        if escaping >= AS_CSV and may_part_cells and _is_formula(codes, letter + 1, end, True):
            at = put(out, at, ord("'"))
    return put(out, at, ord('"')) if is_quoted else at


@helper
def _is_formula(codes: Array, start: int, end: int, is_inside: bool) -> bool:
    while start < end and (codes[start] == ord("'") or (is_inside and codes[start] == ord('"'))):
        start += 1
    code = np.int64(codes[start]) if start < end else 0
    code -= _TO_FULL_WIDTH if 0xFF01 <= code <= 0xFF5E else 0
    is_sign = code == ord("=") or code == ord("+") or code == ord("-") or code == ord("@")
    return bool(is_sign or (not is_inside and (code == 9 or code == 13)))


@helper
def put_spaces(out: Array, at: int, codes: Array, start: int, end: int) -> int:
    """Write the value of CoNLL-U's `SpacesAfter` and its kin, with Universal Dependencies' escapes."""
    for letter in range(start, end):
        code = int(codes[letter])
        if code < 0x80 and _SPACE_ESCAPES[code]:
            at = put(out, put(out, at, ord("\\")), _SPACE_ESCAPES[code])
        elif _is_space(code) or code == _BYTE_ORDER_MARK:
            at = put(out, put(out, at, ord("\\")), ord("u"))
            for place in range(3, -1, -1):
                at = put(out, at, _CAPITAL_HEX[code >> 4 * place & 15])
        else:
            at = _put_letter(out, at, code)
    return at
