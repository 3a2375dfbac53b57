"""Which letters of a guessed lemma are capitals. That is learned for each category and shape of form."""

import numpy as np

from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import CAPITALISED, EXACT, LOWER, is_all_capitals, word_class
from tagforest.native.kernels import Array, helper, kernel

# What a guessed lemma does with the form's case, and the kinds of form that this is learned for.
MAKE_LOWER, KEEP_CASE, CAPITALISE = CASINGS = range(3)
SMALL_FORM, CAPITAL_FORM, INITIAL_FORM, SHOUTED_FORM = CASE_SHAPES = range(4)

_CAPITALS = np.array([ord(c.upper()) if len(c.upper()) == 1 else ord(c) for c in map(chr, range(0x2000))], np.uint16)


@helper
def case_shape(words: Words, word: int) -> int:
    """Tell whether a form is in small letters, capitalised inside or at the start of a sentence, or in capitals."""
    start, end = words.offsets[word], words.offsets[word + 1]
    if is_all_capitals(words.letters, start, end):
        return SHOUTED_FORM
    if word_class(words.letters, start, end) != CAPITALISED:
        return SMALL_FORM
    return INITIAL_FORM if words.either_case[word] else CAPITAL_FORM


@kernel
def case_shapes(words: Words) -> Array:
    """Return int32 (words,): each word's case shape."""
    shapes = np.empty(len(words.either_case), np.int32)
    for word in range(len(shapes)):
        shapes[word] = case_shape(words, word)
    return shapes


@helper
def capital(code: int) -> int:
    """Return a small letter's capital."""
    return int(_CAPITALS[np.uint32(code)]) if code < len(_CAPITALS) else int(code)


@helper
def restore_capitals(words: Words, word: int, casing: int, lemma: Array) -> None:
    """Give a lemma in lower case the capitals of its form: none, those in the same places, or only the first."""
    start, end = words.offsets[word], words.offsets[word + 1]
    reach = 0 if casing == MAKE_LOWER else 1 if casing == CAPITALISE else end - start
    for at in range(min(reach, len(lemma))):
        exact, small = words.letters[start + at, EXACT], words.letters[start + at, LOWER]
        if exact != small:
            lemma[at] = exact if lemma[at] == small else capital(lemma[at])
