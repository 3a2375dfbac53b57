"""Choosing from the corpus which parts of a tag the transitions look at."""

import numpy as np

from tagforest.engines.common.agreement import rank_by_agreement
from tagforest.engines.common.training_data import Corpus
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array

_AGREEING = 3
_WITH_CATEGORY = 8


def choose_projections(tagset: Tagset, corpus: Corpus) -> tuple[Array, Array]:
    """Return the projections for pairs and for triples, as columns with a class for each tag and the boundary."""
    values, category, whole = tagset.values, tagset.categories, np.arange(len(tagset))
    ranked = [values[:, attribute] for attribute in rank_by_agreement(tagset, corpus)]
    agreeing = ranked[:_AGREEING]
    pairs = [[whole], [category], *([category, value] for value in ranked[:_WITH_CATEGORY])]
    triples = [[category]]
    if agreeing:
        pairs += [agreeing, *([value] for value in agreeing)]
        triples += [agreeing]
    return _columns(pairs), _columns(triples)


def _columns(projections: list[list[Array]]) -> Array:
    columns = {}
    for kept in projections:
        _, firsts, kinds = np.unique(np.column_stack(kept), axis=0, return_index=True, return_inverse=True)
        column = np.append(firsts[kinds], len(kinds))  # a class is named by its first tag, so equal projections merge
        columns[column.tobytes()] = column
    return np.column_stack(list(columns.values())).astype(np.int32)
