"""Finding from the corpus which attributes matter most to a tag's neighbours."""

import numpy as np

from tagforest.engines.common.training_data import Corpus
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array


def rank_by_agreement(tagset: Tagset, corpus: Corpus) -> Array:
    """Order the attributes by how many more neighbours share a value than would by chance."""
    inside = ~corpus.initial()[1:]
    excess = []
    for values in tagset.values.T:
        left, right = values[corpus.tags[:-1]], values[corpus.tags[1:]]
        both = inside & (left >= 0) & (right >= 0)
        left, right = left[both], right[both]
        counts = [np.bincount(side, minlength=len(tagset.part_names)) for side in (left, right)]
        by_chance = counts[0] @ counts[1] / max(len(left), 1)
        # Among those that do not agree, the more frequent come first.
        excess.append(max((left == right).sum() - by_chance, 0) + 0.01 * (values[corpus.tags] >= 0).sum())
    return np.argsort(-np.array(excess), kind="stable")
