"""The tokenizer: from raw text to sentences of tokens with their offsets."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array, handle_of
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.text.encoded_tokens import encode
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.scripts import SCRIPTS, all_scripts
from tagforest.text.sentence import Sentence, Spans
from tagforest.text.tokenizer.boundaries import (
    SLOTS,
)
from tagforest.text.tokenizer.letters import LETTERS, learn_letters
from tagforest.text.tokenizer.patterns import (
    EXTENSIONS,
)
from tagforest.text.tokenizer.segmenting import (
    SEGMENT_SLOTS,
    Segmenter,
)
from tagforest.text.tokenizer.splitting import SplittingTables, split_codes
from tagforest.text.tokenizer.vocabulary import (
    ABBREVIATION,
    CAPITAL_ABBREVIATION,
    SEEN,
    Phrases,
    Vocabulary,
    of_several_atoms,
    whole_phrases,
)

# Common to many languages, and words in few. A model drops those that its corpus has as ordinary words.
DEFAULT_ABBREVIATIONS = (
    "Dr.",
    "Prof.",
    "Mr.",
    "Mrs.",
    "Ms.",
    "St.",
    "Jr.",
    "Inc.",
    "Ltd.",
    "etc.",
    "vs.",
    "cf.",
    "Nr.",
)

_LINE_MODES = {lines: number for number, lines in enumerate(LineBreaks)}


class TextSplitter(ABC):
    """What all tokenizers offer."""

    @abstractmethod
    def boundaries(self, codes: Array, lines: LineBreaks) -> tuple[Array, Array, Array]:
        """Return the starts and ends of the tokens, and each sentence's first token followed by their number."""

    @abstractmethod
    def with_forms(self, forms: Collection[str]) -> "TextSplitter":
        """Return a tokenizer that keeps some forms whole."""

    @abstractmethod
    def with_abbreviations(self, forms: Collection[str]) -> "TextSplitter":
        """Return a tokenizer that knows more abbreviations, each written with its full stop."""

    @abstractmethod
    def state(self) -> Values: ...

    def split(
        self, text: str, shift: int = 0, *, one_sentence: bool = False, lines: LineBreaks = LineBreaks.AUTO
    ) -> list[Sentence]:
        """Split text into sentences. Spans count code points, from `shift`. A blank line always ends a sentence."""
        forms, (starts, ends), firsts = self.find(text, shift, lines)
        firsts = [0, len(forms)] if one_sentence and forms else firsts
        return [Sentence(forms[a:b], spans=Spans(starts[a:b], ends[a:b])) for a, b in pairwise(firsts)]

    def find(
        self, text: str, shift: int = 0, lines: LineBreaks = LineBreaks.AUTO
    ) -> tuple[list[str], Spans, list[int]]:
        """Return all tokens, their spans, and each sentence's first token followed by their number."""
        starts, ends, firsts = self.boundaries(encode(text), lines)
        spans = Spans(starts.tolist(), ends.tolist())
        forms = [text[start:end] for start, end in zip(*spans, strict=True)]
        if shift:
            spans = Spans((starts + shift).tolist(), (ends + shift).tolist())
        return forms, spans, firsts.tolist()


class LearnedSegmenter(NamedTuple):
    """What is stored of a segmenter. Its word list is the model's."""

    weights: Array  # int8 (SEGMENT_SLOTS, 4)
    joins_spaces: bool
    forms: list[str]  # the corpus's tokens
    levels: Array  # uint8 (forms,)
    word_list: Phrases

    def tables(self) -> Segmenter:
        return Segmenter(self.weights, self.joins_spaces, Phrases.of(self.forms, self.levels), self.word_list)


@dataclass(frozen=True)
class Tokenizer(TextSplitter):
    """With nothing given, it follows the defaults alone."""

    words: Sequence[str] = ()
    traits: Array = field(default_factory=lambda: np.zeros(0, np.uint8))  # of each of `words`
    abbreviations: Sequence[str] = DEFAULT_ABBREVIATIONS  # with their dots
    whole_forms: Sequence[str] = ()
    weights: Array = field(default_factory=lambda: np.zeros(SLOTS, np.int8))
    segmenter: LearnedSegmenter | None = None
    scripts: Array = field(default_factory=all_scripts)  # those that are not foreign

    def boundaries(self, codes: Array, lines: LineBreaks) -> tuple[Array, Array, Array]:
        starts, ends, firsts, complete = split_codes(codes, _LINE_MODES[lines], self._handle)
        if not complete:
            learn_letters(codes)
            starts, ends, firsts, _ = split_codes(codes, _LINE_MODES[lines], self._handle)
        return starts, ends, firsts

    def with_forms(self, forms: Collection[str]) -> "Tokenizer":
        return replace(self, whole_forms=sorted({*self.whole_forms, *of_several_atoms(forms)}))

    def with_abbreviations(self, forms: Collection[str]) -> "Tokenizer":
        return replace(self, abbreviations=sorted({*self.abbreviations, *forms}))

    def tables(self) -> SplittingTables:
        """Build what the kernels read."""
        # Of "et al." the last word counts. The patterns know the letters of "a.m." and "z. B." by themselves.
        dotted = [
            word[:-1]
            for form in self.abbreviations
            for word in form.split()
            if word[-1] == "." and word[:-1].isalpha() and (len(word) > 2 or word == form)
        ]
        traits = [CAPITAL_ABBREVIATION if word[0].isupper() else ABBREVIATION for word in dotted]
        extensions = EXTENSIONS.split()
        return SplittingTables(
            LETTERS,
            Vocabulary.of([*self.words, *dotted], np.append(self.traits, traits).astype(np.uint8)),
            Vocabulary.of(extensions, np.full(len(extensions), SEEN, np.uint8)),
            whole_phrases(self.whole_forms),
            self.weights,
            self.scripts,
            self.segmenter.tables() if self.segmenter else None,
        )

    @functools.cached_property
    def _handle(self) -> SplittingTables:
        return handle_of(self.tables())

    def state(self) -> Values:
        lists = {name: pack_strings(getattr(self, name)) for name in ("words", "abbreviations", "whole_forms")}
        own = self.segmenter
        segmenter = own and {
            "weights": own.weights,
            "joins_spaces": own.joins_spaces,
            "forms": pack_strings(own.forms),
            "levels": own.levels,
        }
        arrays = {"traits": self.traits, "weights": self.weights, "scripts": self.scripts.astype(np.uint8)}
        return {**lists, **arrays, "segmenter": segmenter}

    @classmethod
    def from_state(cls, state: StateReader, word_list: Callable[[], Phrases]) -> "Tokenizer":
        words, segmenter = state.strings("words"), None
        if state.has("segmenter"):
            stored = state.part("segmenter")
            forms = stored.strings("forms")
            segmenter = LearnedSegmenter(
                stored.integers("weights", 128, SEGMENT_SLOTS, 4, low=-127, dtype=np.int8),
                stored.flag("joins_spaces"),
                forms,
                stored.integers("levels", 37, len(forms), dtype=np.uint8),
                word_list(),
            )
        return cls(
            words,
            state.integers("traits", 128, len(words), dtype=np.uint8),
            state.strings("abbreviations"),
            state.strings("whole_forms"),
            state.integers("weights", 128, SLOTS, low=-127, dtype=np.int8),
            segmenter,
            state.integers("scripts", 2, SCRIPTS, dtype=np.bool_) if state.has("scripts") else all_scripts(),
        )
