"""Tagging a short batch with the default engine in a single kernel call.

It calls the kernels that the pipeline calls for a long batch: number, analyse, open, decode, and find the results. For
a sentence, going back to Python between them would take longer than they do.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.tagger import decode
from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.lattice import Lattice
from tagforest.morphology.lemmas.ranker import LemmaRanker, RankerTables, rank_lemmas
from tagforest.morphology.lexicon import Words, find_labels
from tagforest.native.kernels import Array, Scalar, handle_of, kernel, linked
from tagforest.output.results import TaggedWords, fill_results, find_result, find_results
from tagforest.pipeline.analysis import NOTHING, ROOM, WordSteps, analyse_new
from tagforest.pipeline.cache import Generation
from tagforest.pipeline.components import Components
from tagforest.pipeline.numbering import HEADER, find_types
from tagforest.pipeline.word_table import open_lattice
from tagforest.pipeline.word_types import (
    CODE_COUNT,
    ENTRY,
    SPELLING,
    SPELLING_END,
    TYPE_COUNT,
    TypeTables,
    look_up_types,
)
from tagforest.text.encoded_tokens import EncodedTokens

MOST_TOKENS = 1024  # the call holds the cache's locks, which a longer batch would gain nothing by
_ROOM_FOR_RESULTS, _DICTIONARY = -1, -2  # needs, besides those of the analysis


class _Model(NamedTuple):
    steps: WordSteps
    usual_labels: Array
    ranker: RankerTables


class OneCall:
    """Get one from `OneCall.of`."""

    def __init__(self, model: _Model) -> None:
        self._model = handle_of(model)

    @staticmethod
    def of(components: Components, steps: WordSteps) -> "OneCall | None":
        """Return it if the model is the default engine with a plain ranker."""
        if steps.engine is None or not isinstance(components.lemmatiser, LemmaRanker):
            return None
        return OneCall(_Model(steps, components.tagset.usual_labels, components.lemmatiser.handle))

    def words(self, generation: Generation, encoded: EncodedTokens, split: bool) -> TaggedWords | None:
        """Tag some sentences, unless a new result needs the dictionary. The caller holds the generation's lock."""
        table, results = generation.table, generation.results
        heads, rows, lemmas = results.heads, results.rows, results.lemma_codes
        _, codes, starts, ends, sentences = encoded
        with results.lock:
            for attempt in count():
                need, numbers, positions, words, found = _tag(
                    self._model,
                    table.types.tables,
                    (codes, starts, ends, sentences),
                    split,
                    int(attempt == 0),
                    table.features.array,
                    (heads.array, rows.array, lemmas.array),
                    (heads.size, rows.size, lemmas.size),
                )
                if need == NOTHING:
                    break
                if need == _DICTIONARY:
                    return None
                if need == _ROOM_FOR_RESULTS:
                    for array, more in zip((heads, rows, lemmas), numbers, strict=False):
                        array.reserve(more)
                else:
                    table.meet(need, numbers[:4])
                    table.finish_analysis()
            heads.size, rows.size, lemmas.size, are_words, unknown = numbers
        tokens = TokenAlignment(encoded, positions, words, bool(are_words), unknown)
        return TaggedWords(tokens, found, results, table.types.codes)


_find_types, _analyse_new, _open_lattice = linked(find_types), linked(analyse_new), linked(open_lattice)
_decode, _find_results, _look_up_types = linked(decode), linked(find_results), linked(look_up_types)
_find_labels, _rank_lemmas, _fill_results = linked(find_labels), linked(rank_lemmas), linked(fill_results)


@kernel
def _tag(
    model: _Model,
    tables: TypeTables,
    tokens: tuple[Array, Array, Array, Array],
    split: bool,
    uses: int,
    features: Array,
    result_arrays: tuple[Array, Array, Array],
    result_sizes: tuple[int, int, int],
) -> tuple[int, tuple[Scalar, ...], Array, Array, Array]:
    """Return a need and five numbers, then the positions and words of a `TokenAlignment`, and each word's result.

    The numbers are the room that is lacking or, if nothing is needed, the new `result_sizes` and the alignment's rest.
    """
    (codes, starts, ends, sentences), (heads, rows, lemma_codes), steps = tokens, result_arrays, model.steps
    known_types, row_count, lemma_count = result_sizes
    no_positions, no_words = np.empty(0, np.int64), np.empty(0, np.int32)

    letters = ends[-1] - starts[0] + HEADER * len(starts)
    if tables.sizes[TYPE_COUNT] + len(starts) > len(tables.types) or tables.sizes[CODE_COUNT] + letters > len(
        tables.codes
    ):
        return ROOM, (len(starts), letters, 0, 0, 0), no_positions, no_words, no_words
    types = _find_types(tables, codes, starts, ends, sentences, np.empty(0, np.uint8), uses)
    need, room = _analyse_new(tables, steps, features)
    if need != NOTHING:
        return need, (room[0], room[1], room[2], room[3], 0), no_positions, no_words, no_words
    positions, are_words, unknown, word_starts, words, offsets, candidates, scores = _open_lattice(
        tables, steps.splits, steps.accents, types, sentences, split
    )

    type_count, letters = tables.sizes[TYPE_COUNT], (model.ranker.longest_lemma + 1) * len(words)
    for word in words:
        letters += tables.types[word, SPELLING_END] - tables.types[word, SPELLING]
    if type_count > len(heads) or row_count + len(words) > len(rows) or lemma_count + letters > len(lemma_codes):
        lacking = type_count - known_types, len(words), letters, 0, 0
        return _ROOM_FOR_RESULTS, lacking, no_positions, no_words, no_words
    chosen = _decode(Lattice(word_starts, words, offsets, candidates, scores), features, steps.engine.tagger)  # type: ignore[union-attr]
    tags = np.empty(len(words), np.int32)
    for position, word in enumerate(words):
        tags[position] = candidates[chosen[position]]
        if tables.types[word, ENTRY] >= 0 and (
            word >= known_types or find_result(rows, heads, word, tags[position]) < 0
        ):
            return _DICTIONARY, (0, 0, 0, 0, 0), no_positions, no_words, no_words

    found, new = _find_results(words, tags, heads, known_types, type_count, rows, row_count)
    if new.shape[1]:
        spelled = Words(*_look_up_types(tables, new[0]))
        labels = _find_labels(tables.lexicon, spelled.found, new[1], model.usual_labels)
        lemmas = _rank_lemmas(spelled, new[1], model.ranker)
        _fill_results(rows, row_count, lemma_codes, lemma_count, new[0], tables.types, labels, lemmas)
        row_count, lemma_count = row_count + new.shape[1], lemma_count + len(lemmas)
    return (
        NOTHING,
        (type_count, row_count, lemma_count, np.int64(are_words), np.int64(unknown)),
        positions,
        words,
        found,
    )
