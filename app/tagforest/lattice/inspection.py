"""What a tagger tells about its choices when asked. None of it runs for a plain request."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np

from tagforest.lattice.constraints import Permitted
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lexicon import Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array


class Decoded(NamedTuple):
    """A lattice as a tagger got it, and what the tagger chose."""

    tagset: Tagset
    analyser: Analyser
    lattice: Lattice
    type_features: WordTypeFeatures
    chosen: Array  # a candidate per position
    forms: list[str]  # per position, normalised
    words: Words  # per position
    constrained: dict[int, Permitted]  # by position

    def sentence_of(self, position: int) -> range:
        """Return the positions of the sentence that holds a position."""
        sentence = int(np.searchsorted(self.lattice.sentences, position, "right"))
        return range(self.lattice.sentences[sentence - 1], self.lattice.sentences[sentence])

    def word(self, position: int) -> Words:
        return self.words.part(position, position + 1)

    def tag_name(self, tag: int) -> str:
        return str(self.tagset.label(tag).whole) if tag < len(self.tagset) else "(none)"


class Explanation(Protocol):
    """A tagger's scores for all candidates of a batch, and its reasons."""

    scores: Array  # per candidate: roughly a log probability, up to a constant for its position

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        """Say why the chosen candidate beat the rival one. There is at least a `summary`."""


@runtime_checkable
class ExplainingStage(Protocol):
    """A tagger that can give alternatives and reasons."""

    kind: ClassVar[str]

    def explain(self, decoded: Decoded) -> Explanation: ...


@runtime_checkable
class RemovingStage(Protocol):
    """A stage that can say which of its rules removed a candidate."""

    def removals(self, lattice: Lattice, type_features: WordTypeFeatures) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each removed candidate's position, and what removed it."""


class ShownNode(NamedTuple):
    """A node of a decision tree, worded for people."""

    verdict: str
    test: str | None
    branches: list[tuple[str, "ShownNode"]]


@runtime_checkable
class HasTrees(Protocol):
    """A stage whose decision trees can be drawn."""

    def trees(self) -> Iterator[tuple[str, ShownNode]]: ...
