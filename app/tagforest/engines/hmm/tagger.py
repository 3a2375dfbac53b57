"""The stage that searches from right to left, under a weighted product of four n-gram models."""

from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.common.hmm_reasons import HmmExplanation
from tagforest.engines.common.viterbi import IMPOSSIBLE, Search, best_path, context_scores
from tagforest.engines.hmm.ngrams import Counts, Ngrams, refined
from tagforest.lattice.inspection import Decoded, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, Lexicon, Words
from tagforest.morphology.spelling import LOWER, span_key
from tagforest.morphology.tagset import MOST_TAGS, Tagset
from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import owners_of
from tagforest.schema.state import StateReader, Values

ORDER = 3  # the tags to the right that a transition sees
# Each component has a scaling factor. The analyser's p(word | tag) has 1.
COMPONENTS = ("tags", "reduced", "words", "endings")
_TAGS, _REDUCED, _WORDS, _ENDINGS = range(4)
_ENDING_LETTERS = 3
_UNKNOWN = 2**32 - 1


class _Model(NamedTuple):
    """The search's symbols are candidates, so that a transition knows the word as well as the tag."""

    components: tuple[Ngrams, Ngrams, Ngrams, Ngrams]
    scales: Array
    candidates: Array  # int64 (candidates + 1, 4): the outcome of each component; the last is the boundary


class HmmTagger:
    """Chooses the most probable tags, reading each sentence from its end."""

    kind: ClassVar[str] = "hmm"

    def __init__(self, counts: list[Counts], reduced: Array, scales: Array, search: Search) -> None:
        self.scales, self._counts, self._reduced, self._search = scales, counts, reduced, search
        self._components = tuple(map(Ngrams.of, counts))

    def describe(self, words: Words) -> Array:
        return forms_and_endings(words)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        mirrored, sources = lattice.mirrored()
        return lattice.choose(sources[_decode(mirrored, self._search, self._model(mirrored, type_features))][::-1])

    def explain(self, decoded: Decoded) -> Explanation:
        mirrored, sources = decoded.lattice.mirrored()
        places = np.argsort(sources)
        scores = _context_scores(mirrored, places[decoded.chosen[::-1]], self._model(mirrored, decoded.type_features))
        return HmmExplanation(decoded, scores[places])

    def state(self) -> Values:
        counts = {name: own.state() for name, own in zip(COMPONENTS, self._counts, strict=True)}
        return {**counts, "reduced_tags": self._reduced, "scales": self.scales, **self._search._asdict()}

    def _model(self, lattice: Lattice, type_features: WordTypeFeatures) -> _Model:
        tags = np.append(lattice.tags, len(self._reduced) - 1)
        spelled = np.vstack([type_features[self][lattice.words[owners_of(lattice.offsets)]], [0, 0]])
        candidates = np.column_stack([tags, self._reduced[tags], spelled]).astype(np.int64)
        return _Model(self._components, self.scales, candidates)  # type: ignore[arg-type]


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> HmmTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    orders = (ORDER + 1, ORDER + 1, 3, 3)
    counts = [Counts.from_state(state.part(name), order) for name, order in zip(COMPONENTS, orders, strict=True)]
    search, scales = Search.from_state(state), state.floats("scales", len(COMPONENTS))
    state.require(search.order == ORDER and (scales <= 100).all(), "order", "or a scale is out of range")
    return HmmTagger(counts, state.integers("reduced_tags", MOST_TAGS + 1, len(tagset) + 1), scales, search)


@kernel
def forms_and_endings(words: Words) -> Array:
    """Return uint32 (words, 2): each word's number in the lexicon, and a hash of its ending."""
    described = np.empty((len(words.found), 2), np.uint32)
    for word in range(len(described)):
        start, end = words.offsets[word], words.offsets[word + 1]
        known = words.found[word, KNOWN] if words.found[word, KNOWN] >= 0 else words.found[word, KNOWN_LOWER]
        described[word, 0] = known if known >= 0 else _UNKNOWN
        described[word, 1] = span_key(SEED, words.letters, max(start, end - _ENDING_LETTERS), end, LOWER)
    return described


@helper
def _transition(model: _Model, context: Array, floor: float) -> float:
    """`context[d]` is the candidate d words to the right."""
    own, score = model.candidates[context[0]], 0.0
    if context[0] < len(model.candidates) - 1:
        # The analyser has given p(word | tag). These add what the next tag changes about it, and about the ending.
        for component in range(_WORDS, _ENDINGS + 1):
            ngrams, tag = model.components[component], mix(SEED, own[_TAGS])
            by_tag = refined(ngrams, tag, own[component], refined(ngrams, SEED, own[component], ngrams.floor))
            by_both = refined(ngrams, mix(tag, model.candidates[context[1], _TAGS]), own[component], by_tag)
            score += model.scales[component] * np.log(by_both / by_tag if component == _WORDS else by_both)
    for component in range(_TAGS, _REDUCED + 1):
        if score < floor:
            return IMPOSSIBLE
        ngrams, history = model.components[component], SEED
        probability = refined(ngrams, history, own[component], ngrams.floor)
        for distance in range(1, ORDER + 1):
            history = mix(history, model.candidates[context[distance], component])
            probability = refined(ngrams, history, own[component], probability)
        score += model.scales[component] * np.log(probability)
    return score


@kernel
def _decode(lattice: Lattice, search: Search, model: _Model) -> Array:
    """Return int64 (positions,): the chosen candidates."""
    symbols = np.arange(len(lattice.tags)).astype(np.int32)
    return best_path(lattice, symbols, len(symbols), search, model, _transition)


@kernel
def _context_scores(lattice: Lattice, chosen: Array, model: _Model) -> Array:
    """Return (candidates,): how well each one fits between the chosen tags."""
    symbols = np.arange(len(lattice.tags)).astype(np.int32)
    return context_scores(lattice, symbols, chosen, len(symbols), ORDER, model, _transition)
