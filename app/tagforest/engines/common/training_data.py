"""What an engine is given to train on, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from pydantic import BaseModel, ConfigDict

from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import Stage, WordTypeFeatures
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.rules.syntax import Grammar
from tagforest.schema.state import Values

Progress = Callable[[str, int, int], None]  # a step's name, how much of it is done, and its size


class EngineSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Corpus(NamedTuple):
    """Tagged sentences as flat arrays."""

    sentences: Array  # int64 (sentences + 1,): each sentence's first position
    words: Array  # int32 (positions,) into the lexicon's forms
    tags: Array  # int32 (positions,)
    is_mirrored: bool = False

    def mirrored(self) -> "Corpus":
        """Return it from its last word to its first."""
        sentences = self.sentences[-1] - self.sentences[::-1]
        return Corpus(sentences, self.words[::-1].copy(), self.tags[::-1].copy(), not self.is_mirrored)

    def initial(self) -> Array:
        """Return bool (positions,): whether each word is the first of its sentence."""
        initial = np.zeros(len(self.words), np.bool_)
        initial[self.sentences[:-1]] = True
        return initial

    def histories(self, symbols: Array, boundary: int, length: int) -> Array:
        """Return a row for each word and each sentence's end: its symbol, then the `length` before it."""
        padding = np.repeat(self.sentences[:-1], length)
        padded = np.insert(symbols, np.concatenate([self.sentences[1:], padding]), boundary)
        is_padding = np.insert(
            np.zeros(len(symbols), np.bool_),
            np.concatenate([self.sentences[1:], padding]),
            np.arange(len(self.sentences) - 1 + len(padding)) >= len(self.sentences) - 1,
        )
        events = np.flatnonzero(~is_padding)
        return np.column_stack([padded[events - distance] for distance in range(length + 1)])


@dataclass
class Trained:
    """What an engine's `train` returns."""

    analyser: Analyser
    stages: list[Stage]
    chosen: Values = field(default_factory=dict)  # settings that were picked on the dev set


class HeldOut(Protocol):
    """The dev set, on which an engine may try what it has trained."""

    def accuracy(self, trained: Trained) -> float: ...

    def lattices(self, trained: Trained) -> Iterator[tuple[Lattice, WordTypeFeatures, Array]]:
        """Yield each batch as the last stage gets it, and which of its candidates are right."""


class LabelledText(NamedTuple):
    """Tagged sentences whose words need not be in the lexicon."""

    forms: list[list[str]]
    tags: Array  # int32, of all words


class Epoch(NamedTuple):
    """What one pass learns from, in this order."""

    gold: Array  # sentences of the corpus
    sampled: Array  # likewise, but model-labelled
    streamed: Iterator[LabelledText]  # model-labelled text that is not in the corpus
    streamed_words: int


class PseudoLabelledText(Protocol):
    """Model-labelled text. The corpus holds a sample of it, after the gold sentences."""

    gold_sentences: int

    def epoch(self, number: int, passes: int) -> Epoch: ...


@dataclass
class TrainingData:
    """What an engine's `train` is given."""

    tagset: Tagset
    lexicon: Lexicon
    corpus: Corpus
    dev: HeldOut | None
    progress: Progress
    grammar: Grammar | None = None  # only an ensemble decides for itself where its rules go
    taught: PseudoLabelledText | None = None

    @property
    def gold(self) -> Corpus:
        """The corpus without its model-labelled part."""
        corpus = self.corpus
        sentences = corpus.sentences[: self.taught.gold_sentences + 1] if self.taught else corpus.sentences
        return corpus._replace(
            sentences=sentences, words=corpus.words[: sentences[-1]], tags=corpus.tags[: sentences[-1]]
        )
