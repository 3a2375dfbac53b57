"""The word types that a model has met, each analysed once."""

from typing import cast

import numpy as np

from tagforest.engines.perceptron.tagger import PerceptronTagger
from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.lattice import Lattice, gather_candidates
from tagforest.lattice.stage import Stage, WordTypeFeatures
from tagforest.morphology.accents.variants import AccentTables
from tagforest.morphology.casing import CASELESS
from tagforest.morphology.contractions.candidates import SplitEvidence
from tagforest.morphology.contractions.scoring import choose_splits
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import PLAIN, learn_letters, normalise, unspell
from tagforest.morphology.word_kinds import hold_to_kinds
from tagforest.native.growing import GrowingArray
from tagforest.native.hashing import find_all
from tagforest.native.kernels import Array, handle_of, kernel
from tagforest.native.rows import Rows
from tagforest.native.simd import prefetch
from tagforest.output.results import Annotations
from tagforest.pipeline.accent_types import choose_variants
from tagforest.pipeline.analysis import (
    ENTRIES,
    LISTED_SPLITS,
    NORMAL_FORMS,
    NOTHING,
    ROOM,
    SPELLINGS,
    Room,
    WordSteps,
    analyse_new,
    keep_candidates,
)
from tagforest.pipeline.components import Components
from tagforest.pipeline.contraction_types import add_listed_splits, with_roles
from tagforest.pipeline.numbering import most_common, number_tokens, reseeded
from tagforest.pipeline.word_types import (
    ANALYSED,
    ASKED,
    CODE_COUNT,
    CONTEXT,
    ENTRY,
    HAS_ENTRIES,
    HAS_ODD_LETTERS,
    HAS_OTHER_SPELLINGS,
    IS_UNKNOWN,
    ROLE,
    SPELLING,
    SPELLING_END,
    SPLITS,
    SPLITS_END,
    TypeTables,
    WordTypes,
)
from tagforest.text.encoded_tokens import EncodedTokens, encode

_CODES_PER_UNIT = 80  # a word weighs about as much as this many letters of a long one

TableSnapshot = tuple[dict[str, Array], dict[int, GrowingArray]]  # the types' arrays, and the stages' features


class WordTable:
    """Numbers word types and keeps what the analyser and the stages make of each.

    A form is another type at the start of a sentence, or in a sentence in one case. The table only
    grows, so a lattice stays valid while other threads add words. Adding needs the caller's lock.
    """

    def __init__(self, components: Components, steps: WordSteps, transliteration: dict[int, str]) -> None:
        self._components, self._lexicon, self.steps = components, components.lexicon, steps
        self._dictionary = components.dictionary or None
        self._kinds = handle_of(self._lexicon.kinds) if self._lexicon.kinds else None
        self.types = WordTypes(self._lexicon, steps.accents is not None, bool(transliteration))
        self._transliteration = transliteration
        self._stage_features: dict[Stage, GrowingArray] = {}
        # The default engine's features are written by a kernel. It is given these rows, which are else unused.
        self.features = GrowingArray(np.uint32, 0)
        if steps.engine is not None:
            self.features = GrowingArray(np.uint32, len(cast(PerceptronTagger, components.stages[0]).context.beyond))
            self._stage_features[components.stages[0]] = self.features

    @property
    def size(self) -> int:
        """How many types have been analysed."""
        return int(self.types.tables.progress.item(ANALYSED))

    @property
    def weight(self) -> int:
        """A measure of the memory in use."""
        return self.size + int(self.types.tables.sizes.item(CODE_COUNT)) // _CODES_PER_UNIT

    def open(self, encoded: EncodedTokens, split: bool) -> tuple[TokenAlignment, Lattice, WordTypeFeatures]:
        """Build the lattice of some sentences. With `split`, contractions become their words."""
        types = number_tokens(self.types, encoded)
        self.finish_analysis()
        positions, are_words, unknown, *lattice = open_lattice(
            self.types.tables, self.steps.splits, self.steps.accents, types, encoded.sentences, split
        )
        return (
            TokenAlignment(encoded, positions, lattice[1], are_words, unknown),
            Lattice(*lattice),
            WordTypeFeatures(
                {stage: rows.array for stage, rows in self._stage_features.items()}, self.types.look_up, self.lemmas
            ),
        )

    def entries(self, types: Array) -> Array:
        """Return each type's entry in the user's dictionary, or -1."""
        return self.types.column(ENTRY, types)

    def lemmas(self, types: Array, tags: Array) -> list[str]:
        """Return the lemma of each type under its tag. Where there is none, the form stands in."""
        found = unspell(self._lemma_codes(types, self.types.look_up(types), tags))
        return [lemma or spelling for lemma, spelling in zip(found, self.types.spellings(types), strict=True)]

    def annotate(self, types: Array, tags: Array) -> Annotations:
        """Find the label and the lemma of each type under its tag."""
        words = self.types.look_up(types)
        return self.types.tables.types, self._labels(types, words, tags), self._lemma_codes(types, words, tags)

    def label(self, types: Array, tags: Array) -> Annotations:
        """The same with no lemmas."""
        labels = self._labels(types, self.types.look_up(types), tags)
        return self.types.tables.types, labels, np.full(len(tags), ord("\n"), np.uint32)

    def _labels(self, types: Array, words: Words, tags: Array) -> Array:
        labels = self._lexicon.labels_of(words, tags, self._components.tagset.usual_labels)
        if self._dictionary:
            self._dictionary.relabel(self.entries(types), tags, labels)
        return labels

    def _lemma_codes(self, types: Array, words: Words, tags: Array) -> Array:
        lemmatiser = self._components.lemmatiser
        codes = lemmatiser.lemmatise(words, tags) if lemmatiser else np.full(len(tags), ord("\n"), np.uint32)
        if self._dictionary and ((entries := self.entries(types)) >= 0).any():
            lemmas = unspell(codes)
            self._dictionary.relemmatise(entries, tags, lemmas)
            codes = encode("\n".join(lemmas) + "\n").copy()
        return codes

    def snapshot(self, room: int) -> TableSnapshot:
        """Return all that the table has learned, with room for so many more types."""
        stages = list(self._components.stages)
        features = {stages.index(stage): rows for stage, rows in self._stage_features.items()}
        if self.steps.engine is not None:
            self.features.size = self.size  # the kernel writes them without counting
        return self.types.snapshot(room), {number: rows.snapshot(room) for number, rows in features.items()}

    def restore(self, snapshot: TableSnapshot) -> None:
        """Fill a new table. It keeps its own secret seed, since a snapshot may be in a public image."""
        arrays, features = snapshot
        self.types.restore(arrays)
        self.types.restore({"slots": reseeded(self.types.tables, arrays["slots"])})
        self._stage_features = {self._components.stages[number]: rows for number, rows in features.items()}
        if self.steps.engine is not None:
            self.features = features[0]

    def common_tokens(self, share: float) -> tuple[list[str], Array]:
        """Return the forms and casing contexts of the tokens that were met most, at most a share of all."""
        types = most_common(self.types.tables, share)
        return self.types.forms(types), self.types.column(CONTEXT, types).astype(np.uint8)

    def add_tokens(self, forms: list[str], contexts: Array) -> None:
        """Analyse tokens before they are met."""
        number_tokens(self.types, EncodedTokens.of([forms]), contexts)
        self.finish_analysis()

    def finish_analysis(self) -> None:
        """Analyse the new types, meeting each need that `analyse_new` has on the way."""
        while (outcome := analyse_new(self.types.tables, self.steps, self.features.array))[0] != NOTHING:
            self.meet(*outcome)

    def meet(self, need: int, room: Room) -> None:
        """Do what a kernel cannot do for the new types."""
        new, progress = np.arange(self.size, len(self.types), dtype=np.int32), self.types.tables.progress
        if self.steps.engine is not None:
            self.features.size = self.size
            self.features.reserve(len(new))
        if need == ROOM:
            self.types.reserve(*room)
        elif need == NORMAL_FORMS:
            forms = self.types.forms(new)
            learn_letters(encode("".join(forms)))
            normal = normalise(forms)
            if self._transliteration:
                normal = [self._transliterated(form) for form in normal]
            self.types.respell(new, forms, normal)
            progress[HAS_ODD_LETTERS] = False
        elif need == ENTRIES:
            self._find_entries(new[new >= progress[ASKED]])
        elif need == LISTED_SPLITS:
            add_listed_splits(self.types, new, self._lexicon.contractions)
        elif need == SPELLINGS:
            self._respell(new)
            progress[HAS_OTHER_SPELLINGS] = False
        else:
            self._add_candidates(new, self.types.look_up(new))

    def _transliterated(self, form: str) -> str:
        latin = form.translate(self._transliteration)
        return latin.upper() if form.isupper() and len(form) > 1 else latin

    def _find_entries(self, types: Array) -> None:
        dictionary, tables = self._components.dictionary, self.types.tables
        types = types[find_all(dictionary.plain_index, self.types.look_up(types).keys[:, PLAIN].copy()) >= 0]
        entries = dictionary.find(self.types.spellings(types), self.types.column(CONTEXT, types), self._lexicon)
        tables.types[types, ENTRY], tables.progress[ASKED] = entries, len(self.types)
        tables.progress[[HAS_OTHER_SPELLINGS, HAS_ENTRIES]] |= (entries >= 0).any()

    def _respell(self, types: Array) -> None:
        """Give words the dictionary's spelling, and those of a sentence in one case the corpus's."""
        entries, contexts = self.entries(types), self.types.column(CONTEXT, types)
        chosen = ((entries >= 0) | (contexts >= CASELESS)).nonzero()[0]
        old = self.types.spellings(types[chosen])
        new = self._lexicon.respell(old, contexts[chosen])
        for word, entry in enumerate(entries[chosen].tolist() if self._dictionary else ()):
            new[word] = self._components.dictionary.forms[entry] if entry >= 0 else new[word]
        self.types.respell(types[chosen], old, new)

    def _add_candidates(self, types: Array, words: Words) -> None:
        analyser = self._components.analyser
        analyses = analyser.analyse(words)
        if self._kinds:
            hold_to_kinds(words.offsets, words.letters, words.found, self._kinds, *analyses)
        if len(clitic_tags := self._lexicon.contractions.clitics.tags):
            analyses = with_roles(self.types.column(ROLE, types), clitic_tags, words, analyses, analyser)
        if self._dictionary and self._dictionary.has_tags[entries := self.entries(types)].any():
            kept = slice(analyses.offsets[-1])
            analyses = Rows(analyses.offsets, analyses.ids[kept], analyses.values[kept])
            analyses = self._dictionary.candidates(entries, words, analyses, analyser)
        for stage in self._components.stages:
            if (rows := stage.describe(words)) is not None:
                if stage not in self._stage_features:
                    self._stage_features[stage] = GrowingArray(rows.dtype, *rows.shape[1:])
                self._stage_features[stage].extend(rows)
        keep_candidates(self.types.reserve(candidates=len(analyses.ids)), words.found, *analyses)


@kernel
def open_lattice(
    tables: TypeTables,
    evidence: SplitEvidence | None,
    accents: AccentTables | None,
    types: Array,
    sentences: Array,
    split: bool,
) -> tuple[Array, bool, int, Array, Array, Array, Array, Array]:
    """Expand tokens, int32 (tokens,), into words. Return the rest of a `TokenAlignment`, and then a `Lattice`."""
    rows, chosen = tables.types, np.empty(len(types), np.int32)
    for token in range(len(types)):
        prefetch(rows, types[token] * rows.shape[1] + SPLITS)
        prefetch(tables.offsets, types[token])
    if accents is not None:
        types = choose_variants(tables, accents, types, sentences)
    for token in range(len(types)):
        chosen[token] = rows[types[token], SPLITS]
    if evidence is not None:
        choose_splits(
            evidence, types, sentences, tables.traits, rows[:, SPLITS:], tables.signs, tables.split_scores, chosen
        )

    positions, are_words = np.zeros(len(types) + 1, np.int64), True
    for token in range(len(types)):
        row = rows[types[token]]
        size = np.int64(row[SPELLING] < row[SPELLING_END])  # a blank token has no words
        if split and row[SPLITS_END]:
            size = tables.split_words[chosen[token], 1] - tables.split_words[chosen[token], 0]
        positions[token + 1] = positions[token] + size
        are_words &= size == 1
    words, unknown = np.empty(positions[-1], np.int32), 0
    for token in range(len(types)):
        first = tables.split_words[chosen[token], 0] if split and rows[types[token], SPLITS_END] else types[token]
        for piece in range(positions[token + 1] - positions[token]):
            words[positions[token] + piece] = first + piece
            unknown += rows[first + piece, IS_UNKNOWN]
    word_starts = np.empty(len(sentences), np.int64)
    for sentence in range(len(sentences)):
        word_starts[sentence] = positions[sentences[sentence]]
    offsets, tags, scores = gather_candidates(words, tables.offsets, tables.tags, tables.scores)
    return positions, are_words, unknown, word_starts, words, offsets, tags, scores
