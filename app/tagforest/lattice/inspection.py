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
        sentence = int(np.searchsorted(self.lattice.sentences, position, "right"))
        return range(self.lattice.sentences[sentence - 1], self.lattice.sentences[sentence])

    def word(self, position: int) -> Words:
        return self.words.part(position, position + 1)

    def tag_name(self, tag: int) -> str:
        return str(self.tagset.label(tag).whole) if tag < len(self.tagset) else "(none)"


class Explanation(Protocol):
    scores: Array  # per candidate: roughly a log probability, up to a constant for its position

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        """Say why the chosen candidate beat the rival one. There is at least a `summary`."""


@runtime_checkable
class ExplainingStage(Protocol):
    kind: ClassVar[str]

    def explain(self, decoded: Decoded) -> Explanation: ...


@runtime_checkable
class RemovingStage(Protocol):
    def removals(self, lattice: Lattice, type_features: WordTypeFeatures) -> Iterator[tuple[int, dict[str, Any]]]: ...


class ShownNode(NamedTuple):
    verdict: str
    test: str | None
    branches: list[tuple[str, "ShownNode"]]


@runtime_checkable
class HasTrees(Protocol):
    def trees(self) -> Iterator[tuple[str, ShownNode]]: ...
