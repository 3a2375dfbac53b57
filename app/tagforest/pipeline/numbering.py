"""Giving each distinct token a type. One kernel call replaces a dictionary look-up per token.

A token counts apart in each casing context, such as first in its sentence.
"""

import numpy as np

from tagforest.morphology.casing import CASELESS, casing_contexts
from tagforest.native.hashing import Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.simd import prefetch
from tagforest.pipeline.word_types import (
    CODE_COUNT,
    HAS_ODD_LETTERS,
    HAS_OTHER_SPELLINGS,
    TYPE_COUNT,
    TypeTables,
    WordTypes,
    add_type,
)
from tagforest.text.encoded_tokens import EncodedTokens

# A record is a header and then the token's code points. Its place is four times its length, plus its casing context.
_TYPE, _PLACE, _USES, HEADER = range(4)
NO_CONTEXTS = np.zeros(0, np.uint8)
_LONGEST_COMMON = 32
_HALF = np.uint64(32)


def number_tokens(types: WordTypes, encoded: EncodedTokens, contexts: Array = NO_CONTEXTS) -> Array:
    """Return each token's type. The sentences decide the casing contexts, unless they are given."""
    _, codes, starts, ends, sentences = encoded
    count = len(starts)
    tables = types.reserve(count, ends.item(-1) - starts.item(0) + HEADER * count if count else 0)
    return find_types(tables, codes, starts, ends, sentences, contexts, 1)


def most_common(tables: TypeTables, share: float) -> Array:
    """Return the types of at most a share of the tokens: the commonest of those that came again."""
    records, all_starts = tables.codes, tables.slots[tables.slots != 0].astype(np.uint32)
    starts = all_starts[(records[all_starts + _USES] > 1) & (records[all_starts + _PLACE] >> 2 <= _LONGEST_COMMON)]
    starts = starts[np.argsort(records[starts + _USES])[::-1][: int(share * len(all_starts))]]
    return records[starts + _TYPE].astype(np.int32)


@helper
def _is_record_of(records: Array, record: Key, place: int, codes: Array, start: Key) -> bool:
    if records[record + np.uint64(_PLACE)] != place:
        return False
    differences = np.uint32(0)
    for at in range(np.uint64(place >> 2)):
        differences |= records[record + np.uint64(HEADER) + at] ^ codes[start + at]
    return bool(differences == 0)


@kernel
def find_types(
    tables: TypeTables, codes: Array, starts: Array, ends: Array, sentences: Array, contexts: Array, uses: int
) -> Array:
    """Number tokens, and add a record and a type for each new one. The arrays are those of `EncodedTokens`.

    Each token counts as so many `uses` of its type.
    """
    count, slots, records = len(starts), tables.slots, tables.codes
    keys, mask = np.empty(count, np.uint64), np.uint64(len(slots) - 1)
    if not len(contexts):
        contexts = casing_contexts(codes, starts, ends, sentences, tables.is_blank, tables.title_case)

    # Asking for the memory first lets the cache misses overlap.
    for token in range(count):
        key = tables.seed
        for at in range(np.uint64(starts[token]), np.uint64(ends[token])):
            key = mix(key, codes[at])
        keys[token] = mix(key, contexts[token]) & np.uint64(0xFFFFFFFF)
        prefetch(slots, keys[token] & mask)
    for token in range(count):
        prefetch(records, np.uint32(slots[keys[token] & mask]))

    # Find each token's record, or add it.
    types, are_normal, is_any_caseless = np.empty(count, np.int32), True, False
    for token in range(count):
        start, length = starts[token], ends[token] - starts[token]
        place, check = 4 * length + contexts[token], keys[token]
        slot = check & mask
        while slots[slot] and not (
            slots[slot] >> _HALF == check
            and _is_record_of(records, np.uint64(np.uint32(slots[slot])), place, codes, np.uint64(start))
        ):
            slot = (slot + np.uint64(1)) & mask
        if not slots[slot]:
            used = tables.sizes[CODE_COUNT]
            slots[slot], tables.sizes[CODE_COUNT] = check << _HALF | np.uint64(used), used + HEADER + length
            records[used + _TYPE], records[used + _PLACE], records[used + _USES] = tables.sizes[TYPE_COUNT], place, 0
            for at in range(length):
                records[used + HEADER + at] = codes[start + at]
                are_normal &= tables.is_normal[codes[start + at]]
            is_any_caseless |= contexts[token] >= CASELESS
            form = used + HEADER
            add_type(tables, form, form + length, form, form + length, contexts[token])
        types[token] = records[np.uint32(slots[slot]) + _TYPE]
        records[np.uint32(slots[slot]) + _USES] += uses
    tables.progress[HAS_ODD_LETTERS] |= not are_normal
    tables.progress[HAS_OTHER_SPELLINGS] |= is_any_caseless
    return types


@kernel
def reseeded(tables: TypeTables, slots: Array) -> Array:
    """Return the slots of another table, for the seed of this one."""
    records, new, mask = tables.codes, np.zeros(len(slots), np.uint64), np.uint64(len(slots) - 1)
    for entry in slots:
        if entry:
            record, key = np.int64(np.uint32(entry)), tables.seed
            place = np.int64(records[record + _PLACE])
            for at in range(place >> 2):
                key = mix(key, records[record + HEADER + at])
            check = mix(key, place & 3) & np.uint64(0xFFFFFFFF)
            slot = check & mask
            while new[slot]:
                slot = (slot + np.uint64(1)) & mask
            new[slot] = check << _HALF | np.uint64(record)
    return new
