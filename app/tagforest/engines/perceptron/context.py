"""The context term: adding the weights of a position's context features to its candidates' scores."""

from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.features.context import NO_WORD, UNUSED, context_key, single_key
from tagforest.engines.perceptron.features.traits import TRAITS
from tagforest.native.hashing import build_index, find
from tagforest.native.kernels import Array, helper, kernel


class ContextWeights(NamedTuple):
    """A word's type features are its traits, and then its row of weights under each template with one term."""

    templates: Array
    key_index: Array
    rows: Array  # int8 (features + 1, parts); row 0 is for "no such feature", and all zeros
    beyond: Array  # uint32 (TRAITS + templates with one term,): the type features of a place outside the sentence

    @staticmethod
    def of(templates: Array, keys: Array, rows: Array) -> "ContextWeights":
        """Index the stored rows, (features, parts), by their keys, (features,)."""
        singles = int(np.cumprod(templates[:, 1, 0] == UNUSED).sum())
        rows = np.concatenate([np.zeros((1, rows.shape[1]), np.int8), rows])
        weights = ContextWeights(templates, build_index(keys), rows, np.zeros(TRAITS + singles, np.uint32))
        return weights._replace(beyond=build_type_features(np.full((1, TRAITS), NO_WORD, np.uint32), weights)[0])


@kernel
def build_type_features(traits: Array, weights: ContextWeights) -> Array:
    """Extend `traits`, (words, TRAITS), to type features: uint32 (words, TRAITS + templates with one term)."""
    type_features = np.empty((len(traits), len(weights.beyond)), np.uint32)
    for word in range(len(traits)):
        for trait in range(TRAITS):
            type_features[word, trait] = traits[word, trait]
        for template in range(type_features.shape[1] - TRAITS):
            key = single_key(template, traits[word, weights.templates[template, 0, 1]])
            type_features[word, TRAITS + template] = 1 + find(weights.key_index, key)
    return type_features


@helper
def find_rows(weights: ContextWeights, places: Array, position: int, type_features: Array, rows: Array) -> None:
    """Fill in the row of weights that each template gives a position."""
    singles = len(weights.beyond) - TRAITS
    for template in range(singles):
        word = places[position, np.uint32(weights.templates[template, 0, 0])]
        own = type_features[np.uint32(max(word, 0)), TRAITS + template]
        rows[template] = own if word >= 0 else weights.beyond[TRAITS + template]
    for template in range(singles, len(rows)):
        rows[template] = 1 + find(
            weights.key_index, context_key(weights.templates, template, places, position, type_features)
        )
