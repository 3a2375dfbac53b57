"""The contexts of a decision about one attribute. The category counts as attribute 0.

An attribute's *ambiguity class* at a word is the set of values that its likely candidates have. It
does not depend on any decision, so it can be read on both sides.
"""

import numpy as np

from tagforest.lattice.lattice import Lattice
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import LOWER, span_key, word_class
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel

# What a term reads at a word. The last three need the word's tag, so only words to the left have them.
FORM, ENDING, CLASS, CATEGORIES, VALUE, CATEGORY, TAG = range(7)
TRAIT_NAMES = ("form", "ending", "ambiguity class", "possible categories", "value", "category", "tag")
UNUSED = -1
REACH = 3
_LIKELY = np.log(0.08)  # of the likeliest candidate

_TEMPLATES = [
    [(0, CLASS)],
    [(0, ENDING), (0, CATEGORIES)],
    *([(offset, FORM)] for offset in (-2, -1, 1)),
    *([(offset, CLASS), (offset, CATEGORIES)] for offset in (-1, 1, 2)),
    *([(0, CLASS), (offset, CLASS)] for offset in (-1, 1)),
    *([(offset, VALUE), (offset, CATEGORY)] for offset in (-2, -1)),
    [(-1, VALUE), (-1, CATEGORY), (0, CATEGORIES)],
    [(-1, CATEGORY), (-2, CATEGORY), (-2, VALUE)],
    [(1, CLASS), (1, CATEGORIES), (0, CATEGORIES)],
    [(-1, TAG)],
    [(1, ENDING)],
    [(-1, FORM), (0, CLASS)],
    [(0, FORM), (1, CATEGORIES)],
]
TEMPLATES = np.array([[*terms, *[(0, UNUSED)] * (3 - len(terms))] for terms in _TEMPLATES], np.int32)


@kernel
def spelling_keys(words: Words) -> Array:
    """Return uint64 (words, 2): FORM and ENDING."""
    keys = np.empty((len(words.found), 2), np.uint64)
    for word in range(len(keys)):
        start, end = words.offsets[word], words.offsets[word + 1]
        keys[word, FORM] = words.keys[word, LOWER]
        case = mix(SEED, word_class(words.letters, start, end))
        keys[word, ENDING] = span_key(case, words.letters, max(start, end - 2), end, LOWER)
    return keys


@kernel
def ambiguity_classes(lattice: Lattice, lexical: Array, values: Array) -> Array:
    """Return uint64 (positions, attributes): a bit for each value."""
    classes = np.zeros((len(lattice.words), values.shape[1]), np.uint64)
    for position in range(len(classes)):
        start, end = lattice.offsets[position], lattice.offsets[position + 1]
        least = lexical[start:end].max() + _LIKELY
        for candidate in range(start, end):
            if lexical[candidate] >= least:
                for attribute, value in enumerate(values[lattice.tags[candidate]]):
                    classes[position, attribute] |= np.uint64(1) << np.uint64(value & 63)
    return classes


@helper
def context_key(
    terms: Array, attribute: int, position: int, span: tuple[int, int], seen: tuple[Array, Array, Array, Array]
) -> Key:
    """`seen` has for each position its spelling, its classes and its tag so far, and then each tag's values."""
    spellings, classes, tags, values = seen
    key = mix(SEED, attribute)
    for term in range(len(terms)):
        at, trait = position + terms[term, 0], terms[term, 1]
        key = mix(key, 8 * terms[term, 0] + trait)
        if trait == UNUSED or not span[0] <= at < span[1]:
            continue
        if trait <= ENDING:
            key = mix(key, spellings[at, trait])
        elif trait <= CATEGORIES:
            key = mix(key, classes[at, attribute if trait == CLASS else 0])
        else:
            key = mix(key, tags[at] if trait == TAG else values[tags[at], attribute if trait == VALUE else 0])
    return key
