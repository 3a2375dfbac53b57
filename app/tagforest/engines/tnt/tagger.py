"""The stage that searches for the best path under interpolated trigrams."""

from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.common.hmm_reasons import HmmExplanation
from tagforest.engines.common.viterbi import Search, best_path, context_scores
from tagforest.lattice.inspection import Decoded, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.spelling import CAPITALISED, word_class
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import SEED, build_index, find, mix, row_keys
from tagforest.native.kernels import Array, helper, kernel
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values


class _Tables(NamedTuple):
    unigrams: Array  # (symbols,): the weighted probability
    index: Array  # type: ignore[assignment]  # of bigrams and trigrams
    weighted: Array  # their weighted conditional probabilities
    case_shares: Array  # (symbols,): p(capital or not | tag)


class TntTagger:
    """A symbol is twice a tag, plus one for a capitalised word. The last symbol is the boundary."""

    kind: ClassVar[str] = "tnt"

    def __init__(self, tags: int, trigrams: Array, counts: Array, weights: Array, search: Search) -> None:
        self._stored = {"trigrams": trigrams, "counts": counts, "weights": weights}
        self.search = search
        self._boundary = 2 * tags
        unigrams = np.bincount(trigrams[:, 0], counts, 2 * tags + 2) + 0.01  # a tag may come in a new case
        keys, weighted = [], []
        for order in (2, 3):
            grams = trigrams[:, :order].astype(np.int64)
            order_keys, firsts = np.unique(row_keys(grams), return_index=True)
            keys.append(order_keys)
            weighted.append((weights[order - 1] * totals(grams, counts) / totals(grams[:, 1:], counts))[firsts])
        self.tables = _Tables(
            max(weights[0], 1e-6) * unigrams / unigrams.sum(),
            build_index(np.concatenate(keys)),
            np.concatenate(weighted),
            unigrams / np.repeat(unigrams.reshape(-1, 2).sum(axis=1), 2),
        )

    def describe(self, words: Words) -> Array:
        return are_capitalised(words.offsets, words.letters)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(
            _decode(lattice, _symbols(lattice, type_features[self]), self._boundary, self.search, self.tables)
        )

    def explain(self, decoded: Decoded) -> Explanation:
        symbols = _symbols(decoded.lattice, decoded.type_features[self])
        return HmmExplanation(
            decoded, _context_scores(decoded.lattice, symbols, decoded.chosen, self._boundary, self.tables)
        )

    def state(self) -> Values:
        return {**self._stored, **self.search._asdict()}


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> TntTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    trigrams = state.integers("trigrams", 2 * len(tagset) + 1, None, 3)
    counts = state.integers("counts", LARGEST_COUNT, len(trigrams), low=1)
    search = Search.from_state(state)
    state.require(search.order == 2, "order", "must be 2")
    return TntTagger(len(tagset), trigrams, counts, state.floats("weights", 3), search)


def totals(grams: Array, counts: Array) -> Array:
    """For each row, add up the counts of all equal rows."""
    _, kinds = np.unique(row_keys(np.ascontiguousarray(grams, np.int64)), return_inverse=True)
    return np.bincount(kinds, counts)[kinds]


@kernel
def are_capitalised(offsets: Array, letters: Array) -> Array:
    """Return uint8 (words,): 1 for each capitalised word."""
    flags = np.empty(len(offsets) - 1, np.uint8)
    for word in range(len(flags)):
        flags[word] = word_class(letters, offsets[word], offsets[word + 1]) == CAPITALISED
    return flags


@helper
def _transition(tables: _Tables, context: Array, floor: float) -> float:
    symbol = context[0]
    probability = tables.unigrams[symbol]
    key = mix(SEED, symbol)
    for distance in (1, 2):
        key = mix(key, context[distance])
        gram = find(tables.index, key)
        if gram < 0:
            break
        probability += tables.weighted[gram]
    # The analyser divided by p(tag), where this model needs p(tag, case).
    return np.log(probability / tables.case_shares[symbol])


@kernel
def _symbols(lattice: Lattice, is_capital: Array) -> Array:
    """Return (candidates,): each one's symbol. `is_capital` is (words,)."""
    symbols = np.empty_like(lattice.tags)
    for position, word in enumerate(lattice.words):
        for candidate in range(lattice.offsets[position], lattice.offsets[position + 1]):
            symbols[candidate] = 2 * lattice.tags[candidate] + is_capital[word]
    return symbols


@kernel
def _decode(lattice: Lattice, symbols: Array, boundary: int, search: Search, tables: _Tables) -> Array:
    """Return int64 (positions,): the chosen candidates."""
    return best_path(lattice, symbols, boundary, search, tables, _transition)


@kernel
def _context_scores(lattice: Lattice, symbols: Array, chosen: Array, boundary: int, tables: _Tables) -> Array:
    """Return (candidates,): how well each one fits between the chosen tags."""
    return context_scores(lattice, symbols, chosen, boundary, 2, tables, _transition)
