"""A whole tagger as one stage of another model."""

from typing import ClassVar

import numpy as np

from tagforest.engines.loading import load_analyser, load_stage
from tagforest.lattice.inspection import Decoded, ExplainingStage, Explanation
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import Stage, WordTypeFeatures
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.schema.state import StateReader, Values

_TYPES_AT_ONCE = 1024  # each gets a score for every tag


class Member:
    """One stage of an ensemble. It scores the candidates with its own analyser, if that is not the model's."""

    kind: ClassVar[str] = "ensemble:member"

    def __init__(self, name: str, stage: Stage, analyser: Analyser | None = None, mirrored: bool = False) -> None:
        self.name, self.stage, self.analyser, self.mirrored = name, stage, analyser, mirrored

    def describe(self, words: Words) -> None:
        return None  # a model has many members, so their type features are made for each batch and not kept

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        own, own_features, sources = self.view(lattice, type_features)
        kept = np.empty(len(sources), np.bool_)
        kept[sources] = own.holds(self.stage.narrow(own, own_features))
        return lattice.keep(kept)

    def explain(self, decoded: Decoded) -> Explanation:
        own, type_features, _ = self.view(decoded.lattice, decoded.type_features)
        assert isinstance(self.stage, ExplainingStage) and not self.mirrored  # checked when training and loading
        return self.stage.explain(
            decoded._replace(analyser=self.analyser or decoded.analyser, lattice=own, type_features=type_features)
        )

    def opinions(self, lattice: Lattice, type_features: WordTypeFeatures, tagset: Tagset) -> Array:
        """Score each candidate: roughly its log probability, with 0 for the best. Rules give -1 to the removed."""
        own, own_features, sources = self.view(lattice, type_features)
        is_kept, owners = own.holds(self.stage.narrow(own, own_features)), owners_of(own.offsets)
        scores = is_kept.astype(np.float64)
        if isinstance(self.stage, ExplainingStage):
            decoded = Decoded(tagset, self.analyser, own, own_features, np.flatnonzero(is_kept), [], None, {})  # type: ignore[arg-type]
            scores = self.stage.explain(decoded).scores
        opinions = np.empty(len(sources))
        opinions[sources] = scores - np.maximum.reduceat(scores, own.offsets[:-1])[owners]
        return opinions

    def view(self, lattice: Lattice, type_features: WordTypeFeatures) -> tuple[Lattice, WordTypeFeatures, Array]:
        """Return the lattice and type features as the tagger knows them, and where each candidate came from."""
        types, numbers = np.unique(lattice.words, return_inverse=True)
        words, own = type_features.look_up(types), lattice._replace(words=numbers.astype(np.int32))
        if self.analyser:
            scores, candidate_types = np.empty_like(own.scores), own.words[owners_of(own.offsets)]
            for first in range(0, len(types), _TYPES_AT_ONCE):
                inside = np.flatnonzero(candidate_types // _TYPES_AT_ONCE == first // _TYPES_AT_ONCE)
                all_scores = self.analyser.score_tags(words.part(first, first + _TYPES_AT_ONCE))
                scores[inside] = all_scores[candidate_types[inside] - first, own.tags[inside]]
            own = own._replace(scores=scores)
        rows = self.stage.describe(words)
        own_features = WordTypeFeatures(
            {} if rows is None else {self.stage: rows},
            lambda some: type_features.look_up(types[some]),
            lambda some, tags: type_features.lemmas(types[some], tags),
        )
        own, sources = own.mirrored() if self.mirrored else (own, np.arange(len(own.tags)))
        return own, own_features, sources

    def state(self) -> Values:
        return {
            "name": self.name,
            "stage": {"kind": self.stage.kind, **self.stage.state()},
            "analyser": {"kind": self.analyser.kind, **self.analyser.state()} if self.analyser else None,
            "mirrored": self.mirrored,
        }

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "Member":
        analyser = load_analyser(state.part("analyser"), tagset, lexicon) if state.has("analyser") else None
        stage = load_stage(state.part("stage"), tagset, lexicon)
        return cls(state.text("name"), stage, analyser, state.flag("mirrored"))
