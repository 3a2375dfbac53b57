"""Giving each distinct token a number. One kernel call replaces a dictionary look-up per token."""

import secrets
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from tagforest.kernels import Array, helper, kernel
from tagforest.lanes import prefetch
from tagforest.morphology.casing import CASE_BITS, FIRST, HAS_CAPITAL, HAS_SMALL, INSIDE, setting_of
from tagforest.morphology.spelling import BLANK_LETTERS
from tagforest.tables import Growing, Key, mix, offsets_of

_LINE_FEED, _NO_LETTER = 10, 0xFFFFFFFF
# A record is a header and then the token's code points. Its place is four times its length, plus its setting.
_NUMBER, _PLACE, _HEADER = range(3)
_IS_BLANK = np.zeros(0x10001, np.bool_)
_IS_BLANK[[ord(letter) for letter in BLANK_LETTERS]] = True
_HALF = np.uint64(32)


class Flat(NamedTuple):
    """The tokens of some sentences in one row."""

    forms: list[str]
    starts: list[int]  # (sentences + 1,): each sentence's first token
    offsets: Array  # the same as an array
    codes: Array  # uint32: the tokens' code points, with the separator between tokens
    separator: int

    @staticmethod
    def of(sentences: Sequence[Sequence[str]]) -> "Flat":
        forms, starts = list(chain.from_iterable(sentences)), [0, *accumulate(map(len, sentences))]
        joined, separator = "\n".join(forms), _LINE_FEED
        if joined.count("\n") < max(len(forms), 1):
            data = joined.encode("utf-32-le", "surrogatepass")
        else:
            separator = _NO_LETTER
            data = b"\xff\xff\xff\xff".join(form.encode("utf-32-le", "surrogatepass") for form in forms)
        return Flat(forms, starts, np.array(starts), np.frombuffer(data, np.uint32), separator)


def find_settings(sentences: Sequence[Sequence[str]]) -> Array:
    """Return each token's setting."""
    flat = Flat.of(sentences)
    return settings_of(flat.codes, offsets_of([len(form) + 1 for form in flat.forms]), flat.offsets, _IS_BLANK)


class Numbering:
    """A token counts apart in each setting, such as first in its sentence."""

    def __init__(self) -> None:
        self._slots = np.zeros(1024, np.uint64)  # the low half of a token's hash, and where its record is
        self._records = Growing(np.uint32)
        self._records.size = 1  # so that an empty slot points nowhere
        self._seed = np.uint64(secrets.randbits(64))  # so that nobody can send tokens that all collide
        self._size = 0

    def number(self, flat: Flat, next_number: int) -> tuple[Array, Array, Array]:
        """Return each token's number, the tokens that got new ones from `next_number` on, and their settings."""
        tokens = flat.forms
        if 2 * (self._size + len(tokens)) > len(self._slots):
            self._slots = _enlarged(self._slots, 1 << (2 * (self._size + len(tokens))).bit_length())
        records = self._records
        records.reserve(len(flat.codes) + _HEADER * len(tokens))
        table = self._seed, self._slots, records.array, records.size
        numbers, new, settings, records.size = _number(
            flat.codes, flat.separator, flat.offsets, _IS_BLANK, *table, next_number
        )
        self._size += len(new)
        return numbers, new, settings


@helper
def _is_record_of(records: Array, record: Key, place: int, codes: Array, start: Key) -> bool:
    if records[record + np.uint64(_PLACE)] != place:
        return False
    differences = np.uint32(0)
    for at in range(np.uint64(place >> 2)):
        differences |= records[record + np.uint64(_HEADER) + at] ^ codes[start + at]
    return bool(differences == 0)


@helper
def _find_settings(codes: Array, starts: Array, first: int, end: int, is_blank: Array, settings: Array) -> None:
    """For one sentence. Most show both cases in their first word, so little of them is read."""
    bits = cased_words = 0
    first_visible = -1
    for token in range(first, end):
        own = 0
        for at in range(starts[token], starts[token + 1] - 1):
            own |= CASE_BITS[min(codes[at], len(CASE_BITS) - 1)]
            if first_visible < 0 and not is_blank[min(codes[at], len(is_blank) - 1)]:
                first_visible = token
        bits, cased_words = bits | own, cased_words + (own != 0)
        if bits == HAS_SMALL + HAS_CAPITAL:
            break
    settings[first:end] = setting_of(bits, cased_words)
    if first_visible >= 0 and settings[first_visible] == INSIDE:
        settings[first_visible] = FIRST


@kernel
def settings_of(codes: Array, starts: Array, sentences: Array, is_blank: Array) -> Array:
    settings = np.empty(sentences[-1], np.uint8)
    for sentence in range(len(sentences) - 1):
        _find_settings(codes, starts, sentences[sentence], sentences[sentence + 1], is_blank, settings)
    return settings


@kernel
def _number(
    codes: Array,
    separator: int,
    sentences: Array,
    is_blank: Array,
    seed: Key,
    slots: Array,
    records: Array,
    used: int,
    next_number: int,
) -> tuple[Array, Array, Array, int]:
    # Find and hash all tokens in one loop without branches.
    count = sentences[-1]
    starts, keys = np.zeros(count + 2, np.int64), np.full(count + 1, seed)
    token, key = np.uint64(0), seed
    for at in range(len(codes)):
        ends = codes[at] == separator
        key = seed if ends else mix(key, codes[at])
        starts[token + np.uint64(1)] = at + 1
        token += np.uint64(ends)
        keys[token] = key
    starts[count] = len(codes) + 1
    settings = settings_of(codes, starts, sentences, is_blank)

    numbers, new, new_count = np.empty(count, np.int32), np.empty(count, np.int64), 0
    mask = np.uint64(len(slots) - 1)
    for index in range(count):
        keys[index] = mix(keys[index], settings[index]) & np.uint64(0xFFFFFFFF)
        prefetch(slots, keys[index] & mask)
    for index in range(count):
        prefetch(records, np.uint32(slots[keys[index] & mask]))
    for index in range(count):
        start, length = starts[index], starts[index + 1] - 1 - starts[index]
        place, check = 4 * length + settings[index], keys[index]
        slot = check & mask
        while slots[slot] and not (
            slots[slot] >> _HALF == check
            and _is_record_of(records, np.uint64(np.uint32(slots[slot])), place, codes, np.uint64(start))
        ):
            slot = (slot + np.uint64(1)) & mask
        if not slots[slot]:
            slots[slot] = check << _HALF | np.uint64(used)
            records[used + _NUMBER], records[used + _PLACE] = next_number + new_count, place
            for at in range(length):
                records[used + _HEADER + at] = codes[start + at]
            used += _HEADER + length
            new[new_count] = index
            new_count += 1
        numbers[index] = records[np.uint32(slots[slot]) + _NUMBER]
    new_settings = np.empty(new_count, np.uint8)
    for index in range(new_count):
        new_settings[index] = settings[new[index]]
    return numbers, new[:new_count], new_settings, used


@kernel
def _enlarged(slots: Array, size: int) -> Array:
    larger, mask = np.zeros(size, np.uint64), np.uint64(size - 1)
    for entry in slots:
        if entry:
            slot = entry >> _HALF & mask
            while larger[slot]:
                slot = (slot + np.uint64(1)) & mask
            larger[slot] = entry
    return larger
