"""The word types that a model has met, each analysed once."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from tagforest.kernels import Array, kernel
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.casing import FIRST, INSIDE
from tagforest.morphology.kinds import hold_to_kinds
from tagforest.morphology.lattice import Lattice, Notes, Stage
from tagforest.morphology.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.numbering import Flat, Numbering
from tagforest.morphology.spelling import normalise
from tagforest.tables import Growing, Rows

_LETTERS_PER_UNIT = 64  # a word weighs about as much as this many letters of a long one
_OWN_SPAN = np.array([0, 1])


class Tokens(NamedTuple):
    """Tokens as they were sent. A blank one stands for no word of the lattice, a contraction for several."""

    sentences: list[int]  # (sentences + 1,): each sentence's first token
    types: Array  # int32 (tokens,)
    positions: Array  # int64 (tokens + 1,): each token's first position in the lattice
    words: Array  # int32 (positions,): the lattice's word types
    are_words: bool  # each token is one word
    unknown: int  # how many words neither the corpus nor the user's lexicon has


class WordTable:
    """Numbers word types and keeps what the analyser and the stages make of each.

    A form is another type at the start of a sentence, or in a sentence in one case. The table only
    grows, so a lattice stays valid while other threads add words. Adding needs the caller's lock.
    """

    def __init__(
        self, lexicon: Lexicon, analyser: Analyser, stages: Sequence[Stage], lemmatiser: Lemmatiser | None
    ) -> None:
        self._lexicon, self._analyser, self._stages = lexicon, analyser, stages
        self._lemmatiser = lemmatiser
        self._numbering = Numbering()
        self.forms: list[str] = []  # as sent
        self.normal_forms: list[str] = []
        self._either_case = Growing(np.uint8)
        self._unknown = Growing(np.bool_)
        self.weight = 0  # a measure of the memory in use
        self._word_spans = Growing(np.int32, 2)  # the types of the words that each type stands for
        self._offsets, self._tags, self._scores = Growing(np.int64), Growing(np.int32), Growing(np.float32)
        self._offsets.extend(np.zeros(1))
        self._notes: dict[Stage, Growing] = {}

    @property
    def size(self) -> int:
        return self._either_case.size

    def look_up(self, types: Array) -> Words:
        return self._lexicon.look_up(
            [self.normal_forms[type_] for type_ in types.tolist()], self._either_case.array[types]
        )

    def lemmas(self, types: Array, tags: Array) -> list[str]:
        """Where there is no lemma, the form stands in."""
        found = self._lemmatiser.lemmatise(self.look_up(types), tags) if self._lemmatiser else [None] * len(types)
        return [lemma or self.normal_forms[type_] for lemma, type_ in zip(found, types.tolist(), strict=True)]

    def open(self, flat: Flat, split: bool) -> tuple[Tokens, Lattice, Notes]:
        """Build the lattice of some sentences. With `split`, contractions become their words."""
        types, new, settings = self._numbering.number(flat, self.size)
        if len(new):
            self._add([flat.forms[token] for token in new.tolist()], settings)

        spans, is_unknown = self._word_spans.array, self._unknown.array
        positions, word_starts, words, are_words, unknown = _split(types, flat.offsets, spans, is_unknown, split)
        lattice = Lattice.open(word_starts, words, Rows(self._offsets.array, self._tags.array, self._scores.array))
        return (
            Tokens(flat.starts, types, positions, words, are_words, unknown),
            lattice,
            Notes({stage: rows.array for stage, rows in self._notes.items()}, self.look_up, self.lemmas),
        )

    def _add(self, forms: list[str], settings: Array) -> None:
        first, normal, contractions = self.size, normalise(forms), self._lexicon.contractions
        irregular = {}
        if "" in normal or contractions.might_split(normal):
            # The words of a contraction get types of their own, after the new tokens'.
            listed = settings.tolist()
            for new, form in enumerate(normal[:]):
                if not form:
                    irregular[new] = (0, 0)
                elif pieces := contractions.split(form):
                    irregular[new] = (first + len(forms), first + len(forms) + len(pieces))
                    forms += _as_sent(pieces, forms[new], form)
                    normal += pieces
                    listed += [listed[new]] + [INSIDE if listed[new] == FIRST else listed[new]] * (len(pieces) - 1)
            settings = np.array(listed, np.uint8)
        normal = self._lexicon.respell(normal, settings)
        spans = np.add.outer(np.arange(first, first + len(forms)), _OWN_SPAN)
        for new, span in irregular.items():
            spans[new] = span

        words = self._lexicon.look_up(normal, settings)
        analyses = self._analyser.analyse(words)
        kinds = self._lexicon.kinds
        kept = hold_to_kinds(words.offsets, words.letters, words.found, kinds, analyses) if kinds else None
        self._offsets.extend(analyses.offsets[1:] + self._tags.size)
        self._tags.extend(analyses.ids[:kept])
        self._scores.extend(analyses.values[:kept])
        for stage in self._stages:
            if (rows := stage.describe(words)) is not None:
                if stage not in self._notes:
                    self._notes[stage] = Growing(rows.dtype, *rows.shape[1:])
                self._notes[stage].extend(rows)
        self._word_spans.extend(spans)
        self._unknown.extend(_are_unknown(words.found))
        self._either_case.extend(words.either_case)
        self.forms += forms
        self.normal_forms += normal
        self.weight += len(forms) + sum(map(len, forms)) // _LETTERS_PER_UNIT


def _as_sent(pieces: list[str], token: str, normal: str) -> list[str]:
    """Where a contraction is just its words joined, cut them from the token, curly apostrophe and all."""
    if "".join(pieces) != normal or len(token) != len(normal):
        return pieces
    letters = iter(token)
    return ["".join(islice(letters, len(piece))) for piece in pieces]


@kernel
def _split(
    types: Array, sentences: Array, spans: Array, is_unknown: Array, split: bool
) -> tuple[Array, Array, Array, bool, int]:
    are_words = True
    positions = np.zeros(len(types) + 1, np.int64)
    for token, type_ in enumerate(types):
        size = spans[type_, 1] - spans[type_, 0]
        size = size if split else min(size, 1)
        positions[token + 1] = positions[token] + size
        are_words &= size == 1
    words = np.empty(positions[-1], np.int32)
    for token, type_ in enumerate(types):
        for piece in range(positions[token + 1] - positions[token]):
            words[positions[token] + piece] = spans[type_, 0] + piece if split else type_
    word_starts = np.empty_like(sentences)
    for sentence, token in enumerate(sentences):
        word_starts[sentence] = positions[token]
    unknown = 0
    for word in words:
        unknown += is_unknown[word]
    return positions, word_starts, words, are_words, unknown


@kernel
def _are_unknown(found: Array) -> Array:
    unknown = np.ones(len(found), np.bool_)
    for word in range(len(found)):
        for entry in found[word]:
            unknown[word] &= entry < 0
    return unknown
