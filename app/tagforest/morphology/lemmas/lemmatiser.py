"""What a lemmatiser is."""

from typing import Protocol

from tagforest.morphology.lexicon import Words
from tagforest.native.kernels import Array
from tagforest.schema.state import Values


class Lemmatiser(Protocol):
    def lemmatise(self, words: Words, tags: Array) -> Array:
        """Return uint32 code points: each word's lemma under its tag, which may be empty, and then a line feed."""

    def state(self) -> Values: ...
