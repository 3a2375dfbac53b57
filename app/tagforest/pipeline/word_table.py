"""The word types that a model has met, each analysed once."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import Stage, WordTypeFeatures
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.casing import FIRST, INSIDE
from tagforest.morphology.contractions.scoring import SIGNS, TRAITS, choose_splits
from tagforest.morphology.contractions.splitter import Splitter
from tagforest.morphology.contractions.table import Contractions
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.spelling import normalise, unspell
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.morphology.word_kinds import hold_to_kinds
from tagforest.native.growing import GrowingArray
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import Rows
from tagforest.pipeline.numbering import TokenNumbering
from tagforest.text.encoded_tokens import EncodedTokens

_LETTERS_PER_UNIT = 64  # a word weighs about as much as this many letters of a long one
_OWN_SPAN = np.array([0, 1])


class WordTable:
    """Numbers word types and keeps what the analyser and the stages make of each.

    A form is another type at the start of a sentence, or in a sentence in one case. The table only
    grows, so a lattice stays valid while other threads add words. Adding needs the caller's lock.
    """

    def __init__(
        self,
        lexicon: Lexicon,
        analyser: Analyser,
        stages: Sequence[Stage],
        lemmatiser: Lemmatiser | None,
        dictionary: UserDictionary,
    ) -> None:
        self._lexicon, self._analyser, self._stages = lexicon, analyser, stages
        self._lemmatiser, self._dictionary = lemmatiser, dictionary
        self._entries = GrowingArray(np.int32)  # in the dictionary; filled only if that has any
        self._numbering = TokenNumbering(lexicon.title_case)
        self.forms: list[str] = []  # as sent
        self.normal_forms: list[str] = []
        self._either_case = GrowingArray(np.uint8)
        self._unknown = GrowingArray(np.bool_)
        self.weight = 0  # a measure of the memory in use
        splitter = Splitter.of(lexicon)
        self._splits = _SplitTable(splitter) if splitter else None  # without it, type n has just split n
        self._word_spans = GrowingArray(np.int32, 2)  # the types of the words that each split gives
        self._offsets, self._tags, self._scores = (
            GrowingArray(np.int64),
            GrowingArray(np.int32),
            GrowingArray(np.float32),
        )
        self._offsets.extend(np.zeros(1))
        self._stage_features: dict[Stage, GrowingArray] = {}

    @property
    def size(self) -> int:
        return self._either_case.size

    def look_up(self, types: Array) -> Words:
        """Spell out some types and find them in the lexicon."""
        return self._lexicon.look_up(
            [self.normal_forms[type_] for type_ in types.tolist()], self._either_case.array[types]
        )

    def entries(self, types: Array) -> Array:
        """Return each type's entry in the user's dictionary, or -1."""
        return self._entries.array[types] if self._dictionary else np.full(len(types), -1, np.int32)

    def lemmas(self, types: Array, tags: Array) -> list[str]:
        """Return the lemma of each type under its tag. Where there is none, the form stands in."""
        found: list[str | None] = [None] * len(types)
        if self._lemmatiser:
            found = self._lemmatiser.lemmatise(self.look_up(types), tags)
        if self._dictionary:
            self._dictionary.relemmatise(self.entries(types), tags, found)
        return [lemma or self.normal_forms[type_] for lemma, type_ in zip(found, types.tolist(), strict=True)]

    def annotate(self, types: Array, tags: Array, usual_labels: Array) -> tuple[Array, list[str | None]]:
        """Return the label and the lemma of each type under its tag."""
        words = self.look_up(types)
        labels = self._lexicon.labels_of(words, tags, usual_labels)
        lemmas: list[str | None] = self._lemmatiser.lemmatise(words, tags) if self._lemmatiser else [None] * len(types)
        if self._dictionary:
            self._dictionary.relabel(self.entries(types), tags, labels)
            self._dictionary.relemmatise(self.entries(types), tags, lemmas)
        return labels, lemmas

    def open(self, encoded: EncodedTokens, split: bool) -> tuple[TokenAlignment, Lattice, WordTypeFeatures]:
        """Build the lattice of some sentences. With `split`, contractions become their words."""
        types, new, contexts = self._numbering.number(encoded, self.size)
        if new:
            self._add(new, contexts)

        spans, is_unknown = self._word_spans.array, self._unknown.array
        chosen = self._splits.choose(types, encoded.sentences) if self._splits else types
        positions, word_starts, words, are_words, unknown = _split(
            types, chosen, encoded.sentences, spans, is_unknown, split
        )
        lattice = Lattice.open(word_starts, words, Rows(self._offsets.array, self._tags.array, self._scores.array))
        return (
            TokenAlignment(encoded, positions, words, are_words, unknown),
            lattice,
            WordTypeFeatures(
                {stage: rows.array for stage, rows in self._stage_features.items()}, self.look_up, self.lemmas
            ),
        )

    def common_tokens(self, share: float) -> tuple[list[str], Array]:
        """Return the forms and casing contexts of the tokens that were met most, at most a share of all."""
        types, contexts = self._numbering.most_common(share)
        return [self.forms[type_] for type_ in types.tolist()], contexts

    def add_tokens(self, forms: list[str], contexts: Array) -> None:
        """Analyse tokens before they are met."""
        _, new, contexts = self._numbering.number(EncodedTokens.of([forms]), self.size, contexts)
        if new:
            self._add(new, contexts)

    def _add(self, forms: list[str], contexts: Array) -> None:
        """Give new tokens their types, and analyse each once."""
        normal_forms, entries = normalise(forms), None
        if self._dictionary:
            entries = self._dictionary.find(normal_forms, contexts, self._lexicon)
        if self._splits:
            is_whole = np.zeros(len(forms), np.bool_) if entries is None else entries >= 0
            new = self._splits.add(forms, normal_forms, contexts, self.size, is_whole)
        else:
            whole = () if entries is None else set(np.flatnonzero(entries >= 0).tolist())
            new = _with_contraction_words(forms, normal_forms, contexts, self.size, self._lexicon.contractions, whole)
        normal_forms = self._lexicon.respell(new.normal_forms, new.contexts)
        if entries is not None:
            entries = self._add_entries(new, entries, normal_forms)
        words = self._lexicon.look_up(normal_forms, new.contexts)
        self._add_candidates(words, entries)
        self._add_stage_features(words)
        self._word_spans.extend(new.word_spans)
        self._unknown.extend(
            _are_unknown(words.found) if entries is None else _are_unknown(words.found) & (entries < 0)
        )
        self._either_case.extend(words.either_case)
        self.forms += new.forms
        self.normal_forms += normal_forms
        self.weight += len(new.forms) + sum(map(len, new.forms)) // _LETTERS_PER_UNIT

    def _add_entries(self, new: "_NewTypes", of_tokens: Array, spellings: list[str]) -> Array:
        """Return all new types' entries, and put the dictionary's spelling of each into `spellings`."""
        entries, tokens = of_tokens, len(of_tokens)
        if len(new.forms) > tokens:  # the words of contractions
            of_words = self._dictionary.find(new.normal_forms[tokens:], new.contexts[tokens:], self._lexicon)
            entries = np.append(of_tokens, of_words)
        for word in np.flatnonzero(entries >= 0).tolist():
            spellings[word] = self._dictionary.forms[entries[word]]
        self._entries.extend(entries)
        return entries

    def _add_candidates(self, words: Words, entries: Array | None) -> None:
        analyses, kinds = self._analyser.analyse(words), self._lexicon.kinds
        kept = hold_to_kinds(words.offsets, words.letters, words.found, kinds, analyses) if kinds else None
        analyses = Rows(analyses.offsets, analyses.ids[:kept], analyses.values[:kept])
        if entries is not None and self._dictionary.has_tags[entries].any():
            analyses = self._dictionary.candidates(entries, words, analyses, self._analyser)
        self._offsets.extend(analyses.offsets[1:] + self._tags.size)
        self._tags.extend(analyses.ids)
        self._scores.extend(analyses.values)

    def _add_stage_features(self, words: Words) -> None:
        for stage in self._stages:
            if (rows := stage.describe(words)) is not None:
                if stage not in self._stage_features:
                    self._stage_features[stage] = GrowingArray(rows.dtype, *rows.shape[1:])
                self._stage_features[stage].extend(rows)


class _NewTypes(NamedTuple):
    forms: list[str]  # as sent
    normal_forms: list[str]
    contexts: Array  # uint8 (types,): casing contexts
    word_spans: Array  # (splits, 2): from which type up to which its words are


class _SplitTable:
    """The splits that each type may have, and what choosing among them needs."""

    def __init__(self, splitter: Splitter) -> None:
        self._splitter = splitter
        self._traits, self._spans = GrowingArray(np.uint64, TRAITS), GrowingArray(np.int32, 2)  # per type
        self._signs, self._scores = GrowingArray(np.uint64, SIGNS), GrowingArray(np.float32)  # per split

    def add(self, forms: list[str], normal_forms: list[str], contexts: Array, first: int, whole: Array) -> _NewTypes:
        """Number new tokens from `first`. The words of their splits get types of their own, after the tokens'."""
        splits = self._splitter.splits_of(forms, normal_forms, whole)
        word_spans, contexts = _number_words(splits.forms, splits.sizes, splits.traits, contexts, first)
        for rows, own in ((self._traits, splits.traits), (self._spans, splits.spans + self._scores.size)):
            rows.extend(own)
            if words := len(contexts) - len(forms):  # they are never tokens, so their rows are not read
                rows.reserve(words)
                rows.size += words
        self._signs.extend(splits.signs)
        self._scores.extend(splits.scores)
        return _NewTypes(
            forms + unspell(splits.sent_words), normal_forms + unspell(splits.normal_words), contexts, word_spans
        )

    def choose(self, types: Array, sentences: Array) -> Array:
        """Return each token's split."""
        rows = self._traits.array, self._spans.array, self._signs.array, self._scores.array
        return choose_splits(self._splitter.handle, types, sentences, *rows)


@kernel
def _number_words(forms: Array, sizes: Array, traits: Array, contexts: Array, first: int) -> tuple[Array, Array]:
    """Return the `word_spans` of some `Splits`, and the contexts of their tokens followed by those of their words."""
    count = len(contexts)
    spans, all_contexts = np.zeros((len(forms), 2), np.int64), np.empty(count + sizes.sum(), np.uint8)
    for token in range(count):
        all_contexts[token] = contexts[token]
    for split, token in enumerate(forms):
        if sizes[split]:
            spans[split, 0], spans[split, 1] = first + count, first + count + sizes[split]
        elif traits[token, 0]:  # a blank token has no words
            spans[split, 0], spans[split, 1] = first + token, first + token + 1
        for word in range(sizes[split]):
            all_contexts[count] = INSIDE if word and contexts[token] == FIRST else contexts[token]
            count += 1
    return spans, all_contexts


def _with_contraction_words(
    forms: list[str],
    normal_forms: list[str],
    contexts: Array,
    first: int,
    contractions: Contractions,
    whole: Collection[int],
) -> _NewTypes:
    """Number new tokens from `first`. The words of a contraction get types of their own, after the tokens'.

    The tokens at the places `whole` are not split.
    """
    irregular_spans = {}
    if "" in normal_forms or contractions.might_split(normal_forms):
        all_contexts = contexts.tolist()
        for token, form in enumerate(list(normal_forms)):
            if not form:
                irregular_spans[token] = (0, 0)  # a blank token has no words
            elif token not in whole and (pieces := contractions.split(form)):
                irregular_spans[token] = (first + len(forms), first + len(forms) + len(pieces))
                forms += _as_sent(pieces, forms[token], form)
                normal_forms += pieces
                own = all_contexts[token]
                all_contexts += [own] + [INSIDE if own == FIRST else own] * (len(pieces) - 1)
        contexts = np.array(all_contexts, np.uint8)
    word_spans = np.add.outer(np.arange(first, first + len(forms)), _OWN_SPAN)
    for token, span in irregular_spans.items():
        word_spans[token] = span
    return _NewTypes(forms, normal_forms, contexts, word_spans)


def _as_sent(pieces: list[str], token: str, normal: str) -> list[str]:
    """Where a contraction is just its words joined, cut them from the token, curly apostrophe and all."""
    if "".join(pieces) != normal or len(token) != len(normal):
        return pieces
    letters = iter(token)
    return ["".join(islice(letters, len(piece))) for piece in pieces]


@kernel
def _split(
    types: Array, chosen: Array, sentences: Array, spans: Array, is_unknown: Array, split: bool
) -> tuple[Array, Array, Array, bool, int]:
    """Expand tokens, int32 (tokens,), into words by the `spans` of their `chosen` splits, for a `TokenAlignment`."""
    are_words = True
    positions = np.zeros(len(types) + 1, np.int64)
    for token, own in enumerate(chosen):
        size = spans[own, 1] - spans[own, 0]
        size = size if split else min(size, 1)
        positions[token + 1] = positions[token] + size
        are_words &= size == 1
    words = np.empty(positions[-1], np.int32)
    for token, type_ in enumerate(types):
        for piece in range(positions[token + 1] - positions[token]):
            words[positions[token] + piece] = spans[chosen[token], 0] + piece if split else type_
    word_starts = np.empty_like(sentences)
    for sentence, token in enumerate(sentences):
        word_starts[sentence] = positions[token]
    unknown = 0
    for word in words:
        unknown += is_unknown[word]
    return positions, word_starts, words, are_words, unknown


@kernel
def _are_unknown(found: Array) -> Array:
    """Return bool (words,): whether no column of `Words.found` has the word."""
    unknown = np.ones(len(found), np.bool_)
    for word in range(len(found)):
        for entry in found[word]:
            unknown[word] &= entry < 0
    return unknown
