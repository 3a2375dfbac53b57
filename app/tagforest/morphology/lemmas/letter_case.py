"""Which letters of a guessed lemma are capitals."""

from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import (
    CAPITAL,
    CAPITALISED,
    EXACT,
    KIND,
    LOWER,
    SMALL,
    capital,
    is_all_capitals,
    word_class,
)
from tagforest.native.kernels import Array, helper

# What a guessed lemma does with the form's case, and the kinds of form that this is learned for.
MAKE_LOWER, KEEP_CASE, CAPITALISE = CASINGS = range(3)
SMALL_FORM, CAPITAL_FORM, INITIAL_FORM, SHOUTED_FORM = CASE_SHAPES = range(4)

CASING_CHOICES = (MAKE_LOWER, CAPITALISE, KEEP_CASE)


@helper
def case_shape(words: Words, word: int) -> int:
    """Tell whether a form is in small letters, capitalised inside or at the start of a sentence, or in capitals."""
    start, end = words.offsets[word], words.offsets[word + 1]
    if is_all_capitals(words.letters, start, end):
        return SHOUTED_FORM
    if word_class(words.letters, start, end) != CAPITALISED:
        return SMALL_FORM
    return INITIAL_FORM if words.either_case[word] else CAPITAL_FORM


@helper
def restore_capitals(words: Words, word: int, casing: int, lemma: Array) -> None:
    """Give a lemma in lower case no capital, a first one, or those that its form has in the same places."""
    start, end = words.offsets[word], words.offsets[word + 1]
    reach = 0 if casing == MAKE_LOWER else 1 if casing == CAPITALISE else end - start
    for at in range(min(reach, len(lemma))):
        exact, small = words.letters[start + at, EXACT], words.letters[start + at, LOWER]
        if exact != small or casing == CAPITALISE:
            lemma[at] = exact if lemma[at] == small != exact else capital(lemma[at])


@helper
def casings_of(words: Words, word: int) -> int:
    """Return how many of CASING_CHOICES give different lemmas: all only if a capital follows the first letter."""
    for at in range(words.offsets[word] + 1, words.offsets[word + 1]):
        if words.letters[at, EXACT] != words.letters[at, LOWER]:
            return 3
    first = words.letters[words.offsets[word], LOWER]
    return 2 if capital(first) != first else 1


@helper
def usual_casing(words: Words, word: int) -> int:
    """Capitals are kept, except at the start of a sentence."""
    shape = case_shape(words, word)
    if shape != INITIAL_FORM and casings_of(words, word) == len(CASING_CHOICES):
        return KEEP_CASE
    return CAPITALISE if shape == CAPITAL_FORM else MAKE_LOWER


@helper
def is_camel_case(words: Words, word: int) -> bool:
    """Tell whether a capital follows a small letter, as in McKay or iPhone."""
    for at in range(words.offsets[word] + 1, words.offsets[word + 1]):
        if words.letters[at, KIND] == CAPITAL and words.letters[at - 1, KIND] == SMALL:
            return True
    return False
