"""The stage that keeps each word's most probable candidate."""

from typing import Any, ClassVar

import numpy as np

from tagforest.lattice.inspection import Decoded, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.analyser import log_priors
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, kernel
from tagforest.schema.state import StateReader, Values


class FrequentTagger:
    """Chooses each word's likeliest tag, whatever its context."""

    kind: ClassVar[str] = "frequent"

    def __init__(self, tagset: Tagset, lexicon: Lexicon) -> None:
        self._log_priors = log_priors(tagset, lexicon)

    def describe(self, words: Words) -> None:
        return None

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(_most_probable(lattice, self._log_priors))

    def explain(self, decoded: Decoded) -> Explanation:
        return _Explanation(decoded, decoded.lattice.scores + self._log_priors[decoded.lattice.tags].astype(np.float64))

    def state(self) -> Values:
        return {}


class _Explanation:
    def __init__(self, decoded: Decoded, scores: Array) -> None:
        self._decoded, self.scores = decoded, scores

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        share = np.exp(self.scores[self._decoded.chosen[position]])
        return {"summary": f"it is the word's likeliest tag out of context, at {share:.0%}"}


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> FrequentTagger:
    """Rebuild the tagger, which stores nothing of its own."""
    return FrequentTagger(tagset, lexicon)


@kernel
def _most_probable(lattice: Lattice, priors: Array) -> Array:
    """The analyser divided p(tag | word) by the prior, so multiply again. Ties go to the commoner tag."""
    chosen = np.empty(len(lattice.words), np.int64)
    for position in range(len(chosen)):
        best, chosen[position] = -np.inf, lattice.offsets[position]
        for candidate in range(lattice.offsets[position], lattice.offsets[position + 1]):
            score = lattice.scores[candidate] + (1 + 1e-5) * priors[lattice.tags[candidate]]
            if score > best:
                best, chosen[position] = score, candidate
    return chosen
