"""What a stage is, and what it may know about the words of a lattice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

from tagforest.lattice.lattice import Lattice
from tagforest.morphology.lexicon import Words
from tagforest.native.kernels import Array
from tagforest.schema.state import Values


class Stage(Protocol):
    """A step from a lattice to a narrower one. It holds no state between calls."""

    kind: ClassVar[str]

    def describe(self, words: Words) -> Array | None:
        """Work out a row of features for each new word type, if the stage needs any."""

    def narrow(self, lattice: Lattice, type_features: "WordTypeFeatures") -> Lattice:
        """`type_features[self][lattice.words[p]]` is the row that `describe` gave for position p."""

    def state(self) -> Values:
        """Return what must be stored to load the stage again."""


@dataclass(slots=True)
class WordTypeFeatures:
    """What stages can learn about the word types of a lattice."""

    rows: Mapping[Stage, Array]  # (word types, features) for each stage that describes words
    look_up: Callable[[Array], Words]  # some types
    lemmas: Callable[[Array, Array], list[str]]  # of some types, each under a tag

    def __getitem__(self, stage: Stage) -> Array:
        return self.rows[stage]
