"""Decisions and their patterns (section 3). Training and tagging walk a lattice with the same helpers.

A *value* is a part of the tagset, or None for one attribute. A word's candidates give a set of values,
kept as bits. A pattern is the sets of five words, followed by some single-valued features.
"""

from typing import NamedTuple

import numpy as np

from tagforest.lattice.lattice import Lattice
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, Words
from tagforest.morphology.spelling import LOWER, span_key, word_class
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel

REACH = 2
WINDOW = 2 * REACH + 1
CATEGORY = 0  # the first attribute to be decided

# A word's type features, and then what its likeliest remaining candidate says.
TYPE_FEATURES = ("form", "ending1", "ending2", "ending3", "ending4", "ending5", "capital", "unknown")
FORM, CAPITAL, UNKNOWN = 0, 6, 7
GUESSES = ("likeliest", "likeliest-category", "likeliest-tag")  # the first is for the attribute being decided
LIKELIEST, LIKELIEST_CATEGORY, LIKELIEST_TAG = range(len(TYPE_FEATURES), len(TYPE_FEATURES) + len(GUESSES))
# The single-valued features, as (type feature or guess, offset). Stored trees refer to these by their order.
SINGLES = (
    *((kind, 0) for kind in range(LIKELIEST_TAG + 1) if kind != UNKNOWN),
    *(
        (kind, offset)
        for kind in (FORM, 2, CAPITAL, LIKELIEST, LIKELIEST_CATEGORY, LIKELIEST_TAG)
        for offset in (-1, 1)
    ),
    *((kind, offset) for kind in (FORM, LIKELIEST, LIKELIEST_CATEGORY) for offset in (-2, 2)),
)
NO_WORD = 0xFFFFFFFF  # a single-valued feature beyond the sentence
_SINGLES = np.array(SINGLES)


class Values(NamedTuple):
    """The tags' values, as numbers and as bits."""

    of_tags: Array  # int32 (tags, attributes): each tag's value for each attribute
    tag_bits: Array  # uint64 (tags + 1, blocks); the last row is for "no word", where every attribute is None
    attribute_bits: Array  # uint64 (attributes, blocks)
    log_priors: Array

    @staticmethod
    def of(tagset: Tagset, log_priors: Array) -> "Values":
        parts = np.column_stack([tagset.categories, tagset.values])
        nones = len(tagset.part_names) + np.arange(parts.shape[1])
        values = np.vstack([np.where(parts < 0, nones, parts), nones])
        blocks = nones[-1] // 64 + 1
        has = np.zeros((len(values), 64 * blocks), np.bool_)
        np.put_along_axis(has, values, True, axis=1)
        belongs = np.zeros((parts.shape[1], has.shape[1]), np.bool_)
        np.put_along_axis(belongs, values.T, True, axis=1)
        tag_bits, attribute_bits = (np.packbits(bits, 1, bitorder="little").view("<u8") for bits in (has, belongs))
        return Values(values[:-1].astype(np.int32), tag_bits, attribute_bits, log_priors)


class Walk(NamedTuple):
    """The state of a walk over a lattice. Words to the left have only their chosen tag."""

    sets: Array  # uint64 (positions, blocks)
    likeliest: Array  # int64 (positions,): a candidate
    remaining: Array  # int64: the current word's candidates


@kernel
def word_type_features(words: Words) -> Array:
    """Return uint32 (words, TYPE_FEATURES)."""
    type_features = np.empty((len(words.found), len(TYPE_FEATURES)), np.uint32)
    for word in range(len(type_features)):
        start, end = words.offsets[word], words.offsets[word + 1]
        type_features[word, FORM] = words.keys[word, LOWER]
        for length in range(1, CAPITAL):
            type_features[word, length] = span_key(SEED, words.letters, max(start, end - length), end, LOWER)
        type_features[word, CAPITAL] = 2 * word_class(words.letters, start, end) + (words.either_case[word] > 0)
        in_lower_case = words.either_case[word] > 0 and words.found[word, KNOWN_LOWER] >= 0
        type_features[word, UNKNOWN] = words.found[word, KNOWN] < 0 and not in_lower_case
    return type_features


@helper
def _summarise(lattice: Lattice, values: Values, walk: Walk, position: int, count: int) -> None:
    """Set a position's values and likeliest candidate from the remaining ones."""
    for block in range(walk.sets.shape[1]):
        bits = np.uint64(0)
        for at in range(count):
            bits |= values.tag_bits[lattice.tags[walk.remaining[at]], block]
        walk.sets[position, block] = bits
    best, likeliest = -np.inf, walk.remaining[0]
    for at in range(count):
        score = lattice.scores[walk.remaining[at]] + values.log_priors[lattice.tags[walk.remaining[at]]]
        likeliest = walk.remaining[at] if score > best else likeliest
        best = max(best, score)
    walk.likeliest[position] = likeliest


@helper
def start_word(lattice: Lattice, walk: Walk, position: int) -> int:
    """Make all of a position's candidates the remaining ones, and return their number."""
    count = lattice.offsets[position + 1] - lattice.offsets[position]
    for at in range(count):
        walk.remaining[at] = lattice.offsets[position] + at
    return count


@kernel
def start_walk(lattice: Lattice, values: Values) -> Walk:
    """Begin a walk in which every word still has all its candidates."""
    blocks = values.tag_bits.shape[1]
    walk = Walk(
        np.empty((len(lattice.words), blocks), np.uint64),
        np.empty(len(lattice.words), np.int64),
        np.empty(len(lattice.tags), np.int64),
    )
    for position in range(len(lattice.words)):
        _summarise(lattice, values, walk, position, start_word(lattice, walk, position))
    return walk


@helper
def is_open(values: Values, walk: Walk, position: int, attribute: int) -> bool:
    """Tell whether the remaining candidates disagree on an attribute."""
    found = 0
    for block in range(walk.sets.shape[1]):
        bits = walk.sets[position, block] & values.attribute_bits[attribute, block]
        has_two = bits & (bits - np.uint64(1)) != 0  # a bit is left once the lowest is cleared
        found += (bits != 0) + has_two
    return found > 1


@helper
def scheme_key(
    lattice: Lattice, type_features: Array, values: Values, walk: Walk, position: int, attribute: int
) -> Key:
    """Identify the tree for a decision: by attribute, category, and the values in question or "unknown"."""
    key = mix(SEED, attribute)
    if attribute != CATEGORY:
        key = mix(key, values.of_tags[lattice.tags[walk.likeliest[position]], CATEGORY])
    if not type_features[lattice.words[position], UNKNOWN]:
        for block in range(walk.sets.shape[1]):
            key = mix(key, walk.sets[position, block] & values.attribute_bits[attribute, block])
    return key


@helper
def word_set(values: Values, walk: Walk, start: int, end: int, position: int, block: int) -> Key:
    """Return one block of a position's set of values. The sentence runs from `start` up to `end`."""
    return walk.sets[position, block] if start <= position < end else values.tag_bits[-1, block]


@helper
def single_value(
    lattice: Lattice,
    type_features: Array,
    values: Values,
    walk: Walk,
    start: int,
    end: int,
    here: int,
    attribute: int,
    single: int,
) -> int:
    """Return the feature `SINGLES[single]` for the decision on `attribute` at the position `here`."""
    kind, position = _SINGLES[single, 0], here + _SINGLES[single, 1]
    if not start <= position < end:
        return NO_WORD
    if kind < LIKELIEST:
        return type_features[lattice.words[position], kind]
    tag = lattice.tags[walk.likeliest[position]]
    return tag if kind == LIKELIEST_TAG else values.of_tags[tag, attribute if kind == LIKELIEST else CATEGORY]


@helper
def has_value(walk: Walk, position: int, value: int) -> bool:
    """Tell whether one of a position's remaining candidates has the value."""
    return bool(walk.sets[position, value >> 6] >> np.uint64(value & 63) & np.uint64(1))


@helper
def keep_value(
    lattice: Lattice, values: Values, walk: Walk, position: int, count: int, attribute: int, value: int
) -> int:
    """Remove the remaining candidates that have another value, and return how many are left."""
    kept = 0
    for at in range(count):
        candidate = walk.remaining[at]
        walk.remaining[kept] = candidate
        kept += values.of_tags[lattice.tags[candidate], attribute] == value
    _summarise(lattice, values, walk, position, kept)
    return kept
