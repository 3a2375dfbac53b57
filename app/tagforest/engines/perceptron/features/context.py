"""The features of a word's context. A template joins the traits of up to three places in the sentence."""

import numpy as np

from tagforest.engines.perceptron.features.traits import (
    CATEGORIES,
    ENDING_2,
    ENDING_3,
    FORM,
    FREQUENT,
    POSSIBLE_VERB,
    ROLE,
    SHAPE,
    TOP,
)
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel

# The places: two words on each side, the next and the last possible verb, and the last frequent word.
BEFORE_2, BEFORE, HERE, AFTER, AFTER_2, NEXT_VERB, LAST_VERB, LAST_FREQUENT = range(8)
PLACES = 8
PLACE_NAMES = ("word -2", "word -1", "this word", "word +1", "word +2", "next verb", "last verb", "last frequent word")
UNUSED = -1
NO_WORD = 0  # each trait of a place beyond the sentence

_TEMPLATES = [
    *([(place, trait)] for trait in (FORM, TOP) for place in (BEFORE_2, BEFORE, AFTER, AFTER_2, NEXT_VERB, LAST_VERB)),
    *([(place, trait)] for trait in (ENDING_2, ENDING_3, CATEGORIES) for place in (BEFORE, AFTER)),
    [(LAST_FREQUENT, FORM)],
    [(BEFORE, FORM), (HERE, FORM)],
    [(HERE, FORM), (AFTER, FORM)],
    [(BEFORE, SHAPE), (HERE, SHAPE), (AFTER, SHAPE)],
    [(AFTER, CATEGORIES), (AFTER_2, CATEGORIES)],
    [(BEFORE, FORM), (HERE, CATEGORIES)],
    [(HERE, CATEGORIES), (AFTER, FORM)],
]
# int32 (templates, 3, 2), those with one term first. A model stores its templates, so the list may change.
TEMPLATES = np.array([[*terms, *[(UNUSED, 0)] * (3 - len(terms))] for terms in _TEMPLATES], np.int32)


@kernel
def find_places(sentences: Array, words: Array, traits: Array) -> Array:
    """Return int32 (positions, PLACES): the word type at each place, or -1."""
    places = np.empty((len(words), PLACES), np.int32)
    roles = np.empty(len(words), np.int64)
    for position, word in enumerate(words):
        roles[position] = traits[word, ROLE]
    for sentence in range(len(sentences) - 1):
        start, end = sentences[sentence], sentences[sentence + 1]
        verb = frequent = -1
        for position in range(start, end):
            for place in range(BEFORE_2, AFTER_2 + 1):
                other = position + place - HERE
                places[position, place] = words[other] if start <= other < end else -1
            places[position, LAST_VERB], places[position, LAST_FREQUENT] = verb, frequent
            word = words[position]
            verb = word if roles[position] & POSSIBLE_VERB else verb
            frequent = word if roles[position] & FREQUENT else frequent
        verb = -1
        for position in range(end - 1, start - 1, -1):
            places[position, NEXT_VERB], word = verb, words[position]
            verb = word if roles[position] & POSSIBLE_VERB else verb
    return places


@helper
def single_key(template: int, trait: int) -> Key:
    """The key of a template with one term."""
    return mix(mix(SEED, template), trait)


@helper
def context_key(templates: Array, template: int, places: Array, position: int, traits: Array) -> Key:
    """Hash one template's traits at a position. `places` is (positions, PLACES); `traits` has a row per word type."""
    key = mix(SEED, template)
    for term in range(3):
        place = templates[template, term, 0]
        if place == UNUSED:
            break
        word = places[position, place]
        key = mix(key, traits[word, templates[template, term, 1]] if word >= 0 else np.uint32(NO_WORD))
    return key


@kernel
def context_keys(templates: Array, places: Array, traits: Array) -> Array:
    """Return uint64 (positions, templates): the key of each context feature."""
    keys = np.empty((len(places), len(templates)), np.uint64)
    for position in range(len(places)):
        for template in range(len(templates)):
            keys[position, template] = context_key(templates, template, places, position, traits)
    return keys
