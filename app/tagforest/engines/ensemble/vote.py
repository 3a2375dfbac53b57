"""A weighted vote, in which each member scores every candidate and not only its favourite."""

from typing import Any, ClassVar

import numpy as np

from tagforest.engines.ensemble.member import Member
from tagforest.lattice.inspection import Decoded, Explanation, RemovingStage
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.schema.state import Values

_STRONGEST_VETO = -10.0  # in nats; a tagger that is surer than this is not more often right
_NEWTON_STEPS = 12
_PULL = 30.0  # how strongly weights are drawn to those of an even vote


class Vote:
    """Keeps the candidate with the highest weighted sum of the members' opinions."""

    kind: ClassVar[str] = "ensemble:vote"

    def __init__(self, members: list[Member], weights: Array, tagset: Tagset) -> None:
        self.members, self._tagset = members, tagset
        self.weights = weights  # (2, members): for known and for unknown words

    def describe(self, words: Words) -> Array:
        return (words.found[:, [KNOWN, KNOWN_LOWER]].max(axis=1) < 0).astype(np.uint8)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        totals = self.votes(lattice, type_features).sum(axis=1)
        best_first = np.lexsort((-totals, owners_of(lattice.offsets)))  # within each word
        return lattice.choose(best_first[lattice.offsets[:-1]])

    def explain(self, decoded: Decoded) -> Explanation:
        return _Explanation(self, decoded)

    def opinions(self, lattice: Lattice, type_features: WordTypeFeatures) -> tuple[Array, Array]:
        """Return (candidates, members), and for each candidate its row of weights."""
        opinions = np.column_stack([member.opinions(lattice, type_features, self._tagset) for member in self.members])
        return np.maximum(opinions, _STRONGEST_VETO), type_features[self][lattice.words[owners_of(lattice.offsets)]]

    def votes(self, lattice: Lattice, type_features: WordTypeFeatures) -> Array:
        opinions, groups = self.opinions(lattice, type_features)
        return opinions * self.weights[groups]

    def state(self) -> Values:
        return {"members": [member.state() for member in self.members], "weights": self.weights}


def fit_weights(offsets: Array, opinions: Array, is_right: Array, usual: Array) -> Array:
    """Maximise the likelihood of the right candidates by Newton's method. No weight goes below 0."""
    owners, weights = owners_of(offsets), usual.astype(np.float64)
    rights = np.bincount(owners, is_right, len(offsets) - 1)[owners]  # refined tags may be right together
    for _ in range(_NEWTON_STEPS if len(opinions) else 0):
        odds = np.exp(opinions @ weights)
        shares = odds / np.add.reduceat(odds, offsets[:-1])[owners] * (rights > 0)
        centred = opinions - np.add.reduceat(opinions * shares[:, None], offsets[:-1])[owners]
        slope = (is_right / np.maximum(rights, 1)) @ centred - _PULL * (weights - usual)
        curve = centred.T @ (centred * shares[:, None]) + _PULL * np.eye(len(weights))
        free = (weights > 0) | (slope > 0)
        weights[free] += 0.7 * np.linalg.solve(curve[free][:, free], slope[free])
        weights = weights.clip(0, 5)
    return weights.round(3)


class _Explanation:
    def __init__(self, vote: Vote, decoded: Decoded) -> None:
        self._members, self._decoded = vote.members, decoded
        self._votes = vote.votes(decoded.lattice, decoded.type_features)
        self.scores = self._votes.sum(axis=1)
        self._rules: dict[tuple[int, int, str], str] = {}  # by member, position and tag
        for number, member in enumerate(vote.members):
            if isinstance(member.stage, RemovingStage):
                for position, removal in member.stage.removals(
                    *member.view(decoded.lattice, decoded.type_features)[:2]
                ):
                    self._rules[number, position, removal["tag"]] = f"{removal['rule']}, line {removal['line']}"

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        if rival is None:
            return {"summary": "it was the only candidate", "features": []}
        decoded, votes = self._decoded, []
        pair = decoded.chosen[position], rival
        own, other = (decoded.tag_name(decoded.lattice.tags[candidate]) for candidate in pair)
        for number, weight in enumerate((self._votes[pair[0]] - self._votes[rival]).round(2).tolist()):
            rule = self._rules.get((number, position, other if weight > 0 else own))
            votes.append((self._members[number].name + (f" ({rule})" if rule and weight else ""), weight))
        return {
            "summary": f"votes against {other}: " + ", ".join(f"{name} {weight:+}" for name, weight in votes if weight),
            "features": [{"feature": name, "weight": weight} for name, weight in votes],
        }
