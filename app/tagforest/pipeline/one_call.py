"""Tagging a short batch with the default engine in a single kernel call.

The steps are the kernels that `WordTable`, the stage and `Results` call one by one. For a sentence, going back to
Python between them would take longer than they do.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.analyser import AnalyserTables, PerceptronAnalyser, analyse_words
from tagforest.engines.perceptron.tables import DecodingTables
from tagforest.engines.perceptron.tagger import PerceptronTagger, decode, describe_words
from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.lattice import Lattice
from tagforest.morphology.accents.variants import AccentTables
from tagforest.morphology.contractions.candidates import SplitEvidence
from tagforest.morphology.contractions.splitter import Splitter
from tagforest.morphology.lemmas.ranker import LemmaRanker, RankerTables, rank_lemmas
from tagforest.morphology.lexicon import LookUpTables, Words, find_labels
from tagforest.morphology.spelling import PLAIN
from tagforest.morphology.word_kinds import WordKinds, hold_to_kinds
from tagforest.native.growing import GrowingArray
from tagforest.native.handle import handle_of
from tagforest.native.hashing import find
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.native.linking import call
from tagforest.output.results import TaggedWords, fill_results, find_result, find_results
from tagforest.pipeline.accent_types import vary_types
from tagforest.pipeline.cache import Generation
from tagforest.pipeline.components import Components
from tagforest.pipeline.contraction_types import split_types
from tagforest.pipeline.numbering import HEADER, find_types
from tagforest.pipeline.word_table import keep_candidates, open_lattice
from tagforest.pipeline.word_types import (
    CANDIDATE_COUNT,
    CODE_COUNT,
    ENTRY,
    ROLE,
    SPELLING,
    SPELLING_END,
    TYPE_COUNT,
    TypeTables,
    look_up_types,
)
from tagforest.text.encoded_tokens import EncodedTokens

MOST_TOKENS = 1024  # the call holds the cache's locks, which a longer batch would gain nothing by
_DONE, _LACKS_ROOM, _NEEDS_STRINGS, _SPLIT_NEEDS_STRINGS, _NEEDS_DICTIONARY = range(5)


class _Model(NamedTuple):
    lexicon: LookUpTables
    splits: SplitEvidence | None
    accents: AccentTables | None
    analyser: AnalyserTables
    kinds: WordKinds
    tagger: DecodingTables
    usual_labels: Array
    ranker: RankerTables
    dictionary_index: Array


class OneCall:
    """Get one from `OneCall.of`."""

    def __init__(self, model: _Model, stage: PerceptronTagger) -> None:
        self._model, self._stage = handle_of(model), stage

    @staticmethod
    def of(components: Components) -> "OneCall | None":
        """Return it if the model is the perceptron alone, and was not trained in format 1."""
        lexicon, analyser, ranker = components.lexicon, components.analyser, components.lemmatiser
        match analyser, components.stages, ranker, lexicon.kinds:
            case PerceptronAnalyser() as analyser, [
                PerceptronTagger() as stage
            ], LemmaRanker() as ranker, WordKinds() as kinds:
                if not (lexicon.contractions.words_of or lexicon.contractions.endings):
                    splitter, labels = Splitter.of(lexicon), components.tagset.usual_labels
                    splits = splitter.handle if splitter else None
                    model = _Model(
                        lexicon.tables,
                        splits,
                        components.accent_tables,
                        analyser.handle,
                        kinds,
                        stage.handle,
                        labels,
                        ranker.handle,
                        components.dictionary.plain_index,
                    )
                    return OneCall(model, stage)
        return None

    def words(self, generation: Generation, encoded: EncodedTokens, split: bool) -> TaggedWords | None:
        """Tag some sentences, unless a new result needs the dictionary. The caller holds the generation's lock."""
        table, results = generation.table, generation.results
        heads, rows, lemmas = results.heads, results.rows, results.lemma_codes
        if (features := table.stage_features.get(self._stage)) is None:
            features = table.stage_features[self._stage] = GrowingArray(np.uint32, len(self._stage.context.beyond))
        _, codes, starts, ends, sentences = encoded
        with results.lock:
            for attempt in count():
                (outcome, analysed, first, second, row_count, lemma_count), positions, words, numbers = _tag(
                    self._model,
                    table.types.tables,
                    codes,
                    starts,
                    ends,
                    sentences,
                    split,
                    int(attempt == 0),
                    features.array,
                    heads.array,
                    heads.size,
                    rows.array,
                    rows.size,
                    lemmas.array,
                    lemmas.size,
                )
                table.size = features.size = analysed
                if outcome == _DONE:
                    break
                if outcome == _NEEDS_DICTIONARY:
                    return None
                if outcome != _LACKS_ROOM:
                    table.analyse_new(bool(first), bool(second), outcome == _SPLIT_NEEDS_STRINGS)
                else:
                    table.types.reserve(first, second, first * self._model.analyser.limits.most)
                    features.reserve(first)
                    heads.reserve(analysed + first - heads.size)
                    rows.reserve(first)
                    lemmas.reserve(second)
            heads.size, lemmas.size, rows.size = analysed, lemma_count, row_count
        return TaggedWords(
            TokenAlignment(encoded, positions, words, bool(first), second), numbers, results, table.types.codes
        )


@kernel
def _tag(
    model: _Model,
    tables: TypeTables,
    codes: Array,
    starts: Array,
    ends: Array,
    sentences: Array,
    split: bool,
    uses: int,
    features: Array,
    heads: Array,
    known_heads: int,
    results: Array,
    result_count: int,
    lemma_codes: Array,
    lemma_count: int,
) -> tuple[tuple[Scalar, ...], Array, Array, Array]:
    """Return the outcome and how many types are analysed, two details, and the new counts of results and lemma codes.

    The details are the types and codes that need room, or what `find_types` said, or those of a `TokenAlignment`.
    Then come the alignment's positions and words, and each word's result.
    """
    sizes, first = tables.sizes, tables.sizes[TYPE_COUNT]
    no_positions, no_words = np.empty(0, np.int64), np.empty(0, np.int32)
    room = min(
        min(len(tables.types), len(features), len(heads)) - first,
        (len(tables.tags) - sizes[CANDIDATE_COUNT]) // model.analyser.limits.most,
    )
    letters = ends[-1] - starts[0] + HEADER * len(starts)
    if room < len(starts) or len(tables.codes) - sizes[CODE_COUNT] < letters:
        return (_LACKS_ROOM, first, len(starts), letters, 0, 0), no_positions, no_words, no_words

    # Number the tokens, and analyse the new types.
    types, are_normal, is_any_caseless = call(
        find_types, tables, codes, starts, ends, sentences, np.empty(0, np.uint8), uses
    )
    if sizes[TYPE_COUNT] > first:
        outcome = _NEEDS_STRINGS
        if are_normal and not is_any_caseless:
            outcome = _analyse(model, model.splits, model.accents, tables, first, first + room, features)
        if outcome != _DONE:
            details = np.int64(are_normal), np.int64(is_any_caseless)
            return (outcome, first, details[0], details[1], 0, 0), no_positions, no_words, no_words
    analysed = sizes[TYPE_COUNT]

    positions, are_words, unknown, word_starts, words, offsets, candidates, scores = call(
        open_lattice, tables, model.splits, model.accents, types, sentences, split
    )
    letters = (model.ranker.longest_lemma + 1) * len(words)
    for word in range(len(words)):
        letters += tables.types[words[word], SPELLING_END] - tables.types[words[word], SPELLING]
    if result_count + len(words) > len(results) or lemma_count + letters > len(lemma_codes):
        return (_LACKS_ROOM, analysed, len(words), letters, 0, 0), no_positions, no_words, no_words

    # Choose the tags, and find the labels and lemmas of the new results.
    chosen = call(decode, Lattice(word_starts, words, offsets, candidates, scores), features, model.tagger)
    tags = np.empty(len(words), np.int32)
    for word in range(len(words)):
        tags[word] = candidates[chosen[word]]
        if tables.types[words[word], ENTRY] >= 0 and (
            words[word] >= known_heads or find_result(results, heads, words[word], tags[word]) < 0
        ):
            return (_NEEDS_DICTIONARY, analysed, 0, 0, 0, 0), no_positions, no_words, no_words
    numbers, new = call(find_results, words, tags, heads, known_heads, analysed, results, result_count)
    if new.shape[1]:
        spelled = Words(*call(look_up_types, tables, new[0]))
        labels = call(find_labels, model.lexicon, spelled.found, new[1], model.usual_labels)
        lemmas = call(rank_lemmas, spelled, new[1], model.ranker)
        call(fill_results, results, result_count, lemma_codes, lemma_count, new[0], tables.types, labels, lemmas)
        result_count, lemma_count = result_count + new.shape[1], lemma_count + len(lemmas)
    return (
        (_DONE, analysed, np.int64(are_words), np.int64(unknown), result_count, lemma_count),
        positions,
        words,
        numbers,
    )


@kernel
def _analyse(
    model: _Model,
    splits: SplitEvidence | None,
    accents: AccentTables | None,
    tables: TypeTables,
    first: int,
    most_types: int,
    features: Array,
) -> int:
    """Analyse the types from `first` on, unless the dictionary may have one, one has clitics, or they lack room."""
    words, tokens = _look_up_from(tables, first), tables.sizes[TYPE_COUNT]
    if _may_have_entries(model.dictionary_index, words.keys):
        return _NEEDS_STRINGS
    if accents is not None:
        if call(vary_types, tables, first, words, accents, most_types)[0]:
            return _NEEDS_STRINGS
        if tables.sizes[TYPE_COUNT] > tokens:
            words, tokens = _look_up_from(tables, first), tables.sizes[TYPE_COUNT]
            if _may_have_entries(model.dictionary_index, words.keys):
                return _NEEDS_STRINGS
    if splits is not None:
        if call(split_types, tables, first, words.offsets, words.letters, splits, most_types)[3]:
            return _NEEDS_STRINGS
        if tables.sizes[TYPE_COUNT] > tokens:
            words = _look_up_from(tables, first)
            if _may_have_entries(model.dictionary_index, words.keys) or _has_roles(tables, tokens):
                return _SPLIT_NEEDS_STRINGS
    offsets, tags, scores = call(analyse_words, words, model.analyser)
    call(hold_to_kinds, words.offsets, words.letters, words.found, model.kinds, offsets, tags, scores)
    call(keep_candidates, tables, words.found, offsets, tags, scores)
    described = call(describe_words, words, model.tagger)
    for word in range(len(described)):
        for feature in range(described.shape[1]):
            features[first + word, feature] = described[word, feature]
    return _DONE


@helper
def _may_have_entries(dictionary_index: Array, keys: Array) -> bool:
    found = -1
    for word in range(len(keys)):
        found = max(found, find(dictionary_index, keys[word, PLAIN]))
    return found >= 0


@helper
def _has_roles(tables: TypeTables, first: int) -> bool:
    found = False
    for word in range(first, tables.sizes[TYPE_COUNT]):
        found |= tables.types[word, ROLE] >= 0
    return found


@kernel
def _look_up_from(tables: TypeTables, first: int) -> Words:
    types = np.empty(tables.sizes[TYPE_COUNT] - first, np.int32)
    for word in range(len(types)):
        types[word] = first + word
    return Words(*call(look_up_types, tables, types))
