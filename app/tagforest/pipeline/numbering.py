"""Giving each distinct token a number. One kernel call replaces a dictionary look-up per token."""

import secrets

import numpy as np

from tagforest.morphology.casing import IS_BLANK, casing_contexts
from tagforest.morphology.title_case import TitleCase
from tagforest.native.growing import GrowingArray
from tagforest.native.hashing import Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.simd import prefetch
from tagforest.text.encoded_tokens import EncodedTokens

# A record is a header and then the token's code points. Its place is four times its length, plus its casing context.
_NUMBER, _PLACE, _USES, _HEADER = range(4)
_NO_CONTEXTS = np.zeros(0, np.uint8)
_LONGEST_COMMON = 32
_HALF = np.uint64(32)


class TokenNumbering:
    """A token counts apart in each casing context, such as first in its sentence."""

    def __init__(self, title_case: TitleCase) -> None:
        self._title_case = title_case[:]  # a plain tuple is quicker to pass to a kernel
        self._slots = np.zeros(1024, np.uint64)  # the low half of a token's hash, and where its record is
        self._records = GrowingArray(np.uint32)
        self._records.size = 1  # so that an empty slot points nowhere
        self._seed = np.uint64(secrets.randbits(64))  # so that nobody can send tokens that all collide
        self._size = 0

    def number(
        self, encoded: EncodedTokens, next_number: int, contexts: Array = _NO_CONTEXTS
    ) -> tuple[Array, list[str], Array]:
        """Return each token's number, the forms that got new ones from `next_number` on, and their contexts.

        The sentences decide the contexts, unless they are given.
        """
        count, records = len(encoded.starts), self._records
        if 2 * (self._size + count) > len(self._slots):
            self._slots = _enlarged(self._slots, 1 << (2 * (self._size + count)).bit_length())
        records.reserve(int(encoded.ends[-1] - encoded.starts[0]) + _HEADER * count if count else 0)
        table = self._seed, self._slots, records.array, records.size
        numbers, spans, contexts, records.size = _number(
            *encoded[1:], contexts, IS_BLANK, self._title_case, *table, next_number
        )
        self._size += len(spans)
        text = encoded.text
        return numbers, [text[start:end] for start, end in spans.tolist()], contexts

    def most_common(self, share: float) -> tuple[Array, Array]:
        """Return the numbers and contexts of at most a share of the tokens: the commonest of those that came again."""
        records, starts = self._records.array, self._slots[self._slots != 0].astype(np.uint32)
        starts = starts[(records[starts + _USES] > 1) & (records[starts + _PLACE] >> 2 <= _LONGEST_COMMON)]
        starts = starts[np.argsort(records[starts + _USES])[::-1][: int(share * self._size)]]
        return records[starts + _NUMBER], (records[starts + _PLACE] & 3).astype(np.uint8)


@helper
def _is_record_of(records: Array, record: Key, place: int, codes: Array, start: Key) -> bool:
    if records[record + np.uint64(_PLACE)] != place:
        return False
    differences = np.uint32(0)
    for at in range(np.uint64(place >> 2)):
        differences |= records[record + np.uint64(_HEADER) + at] ^ codes[start + at]
    return bool(differences == 0)


@kernel
def _number(
    codes: Array,
    starts: Array,
    ends: Array,
    sentences: Array,
    contexts: Array,
    is_blank: Array,
    title_case: tuple[int, Array, Array],
    seed: Key,
    slots: Array,
    records: Array,
    used: int,
    next_number: int,
) -> tuple[Array, Array, Array, int]:
    """Number a batch's tokens, and add a record for each new one.

    The first four are those of `EncodedTokens`. slots: uint64 (a power of two,); records: uint32, filled up to `used`.
    Returns int32 (tokens,) numbers, the new tokens' spans (new, 2), their casing contexts and the new `used`.
    """
    count = len(starts)
    keys = np.empty(count, np.uint64)
    if not len(contexts):
        contexts = casing_contexts(codes, starts, ends, sentences, is_blank, TitleCase(*title_case))
    for token in range(count):
        key = seed
        for at in range(np.uint64(starts[token]), np.uint64(ends[token])):
            key = mix(key, codes[at])
        keys[token] = key

    # Find each token's record. Asking for the memory first lets the cache misses overlap.
    numbers, new, new_count = np.empty(count, np.int32), np.empty(count, np.int64), 0
    mask = np.uint64(len(slots) - 1)
    for index in range(count):
        keys[index] = mix(keys[index], contexts[index]) & np.uint64(0xFFFFFFFF)
        prefetch(slots, keys[index] & mask)
    for index in range(count):
        prefetch(records, np.uint32(slots[keys[index] & mask]))
    for index in range(count):
        start, length = starts[index], ends[index] - starts[index]
        place, check = 4 * length + contexts[index], keys[index]
        slot = check & mask
        while slots[slot] and not (
            slots[slot] >> _HALF == check
            and _is_record_of(records, np.uint64(np.uint32(slots[slot])), place, codes, np.uint64(start))
        ):
            slot = (slot + np.uint64(1)) & mask
        if not slots[slot]:
            slots[slot] = check << _HALF | np.uint64(used)
            records[used + _NUMBER], records[used + _PLACE], records[used + _USES] = next_number + new_count, place, 0
            for at in range(length):
                records[used + _HEADER + at] = codes[start + at]
            used += _HEADER + length
            new[new_count] = index
            new_count += 1
        numbers[index] = records[np.uint32(slots[slot]) + _NUMBER]
        records[np.uint32(slots[slot]) + _USES] += 1
    spans, new_contexts = np.empty((new_count, 2), np.int64), np.empty(new_count, np.uint8)
    for index in range(new_count):
        spans[index, 0], spans[index, 1], new_contexts[index] = (
            starts[new[index]],
            ends[new[index]],
            contexts[new[index]],
        )
    return numbers, spans, new_contexts, used


@kernel
def _enlarged(slots: Array, size: int) -> Array:
    """Return a table of `size` slots with the same entries."""
    larger, mask = np.zeros(size, np.uint64), np.uint64(size - 1)
    for entry in slots:
        if entry:
            slot = entry >> _HALF & mask
            while larger[slot]:
                slot = (slot + np.uint64(1)) & mask
            larger[slot] = entry
    return larger
