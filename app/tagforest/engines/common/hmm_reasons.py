"""Why a hidden Markov model chose a tag: what the word says, and what the tags around it say."""

from typing import Any

import numpy as np

from tagforest.lattice.inspection import Decoded
from tagforest.native.kernels import Array


class HmmExplanation:
    """Each candidate's lexical score plus its `context_scores`, (candidates,)."""

    def __init__(self, decoded: Decoded, context_scores: Array) -> None:
        self.decoded, self._context = decoded, np.maximum(context_scores, -700)
        self.scores = decoded.lattice.scores + self._context

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        if rival is None:
            return {"summary": "it was the only candidate", "features": []}
        chosen, lattice = self.decoded.chosen[position], self.decoded.lattice
        terms = {"the word itself": lattice.scores, "the tags around it": self._context}
        weights = {name: round(float(scores[chosen] - scores[rival]), 2) for name, scores in terms.items()}
        summary = ", ".join(f"{name} {weight:+}" for name, weight in weights.items())
        return {
            "summary": f"log odds against {self.decoded.tag_name(lattice.tags[rival])}: {summary}",
            "features": [{"feature": name, "weight": weight} for name, weight in weights.items()],
        }
