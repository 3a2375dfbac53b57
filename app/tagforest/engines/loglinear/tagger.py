"""The stage that chooses tags from left to right by their attributes' weights."""

from collections import Counter
from typing import Any, ClassVar, NamedTuple

import numpy as np

from tagforest.engines.common.weights import pack_rows, unpack_rows
from tagforest.engines.loglinear.features import (
    REACH,
    TRAIT_NAMES,
    UNUSED,
    VALUE,
    ambiguity_classes,
    context_key,
    spelling_keys,
)
from tagforest.lattice.inspection import Decoded, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.analyser import log_priors
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.schema.state import StateReader, Values

NATS_PER_WEIGHT = 0.02
_SHOWN = 8


class LatticeFeatures(NamedTuple):
    """A lattice, with all that the templates read."""

    lattice: Lattice
    lexical: Array  # (candidates,): log p(tag | word), up to a constant
    spellings: Array  # (positions, 2)
    classes: Array  # (positions, attributes)
    values: Array  # (tags, attributes): the category, then each attribute's value or -1
    templates: Array


class LoglinearTagger:
    """Goes from left to right. A tag's score is the word's own estimate plus the weights of each of its values."""

    kind: ClassVar[str] = "loglinear"

    def __init__(self, tagset: Tagset, lexicon: Lexicon, templates: Array, weights: Array) -> None:
        self.templates, self.weights = templates, weights  # int8, hashed
        self._values, self._priors = np.column_stack([tagset.categories, tagset.values]), log_priors(tagset, lexicon)

    def describe(self, words: Words) -> Array:
        return spelling_keys(words)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(_decode(self.batch(lattice, type_features[self]), self.weights)[0])

    def explain(self, decoded: Decoded) -> Explanation:
        return _Explanation(self.batch(decoded.lattice, decoded.type_features[self]), self.weights, decoded)

    def batch(self, lattice: Lattice, spellings: Array) -> LatticeFeatures:
        """Gather what the templates read. `spellings` is (word types, 2), from `spelling_keys`."""
        lexical = lattice.scores + self._priors[lattice.tags]
        classes = ambiguity_classes(lattice, lexical, self._values)
        return LatticeFeatures(lattice, lexical, spellings[lattice.words], classes, self._values, self.templates)

    def state(self) -> Values:
        bits = len(self.weights).bit_length() - 1
        return {"templates": self.templates, "bits": bits, "weights": pack_rows(self.weights[None])}


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> LoglinearTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    templates = state.integers("templates", len(TRAIT_NAMES), None, 3, 2, low=-REACH)
    offsets, traits = templates[..., 0], templates[..., 1]
    is_valid = (traits >= UNUSED) & ((traits < VALUE) | (offsets < 0))
    state.require(len(templates) and is_valid.all(), "templates", "are invalid")
    weights = unpack_rows(state.part("weights"), 1, 1 << state.integer("bits", 0, 26))[0]
    return LoglinearTagger(tagset, lexicon, templates, weights)


@helper
def find_slots(
    batch: LatticeFeatures, tags: Array, position: int, span: tuple[int, int], size: int, slots: Array
) -> int:
    """Fill `slots[candidate, feature]` for the attributes on which the candidates differ. Return how many features."""
    first, end = batch.lattice.offsets[position], batch.lattice.offsets[position + 1]
    seen, count = (batch.spellings, batch.classes, tags, batch.values), 0
    for attribute in range(batch.values.shape[1]):
        differs = False
        for candidate in range(first + 1, end):
            own, other = batch.lattice.tags[candidate], batch.lattice.tags[first]
            differs |= batch.values[own, attribute] != batch.values[other, attribute]
        if not differs:
            continue
        for template in range(len(batch.templates)):
            key = context_key(batch.templates[template], attribute, position, span, seen)
            for candidate in range(first, end):
                value = batch.values[batch.lattice.tags[candidate], attribute]
                slots[candidate - first, count] = mix(key, value) & np.uint64(size - 1)
            count += 1
    return count


@kernel
def allocate_slots(batch: LatticeFeatures) -> Array:
    """Return uint32 (most candidates of a word, attributes × templates), for `find_slots` to fill."""
    widest = 1
    for position in range(len(batch.lattice.words)):
        widest = max(widest, batch.lattice.offsets[position + 1] - batch.lattice.offsets[position])
    return np.empty((widest, batch.values.shape[1] * len(batch.templates)), np.uint32)


@kernel
def _decode(batch: LatticeFeatures, weights: Array) -> tuple[Array, Array]:
    """Return the chosen candidates, (positions,), and all scores, (candidates,)."""
    lattice, slots = batch.lattice, allocate_slots(batch)
    chosen, tags = np.empty(len(lattice.words), np.int64), np.empty(len(lattice.words), np.int32)
    scores = batch.lexical.astype(np.float64)
    for sentence in range(len(lattice.sentences) - 1):
        span = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(span[0], span[1]):
            first, count = lattice.offsets[position], find_slots(batch, tags, position, span, len(weights), slots)
            best = first
            for candidate in range(first, lattice.offsets[position + 1]):
                total = 0
                for slot in slots[candidate - first, :count]:
                    total += weights[slot]
                scores[candidate] += NATS_PER_WEIGHT * total
                best = candidate if scores[candidate] > scores[best] else best
            chosen[position], tags[position] = best, lattice.tags[best]
    return chosen, scores


@kernel
def _slots_at(batch: LatticeFeatures, tags: Array, position: int, span: tuple[int, int], size: int) -> Array:
    """Return uint32 (the position's candidates, features): where their weights are."""
    widest = batch.lattice.offsets[position + 1] - batch.lattice.offsets[position]
    slots = np.empty((widest, batch.values.shape[1] * len(batch.templates)), np.uint32)
    return slots[:, : find_slots(batch, tags, position, span, size, slots)]


class _Explanation:
    def __init__(self, batch: LatticeFeatures, weights: Array, decoded: Decoded) -> None:
        self._batch, self._weights, self._decoded = batch, weights, decoded
        self._tags, self.scores = batch.lattice.tags[decoded.chosen], _decode(batch, weights)[1]

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        if rival is None:
            return {"summary": "it was the only candidate", "features": []}
        batch, chosen, sentence = self._batch, self._decoded.chosen[position], self._decoded.sentence_of(position)
        slots = _slots_at(batch, self._tags, position, (sentence.start, sentence.stop), len(self._weights))
        own, other = self._weights[slots[np.array([chosen, rival]) - batch.lattice.offsets[position]]].astype(int)
        terms: dict[str, float] = Counter({"the word itself": float(batch.lexical[chosen] - batch.lexical[rival])})  # type: ignore[assignment]
        for template, total in zip(
            batch.templates, (own - other).reshape(-1, len(batch.templates)).sum(0), strict=True
        ):
            names = (f"{TRAIT_NAMES[trait]} of word {offset:+}" for offset, trait in template if trait != UNUSED)
            terms[" with ".join(names).replace("word +0", "this word")] += NATS_PER_WEIGHT * float(total)
        ranked = sorted(terms.items(), key=lambda term: -abs(term[1]))[:_SHOWN]
        strongest = ", ".join(f"{name} {weight:+.2f}" for name, weight in ranked[:3])
        return {
            "summary": f"log odds against {self._decoded.tag_name(batch.lattice.tags[rival])}: {strongest}",
            "features": [{"feature": name, "weight": round(weight, 2)} for name, weight in ranked],
        }
