"""Alternatives and reasons: the details that a caller may ask for with each word."""

from typing import Any

import numpy as np

from tagforest.errors import InputError
from tagforest.lattice.calibration import Calibration, groups_of
from tagforest.lattice.inspection import Decoded, ExplainingStage
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.token import label_fields

_DIGITS = 6


class Details:
    """The last stage's view of a batch."""

    def __init__(
        self,
        decoded: Decoded,
        stage: object,
        lexicon: Lexicon,
        calibration: Calibration,
        dictionary: UserDictionary,
        entries: Array,
    ) -> None:
        """`entries` has each position's entry in the dictionary, or -1."""
        if not isinstance(stage, ExplainingStage):
            raise InputError("this model does not end with a tagger, so it has no alternatives or reasons")
        self.decoded, self._explanation = decoded, stage.explain(decoded)
        self._engine = getattr(stage, "stage", stage).kind.partition(":")[0]  # a member gives its tagger's reasons
        lattice, owners = decoded.lattice, owners_of(decoded.lattice.offsets)
        # Where the beam lost a path that scores higher, the answer given still ranks first.
        self.scores = np.minimum(self._explanation.scores, self._explanation.scores[decoded.chosen][owners])
        self.groups = groups_of(lexicon, decoded.words)
        self._in_dictionary = dictionary.has_tags[entries]
        given = {*decoded.constrained, *np.flatnonzero(self._in_dictionary).tolist()}
        self.probabilities = calibration.probabilities(lattice.offsets, self.scores, self.groups, [*given])
        self._ranked = np.lexsort((-self.scores, np.arange(len(owners)) != decoded.chosen[owners], owners))
        words = decoded.words._replace(found=decoded.words.found[owners])
        self.labels: Array = lexicon.labels_of(words, lattice.tags, decoded.tagset.usual_labels)
        if dictionary:
            dictionary.relabel(entries[owners], lattice.tags, self.labels)
        for position, permitted in decoded.constrained.items():
            for candidate in range(lattice.offsets[position], lattice.offsets[position + 1]):
                if self.labels[candidate] not in permitted[lattice.tags[candidate]]:
                    self.labels[candidate] = permitted[lattice.tags[candidate]][0]
        self.removed: dict[int, list[dict[str, Any]]] = {}  # by position: what rules took away before
        self._fields: dict[int, dict[str, Any]] = {}

    def of(self, position: int, alternatives: int, explain: bool) -> dict[str, Any]:
        """Return the fields to lay over a word's plain result."""
        lattice = self.decoded.lattice
        ranked = self._ranked[lattice.offsets[position] : lattice.offsets[position + 1]]
        labels = self.labels[ranked].tolist()
        fields: dict[str, Any] = {}
        if alternatives:
            merged = dict.fromkeys(labels, 0.0)  # refined tags share a label
            for label, probability in zip(labels, self.probabilities[ranked].tolist(), strict=True):
                merged[label] += probability
            best = sorted(merged, key=lambda label: (label != labels[0], -merged[label]))[:alternatives]
            # Rounded down, so that they never add up to more than 1.
            shown = [int(min(merged[label], merged[best[0]]) * 10**_DIGITS) / 10**_DIGITS for label in best]
            fields["alternatives"] = [
                {**self._label_fields(label), "probability": p} for label, p in zip(best, shown, strict=True)
            ]
        if explain:
            rival = next(
                (int(candidate) for candidate, label in zip(ranked, labels, strict=True) if label != labels[0]), None
            )
            runner_up = None if rival is None else self.decoded.tag_name(lattice.tags[rival])
            reason = {"engine": self._engine, "runner_up": runner_up, **self._explanation.reason(position, rival)}
            if position in self.decoded.constrained:
                reason["summary"] = f"within the token's constraint, {reason['summary']}"
            elif self._in_dictionary[position]:
                reason["summary"] = f"within the dictionary's entry, {reason['summary']}"
            if removed := self.removed.get(position):
                reason["removed"] = removed
                rules = dict.fromkeys(f"{one['rule']} ({one['grammar']}, line {one['line']})" for one in removed)
                reason["summary"] = f"after {' and '.join(rules)} removed {len(removed)}, {reason['summary']}"
            fields["reason"] = reason
        return fields

    def _label_fields(self, label: int) -> dict[str, Any]:
        if label not in self._fields:
            self._fields[label] = label_fields(self.decoded.tagset.labels[label])
        return self._fields[label]
