"""The candidates that came close to being chosen. It looks only at a word's neighbours, so it is quick."""

import numpy as np

from tagforest.engines.perceptron.context import find_rows
from tagforest.engines.perceptron.features.context import find_places
from tagforest.engines.perceptron.scoring import sum_of_parts, sum_rows
from tagforest.engines.perceptron.tables import DecodingTables
from tagforest.lattice.lattice import Lattice
from tagforest.native.kernels import Array, kernel

_MOST_FROM_CONTEXT = 40  # a candidate that is further behind out of context seldom catches up


@kernel
def close_rivals(
    lattice: Lattice, chosen: Array, groups: Array, margins: Array, type_features: Array, tables: DecodingTables
) -> Array:
    """Return bool (candidates,): those of another group than the `chosen` tag, and within a margin of its score.

    groups: (tags,). In a sentence of one word, each tag is a group of its own.
    margins: by the length of the sentence, from one word. The last is for all longer ones.
    """
    context, pairs, boundary = tables.context, tables.pairs, len(tables.pairs) - 1
    places = find_places(lattice.sentences, lattice.words, type_features)
    rows, sums = np.empty(len(context.templates), np.uint32), np.empty(context.rows.shape[1], np.int16)
    is_close = np.zeros(len(lattice.tags), np.bool_)
    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(start, end):
            tag, margin = chosen[position], margins[min(end - start, len(margins)) - 1]
            first, stop, own, has_rivals = lattice.offsets[position], lattice.offsets[position + 1], 0, False
            for candidate in range(first, stop):
                own = candidate if lattice.tags[candidate] == tag else own
            for candidate in range(first, stop):
                is_other = candidate != own and (end - start == 1 or groups[lattice.tags[candidate]] != groups[tag])
                is_close[candidate] = (
                    is_other and lattice.scores[candidate] + margin + _MOST_FROM_CONTEXT >= lattice.scores[own]
                )
                has_rivals |= is_close[candidate]
            if not has_rivals:
                continue

            # A word that stands alone is a query, which has no context to go by.
            before = chosen[position - 1] if position > start else boundary
            after = chosen[position + 1] if position + 1 < end else boundary
            find_rows(context, places, position, type_features, rows)
            sum_rows(context.rows, rows, sums)
            own_score = sum_of_parts(tables.parts, tag, sums) + pairs[tag, before] + pairs[after, tag]
            for candidate in range(first, stop):
                rival = lattice.tags[candidate]
                gain = sum_of_parts(tables.parts, rival, sums) + pairs[rival, before] + pairs[after, rival] - own_score
                gain = 0 if end - start == 1 else gain
                is_close[candidate] &= lattice.scores[candidate] + gain + margin >= lattice.scores[own]
    return is_close
