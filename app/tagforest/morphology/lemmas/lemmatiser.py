"""What a lemmatiser is, and loading a stored one."""

from typing import Protocol

from tagforest.morphology.contractions.clitics import Clitics
from tagforest.morphology.lemmas.compounds import MarkingLemmatiser
from tagforest.morphology.lemmas.hosts import HostLemmatiser
from tagforest.morphology.lemmas.ranker import LemmaRanker
from tagforest.morphology.lemmas.voting_lemmatiser import VotingLemmatiser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.schema.state import StateReader, Values


class Lemmatiser(Protocol):
    def lemmatise(self, words: Words, tags: Array) -> Array:
        """Return uint32 code points: each word's lemma under its tag, which may be empty, and then a line feed."""

    def state(self) -> Values: ...


def load_lemmatiser(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> Lemmatiser:
    """Load a ranker, or the voting lemmatiser of a model that was trained in format 1."""
    kind = MarkingLemmatiser if state.has("compounds") else LemmaRanker if state.has("weights") else VotingLemmatiser
    lemmatiser = kind.from_state(state, tagset, lexicon)
    if state.has("clitics"):
        return HostLemmatiser(lemmatiser, lexicon, Clitics.from_state(state.part("clitics"), len(tagset)))
    return lemmatiser
