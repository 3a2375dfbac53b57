"""The steps that new word types go through, in their order. This is the only place that knows it.

One kernel takes them all. Where a step needs strings, more room or another engine, the kernel returns with that
*need*. The word table meets it, and calls the kernel again, which goes on where it was.
"""

from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.analyser import AnalyserTables, PerceptronAnalyser, analyse_words
from tagforest.engines.perceptron.tables import DecodingTables
from tagforest.engines.perceptron.tagger import PerceptronTagger, describe_words
from tagforest.morphology.accents.variants import AccentTables
from tagforest.morphology.contractions.candidates import SplitEvidence
from tagforest.morphology.contractions.splitter import Splitter
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import PLAIN
from tagforest.morphology.word_kinds import WordKinds, hold_to_kinds
from tagforest.native.hashing import find
from tagforest.native.kernels import Array, handle_of, helper, kernel, linked
from tagforest.pipeline.accent_types import vary_types
from tagforest.pipeline.components import Components
from tagforest.pipeline.contraction_types import split_types
from tagforest.pipeline.word_types import (
    ANALYSED,
    ASKED,
    CANDIDATE_COUNT,
    ENTRY,
    HAS_ENTRIES,
    HAS_ODD_LETTERS,
    HAS_OTHER_SPELLINGS,
    IS_UNKNOWN,
    ROLE,
    STEP,
    TYPE_COUNT,
    TypeTables,
    look_up_types,
)

NOTHING, ROOM, NORMAL_FORMS, ENTRIES, LISTED_SPLITS, SPELLINGS, CANDIDATES = range(7)
_VARY, _SPLIT, _SCORE = range(3)
NO_ROOM = (0, 0, 0, 0)
Room = tuple[int, int, int, int]  # what `WordTypes.reserve` takes


class DefaultEngine(NamedTuple):
    """The perceptron, where it is a model's only stage."""

    analyser: AnalyserTables
    kinds: WordKinds
    tagger: DecodingTables


class WordSteps(NamedTuple):
    """The tables of a model's steps. A step that has none is not compiled."""

    accents: AccentTables | None
    splits: SplitEvidence | None
    has_listed_splits: bool
    engine: DefaultEngine | None
    dictionary_index: Array

    @staticmethod
    def of(components: Components) -> "WordSteps":
        """Return a handle."""
        lexicon, engine = components.lexicon, None
        match components.analyser, components.stages, lexicon.kinds:
            case PerceptronAnalyser() as analyser, [PerceptronTagger() as stage], WordKinds() as kinds:
                engine = DefaultEngine(analyser.handle, kinds, stage.handle)
        splitter, index = Splitter.of(lexicon), components.dictionary.plain_index
        splits, has_listed_splits = (
            splitter.handle if splitter else None,
            bool(lexicon.contractions.words_of or lexicon.contractions.endings),
        )
        return handle_of(WordSteps(components.accent_tables, splits, has_listed_splits, engine, index))


@kernel
def analyse_new(tables: TypeTables, steps: WordSteps, features: Array) -> tuple[int, Room]:
    """Take the new types as far as a kernel can. Return the need, and how much room is lacking if that is it."""
    progress, first, end = tables.progress, tables.progress[ANALYSED], tables.sizes[TYPE_COUNT]
    if first == end:
        return NOTHING, NO_ROOM
    if progress[HAS_ODD_LETTERS]:
        return NORMAL_FORMS, NO_ROOM
    words = _look_up_from(tables, first)
    while True:
        # Variants and splits add types, which the dictionary may have too.
        if end < tables.sizes[TYPE_COUNT]:
            words, end = _look_up_from(tables, first), tables.sizes[TYPE_COUNT]
        if _may_have_entries(steps.dictionary_index, words.keys[max(progress[ASKED] - first, 0) :]):
            return ENTRIES, NO_ROOM
        progress[ASKED] = end

        if progress[STEP] == _VARY:
            lacking = _vary(tables, first, words, steps.accents)
        elif progress[STEP] == _SPLIT:
            lacking = _split(tables, first, words, steps.splits)
        elif progress[HAS_OTHER_SPELLINGS]:
            return SPELLINGS, NO_ROOM
        else:
            return _score(tables, first, words, steps.engine, features)
        if lacking != NO_ROOM:
            return ROOM, lacking
        progress[STEP] += 1
        if progress[STEP] == _SCORE and steps.has_listed_splits:
            return LISTED_SPLITS, NO_ROOM


@kernel
def keep_candidates(tables: TypeTables, found: Array, offsets: Array, tags: Array, scores: Array) -> None:
    """Keep the new types' rows of candidates, and whether `Words.found` has each nowhere. That ends their analysis."""
    first, used = tables.progress[ANALYSED], tables.sizes[CANDIDATE_COUNT]
    for word in range(len(found)):
        tables.offsets[first + word + 1] = used + offsets[word + 1]
        tables.types[first + word, IS_UNKNOWN] = (
            max(found[word, 0], found[word, 1], found[word, 2], found[word, 3], tables.types[first + word, ENTRY]) < 0
        )
    for candidate in range(offsets[-1]):
        tables.tags[used + candidate], tables.scores[used + candidate] = tags[candidate], scores[candidate]
    tables.sizes[CANDIDATE_COUNT] += offsets[-1]
    tables.progress[ANALYSED], tables.progress[STEP], tables.progress[HAS_ENTRIES] = first + len(found), _VARY, 0


_look_up_types, _vary_types, _split_types = linked(look_up_types), linked(vary_types), linked(split_types)
_analyse_words, _hold_to_kinds, _describe_words = linked(analyse_words), linked(hold_to_kinds), linked(describe_words)


@kernel
def _look_up_from(tables: TypeTables, first: int) -> Words:
    types = np.empty(tables.sizes[TYPE_COUNT] - first, np.int32)
    for word in range(len(types)):
        types[word] = first + word
    return Words(*_look_up_types(tables, types))


@helper
def _may_have_entries(dictionary_index: Array, keys: Array) -> bool:
    found = -1
    for word in range(len(keys)):
        found = max(found, find(dictionary_index, keys[word, PLAIN]))
    return found >= 0


@kernel
def _vary(tables: TypeTables, first: int, words: Words, accents: AccentTables | None) -> Room:
    if accents is None:
        return NO_ROOM
    return _vary_types(tables, first, words, accents)


@kernel
def _split(tables: TypeTables, first: int, words: Words, splits: SplitEvidence | None) -> Room:
    if splits is None:
        return NO_ROOM
    return _split_types(tables, first, words, splits)


@kernel
def _score(
    tables: TypeTables, first: int, words: Words, engine: DefaultEngine | None, features: Array
) -> tuple[int, Room]:
    """Find the candidates, unless another engine, the dictionary or a clitic has a say."""
    if engine is None:
        return CANDIDATES, NO_ROOM
    is_overruled, count = tables.progress[HAS_ENTRIES] != 0, len(words.found)
    for word in range(first, first + count):
        is_overruled |= tables.types[word, ROLE] >= 0
    if is_overruled:
        return CANDIDATES, NO_ROOM
    most = count * engine.analyser.limits.most
    if first + count > len(features) or tables.sizes[CANDIDATE_COUNT] + most > len(tables.tags):
        return ROOM, (0, 0, most, 0)
    offsets, tags, scores = _analyse_words(words, engine.analyser)
    _hold_to_kinds(words.offsets, words.letters, words.found, engine.kinds, offsets, tags, scores)
    described = _describe_words(words, engine.tagger)
    for word in range(count):
        for feature in range(described.shape[1]):
            features[first + word, feature] = described[word, feature]
    keep_candidates(tables, words.found, offsets, tags, scores)
    return NOTHING, NO_ROOM
