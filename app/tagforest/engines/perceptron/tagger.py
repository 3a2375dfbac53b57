"""The stage that adds the context and transition terms, and picks the best path."""

from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.common.weights import pack_rows, unpack_rows
from tagforest.engines.perceptron.analyser import PerceptronAnalyser, Shortlist
from tagforest.engines.perceptron.context import ContextWeights, build_type_features, find_rows
from tagforest.engines.perceptron.features.context import PLACES, UNUSED, find_places
from tagforest.engines.perceptron.features.evidence import Evidence, gather_evidence
from tagforest.engines.perceptron.features.traits import TRAITS, word_traits
from tagforest.engines.perceptron.reasons import PerceptronExplanation
from tagforest.engines.perceptron.scoring import Layout, prefetch_row, sum_of_parts, sum_rows
from tagforest.engines.perceptron.search import allocate_search, keep_best, longest_span, search
from tagforest.engines.perceptron.tables import DecodingTables
from tagforest.engines.perceptron.transitions import Transitions, pair_table
from tagforest.lattice.inspection import Decoded, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import MOST_TAGS, Tagset
from tagforest.native.kernels import Array, handle_of, kernel
from tagforest.schema.state import StateReader, Values

load_analyser = PerceptronAnalyser.from_state


class LearnedWeights(NamedTuple):
    """What the stage stores."""

    templates: Array
    keys: Array
    rows: Array  # int8 (context features, parts)
    frequent: float  # the count from which a word is frequent
    pair_projections: Array
    triple_projections: Array
    transitions: Array  # int8: the hashed table
    options: Shortlist  # of a word's candidates, once its context is added
    beam: Shortlist


class PerceptronTagger:
    """Chooses one candidate for each word by beam search."""

    kind: ClassVar[str] = "perceptron"

    def __init__(self, evidence: Evidence, layout: Layout, learned: LearnedWeights) -> None:
        self.evidence, self.layout = evidence, layout
        self.context = ContextWeights.of(learned.templates, learned.keys, learned.rows)
        self.learned = learned._replace(rows=self.context.rows[1:])
        self.transitions = Transitions.of(learned.pair_projections, learned.triple_projections, learned.transitions)
        weights = self.context, layout.parts, pair_table(self.transitions), self.transitions
        self.handle = handle_of(DecodingTables(evidence, learned.frequent, *weights, learned.options, learned.beam))

    def describe(self, words: Words) -> Array:
        return describe_words(words, self.handle)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(decode(lattice, type_features[self], self.handle))

    def explain(self, decoded: Decoded) -> Explanation:
        return PerceptronExplanation(self, decoded.type_features[self], decoded)

    def state(self) -> Values:
        learned = self.learned
        return {
            **learned._asdict(),
            "verbs": self.evidence.verbs.astype(np.uint8),
            "rows": pack_rows(learned.rows),
            "transition_bits": len(learned.transitions).bit_length() - 1,
            "transitions": pack_rows(learned.transitions[None]),
            "options": learned.options._asdict(),
            "beam": learned.beam._asdict(),
        }


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> PerceptronTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    layout, keys = Layout.of(tagset), state.keys("keys")
    templates = state.integers("templates", PLACES, None, 3, 2, low=UNUSED)
    places, traits = templates[..., 0], templates[..., 1]
    state.require((places[:, 0] >= 0).all() and ((traits >= 0) & (traits < TRAITS)).all(), "templates", "are invalid")
    learned = LearnedWeights(
        templates,
        keys,
        unpack_rows(state.part("rows"), len(keys), layout.part_width),
        state.number("frequent", 0, 1e12),
        state.integers("pair_projections", MOST_TAGS + 1, len(tagset) + 1, None),
        state.integers("triple_projections", MOST_TAGS + 1, len(tagset) + 1, None),
        unpack_rows(state.part("transitions"), 1, 1 << state.integer("transition_bits", 0, 30))[0],
        Shortlist.from_state(state.part("options")),
        Shortlist.from_state(state.part("beam")),
    )
    verbs = state.integers("verbs", 2, tagset.category_count, dtype=np.bool_)
    evidence = gather_evidence(tagset, lexicon, lexicon.entries, lexicon.external.mapping, verbs)
    return PerceptronTagger(evidence, layout, learned)


@kernel
def describe_words(words: Words, tables: DecodingTables) -> Array:
    return build_type_features(word_traits(words, tables.evidence, tables.frequent), tables.context)


@kernel
def decode(lattice: Lattice, type_features: Array, tables: DecodingTables) -> Array:
    """Return int64 (positions,): the chosen candidates. `type_features` has a row per word type."""
    context, parts, limits, beam = tables.context, tables.parts, tables.options, tables.beam

    # Look all rows up first: these reads do not wait for each other, so their cache misses overlap.
    places = find_places(lattice.sentences, lattice.words, type_features)
    rows = np.empty((len(places), len(context.templates)), np.uint32)
    for position in range(len(places)):
        if lattice.offsets[position + 1] - lattice.offsets[position] > 1:
            find_rows(context, places, position, type_features, rows[position])

    options, trellis = allocate_search(longest_span(lattice.sentences), len(lattice.tags), limits.most, beam.most)
    candidates, sums = np.empty(len(lattice.tags), np.int64), np.empty(context.rows.shape[1], np.int16)
    chosen = np.empty(len(places), np.int64)
    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(start, end):
            # Add the context to each candidate's score, and keep the best as options.
            first, count = lattice.offsets[position], lattice.offsets[position + 1] - lattice.offsets[position]
            at = options.offsets[position - start]
            candidates[at], options.scores[at], stop = first, 0, at + 1
            if position + 1 < len(rows) and lattice.offsets[position + 2] - lattice.offsets[position + 1] > 1:
                for row in rows[position + 1]:
                    prefetch_row(context.rows, row)
            if count > 1:
                sum_rows(context.rows, rows[position], sums)
                best = np.float32(-np.inf)
                for rank in range(count):
                    candidate, option = np.uint64(first + rank), np.uint64(at + rank)
                    score = lattice.scores[candidate] + np.float32(sum_of_parts(parts, lattice.tags[candidate], sums))
                    candidates[option], options.scores[option] = candidate, score
                    best = max(best, score)
                stop = keep_best(candidates, options.scores, at, at + count, best, limits.margin, limits.most)
            options.offsets[position - start + 1] = stop
        for kept in range(options.offsets[end - start]):
            options.tags[kept] = lattice.tags[candidates[kept]]

        search(options, end - start, tables.pairs, tables.transitions, beam.margin, trellis)
        for offset in range(end - start):
            chosen[start + offset] = candidates[trellis.path[offset]]
    return chosen
