"""The traits of a word type, as hashes. Features are made of the traits of a word and its neighbours."""

import numpy as np

from tagforest.engines.perceptron.features.evidence import Evidence, listed_classes, seen_forms
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import CAPITAL, DIGIT, KIND, LOWER, span_key, word_class
from tagforest.morphology.word_list import find_paradigm
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows

# CATEGORIES is the set that the word was seen with, TOP its commonest tag, and ROLE a set of the flags below.
FORM, ENDING_2, ENDING_3, SHAPE, CATEGORIES, TOP, ROLE = range(7)
TRAITS = 7
TRAIT_NAMES = (
    "",
    "2-letter ending of ",
    "3-letter ending of ",
    "shape of ",
    "categories of ",
    "usual tag of ",
    "role of ",
)
POSSIBLE_VERB, FREQUENT = 1, 2

_LONGEST_SHAPE = 5
_LEAST_CATEGORY_SHARE = 0.02
_LEAST_GUESSED_SHARE = 0.1


@helper
def _shape(letters: Array, start: int, end: int) -> Key:
    """Runs of small letters, capitals and digits, and other signs as they are. Two capitals are not one."""
    key, previous, runs = SEED, np.int64(-1), 0
    for at in range(start, end):
        kind = np.int64(letters[at, KIND])
        sign = kind if kind <= DIGIT or letters[at, LOWER] > 127 else np.int64(letters[at, LOWER]) + 8
        if (sign != previous or (kind == CAPITAL and at == start + 1)) and runs < _LONGEST_SHAPE:
            key, runs = mix(key, sign), runs + 1
        previous = sign
    return key


@helper
def _category_set(rows: Rows, row: int, least_share: float, evidence: Evidence) -> tuple[Key, bool]:
    """Return a bit for each category in a row of tags, and whether a verb is among them."""
    bits, verb, total = np.uint64(0), False, 0.0
    if row >= 0:
        for item in range(rows.offsets[row], rows.offsets[row + 1]):
            total += rows.values[item]
        for item in range(rows.offsets[row], rows.offsets[row + 1]):
            if rows.values[item] >= least_share * total:
                category = evidence.parts.ids[evidence.parts.offsets[rows.ids[item]]]
                bits |= np.uint64(1) << np.uint64(category % 64)
                verb |= evidence.verbs[category]
    return bits, verb


@kernel
def word_traits(words: Words, evidence: Evidence, frequent: float) -> Array:
    """Return uint32 (words, TRAITS). A word is frequent from the count `frequent` on."""
    traits = np.empty((len(words.found), TRAITS), np.uint32)
    letters = words.letters
    for word in range(len(traits)):
        start, end = words.offsets[word], words.offsets[word + 1]
        form = SEED
        for at in range(start, end):
            form = mix(form, ord("0") if letters[at, KIND] == DIGIT else letters[at, LOWER])
        traits[word, FORM] = form
        traits[word, ENDING_2] = span_key(SEED, letters, max(start, end - 2), end, LOWER)
        traits[word, ENDING_3] = span_key(SEED, letters, max(start, end - 3), end, LOWER)
        traits[word, SHAPE] = mix(_shape(letters, start, end), words.either_case[word])

        # Go by the corpus, else by the external lexicon, else by the paradigm class, else by the spelling.
        exact, lower = seen_forms(words, word, evidence)
        listed, listed_lower = listed_classes(words, word, evidence)
        count, top = 0.0, -1
        if exact >= 0 or lower >= 0:
            lower = lower if exact < 0 or words.either_case[word] else -1
            main = lower if exact < 0 or (lower >= 0 and evidence.counts[lower] > evidence.counts[exact]) else exact
            categories, verb = _category_set(evidence.entries, main, _LEAST_CATEGORY_SHARE, evidence)
            count, top = evidence.counts[main], evidence.top_tags[main]
        elif listed >= 0 or listed_lower >= 0:
            main = listed if listed >= 0 else listed_lower
            categories, verb = _category_set(evidence.listed, main, _LEAST_CATEGORY_SHARE, evidence)
            top = evidence.listed_top_tags[main]
        else:
            main, _ = find_paradigm(evidence.word_list, letters, start, end)
            categories, verb = _category_set(evidence.word_list.paradigms.tags, main, _LEAST_GUESSED_SHARE, evidence)
            top = evidence.paradigm_top_tags[main] if main >= 0 else -1
        traits[word, CATEGORIES] = mix(categories, 0 if top >= 0 else 1 + word_class(letters, start, end))
        traits[word, TOP] = mix(SEED, top) if top >= 0 else mix(traits[word, ENDING_2], word_class(letters, start, end))
        traits[word, ROLE] = POSSIBLE_VERB * verb + FREQUENT * (count >= frequent)
    return traits
