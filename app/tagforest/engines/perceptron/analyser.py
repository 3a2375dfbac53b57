"""The word term: scoring every tag for a word type, and keeping the best as its candidates."""

from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.common.weights import pack_rows, small_integers, unpack_rows
from tagforest.engines.perceptron.features.evidence import Evidence, Relatives, gather_evidence, index_relatives
from tagforest.engines.perceptron.features.traits import word_traits
from tagforest.engines.perceptron.features.word import HINT_KINDS, word_features
from tagforest.engines.perceptron.scoring import Layout, WordWeights, prefetch_row, score_all_tags, shortlist
from tagforest.morphology.analyser import MOST_CANDIDATES
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import build_index, find
from tagforest.native.kernels import Array, handle_of, kernel
from tagforest.native.rows import Rows, offsets_of
from tagforest.native.simd import prefetch
from tagforest.schema.state import StateReader, Values


class Shortlist(NamedTuple):
    """The limits of a list of best tags."""

    most: int
    margin: float  # tags further behind the best are dropped

    @staticmethod
    def from_state(state: StateReader) -> "Shortlist":
        return Shortlist(state.integer("most", 1, MOST_CANDIDATES), state.number("margin", 0, 30_000))


class Background(NamedTuple):
    """What is derived from the tagset and the lexicon alone."""

    evidence: Evidence
    relatives: Relatives
    layout: Layout

    @staticmethod
    def of(tagset: Tagset, lexicon: Lexicon, verbs: Array) -> "Background":
        evidence = gather_evidence(tagset, lexicon, lexicon.entries, lexicon.external.mapping, verbs)
        return Background(evidence, index_relatives(lexicon), Layout.of(tagset))


class AnalyserTables(NamedTuple):
    evidence: Evidence
    relatives: Relatives
    layout: Layout
    key_index: Array
    weights: WordWeights
    limits: Shortlist


class PerceptronAnalyser:
    """Gives each word type the tags with the best word term."""

    kind: ClassVar[str] = "perceptron"

    def __init__(self, background: Background, keys: Array, weights: WordWeights, limits: Shortlist) -> None:
        self.background, self.keys, self.weights, self.limits = background, keys, weights, limits
        self.index = build_index(keys)
        self.handle = handle_of(AnalyserTables(*background, self.index, weights, limits))

    def analyse(self, words: Words) -> Rows:
        return Rows(*analyse_words(words, self.handle))

    def score_tags(self, words: Words) -> Array:
        return _score_tags(words, self.handle)[:, : len(self.background.layout.parts)].astype(np.float32)

    def state(self) -> Values:
        weights = self.weights
        return {
            "verbs": self.background.evidence.verbs.astype(np.uint8),
            "keys": self.keys,
            "parts": pack_rows(weights.parts),
            "common": len(weights.dense),
            "dense": pack_rows(weights.dense),
            "sparse_counts": weights.ends - weights.starts,
            "sparse_tags": weights.tags,
            "sparse": weights.sparse,
            "hints": weights.hints,
            "shortlist": self.limits._asdict(),
        }

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "PerceptronAnalyser":
        background = Background.of(tagset, lexicon, state.integers("verbs", 2, tagset.category_count, dtype=np.bool_))
        keys = state.keys("keys")
        offsets = offsets_of(state.integers("sparse_counts", len(tagset) + 1, len(keys)))
        weights = WordWeights(
            unpack_rows(state.part("parts"), len(keys), background.layout.part_width),
            unpack_rows(state.part("dense"), state.integer("common", 0, len(keys)), background.layout.tag_width),
            offsets[:-1],
            offsets[1:],
            state.integers("sparse_tags", len(tagset), offsets[-1], dtype=np.int16),
            small_integers(state, "sparse", offsets[-1]),
            small_integers(state, "hints", HINT_KINDS),
        )
        return cls(background, keys, weights, Shortlist.from_state(state.part("shortlist")))


@kernel
def find_features(index: Array, weights: WordWeights, keys: Array) -> tuple[Array, Array]:
    """Look up `keys`, (words, WORD_FEATURES). Return the offsets and numbers of the features that have weights."""
    offsets, features = np.zeros(len(keys) + 1, np.int64), np.empty(keys.size + 1, np.int32)
    count = 0
    for word in range(len(keys)):
        for key in keys[min(word + 1, len(keys) - 1)]:
            prefetch(index, key & np.uint64(len(index) - 1))
        for key in keys[word]:
            if key:
                features[count] = find(index, key)
                prefetch(weights.starts, features[count])
                count += features[count] >= 0
        offsets[word + 1] = count
    return offsets, features


@kernel
def analyse_words(words: Words, tables: AnalyserTables) -> tuple[Array, Array, Array]:
    """Return each word's candidates as ragged rows: offsets (words + 1,), tags and scores."""
    evidence, layout, weights, limits = tables.evidence, tables.layout, tables.weights, tables.limits
    keys, hint_offsets, hints = word_features(words, word_traits(words, evidence, 0.0), evidence, tables.relatives)
    feature_offsets, features = find_features(tables.key_index, weights, keys)
    offsets = np.zeros(len(keys) + 1, np.int64)
    tags, scores = np.empty(len(keys) * limits.most, np.int32), np.empty(len(keys) * limits.most, np.float32)
    sums, all_scores = np.empty(layout.part_width, np.int16), np.empty(layout.tag_width, np.int16)
    for word in range(len(keys)):
        # A new word's weights are rarely in the CPU's cache, so ask for the next word's now.
        for item in range(feature_offsets[word + 1], feature_offsets[min(word + 2, len(keys))]):
            prefetch_row(weights.parts, features[item])
            prefetch(weights.tags, weights.starts[features[item]])
            prefetch(weights.sparse, weights.starts[features[item]])
        own_features = features[feature_offsets[word] : feature_offsets[word + 1]]
        own_hints = hints[hint_offsets[word] : hint_offsets[word + 1]]
        best = score_all_tags(weights, own_features, own_hints, layout, sums, all_scores)
        count = shortlist(all_scores, best, limits.margin, limits.most, tags, scores, offsets[word])
        offsets[word + 1] = offsets[word] + count
    return offsets, tags[: offsets[-1]], scores[: offsets[-1]]


@kernel
def _score_tags(words: Words, tables: AnalyserTables) -> Array:
    """Return int16 (words, layout.tag_width): every tag's word term."""
    evidence, layout, weights = tables.evidence, tables.layout, tables.weights
    keys, hint_offsets, hints = word_features(words, word_traits(words, evidence, 0.0), evidence, tables.relatives)
    offsets, features = find_features(tables.key_index, weights, keys)
    sums, scores = np.empty(layout.part_width, np.int16), np.empty((len(keys), layout.tag_width), np.int16)
    for word in range(len(keys)):
        own_hints = hints[hint_offsets[word] : hint_offsets[word + 1]]
        score_all_tags(weights, features[offsets[word] : offsets[word + 1]], own_hints, layout, sums, scores[word])
    return scores
