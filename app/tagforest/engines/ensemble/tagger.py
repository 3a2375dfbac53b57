"""The stages that join taggers."""

from typing import ClassVar

import numpy as np

from tagforest.engines.ensemble.member import Member
from tagforest.engines.ensemble.vote import Vote
from tagforest.errors import DamagedModelError
from tagforest.lattice.inspection import ExplainingStage
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import Stage, WordTypeFeatures
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.rows import owners_of
from tagforest.schema.state import StateReader, Values


class Union:
    """Keeps what any member keeps (section 3.3)."""

    kind: ClassVar[str] = "ensemble:union"

    def __init__(self, members: list[Member]) -> None:
        self.members = members

    def describe(self, words: Words) -> None:
        return None

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.keep(
            np.logical_or.reduce([lattice.holds(one.narrow(lattice, type_features)) for one in self.members])
        )

    def state(self) -> Values:
        return {"members": [member.state() for member in self.members]}


class Category:
    """Keeps all candidates of the category that a member chooses (section 3.2)."""

    kind: ClassVar[str] = "ensemble:category"

    def __init__(self, member: Member, tagset: Tagset) -> None:
        self.member, self._categories = member, tagset.detailed_categories()

    def describe(self, words: Words) -> None:
        return None

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        chosen = self._categories[self.member.narrow(lattice, type_features).first_tags()]
        return lattice.keep(self._categories[lattice.tags] == chosen[owners_of(lattice.offsets)])

    def state(self) -> Values:
        return {"members": [self.member.state()]}


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> Stage:
    """Rebuild a member, a vote, a union or a category stage from its stored state."""
    kind = state.text("kind")
    if kind == Member.kind:
        member = Member.from_state(state, tagset, lexicon)
        state.require(
            isinstance(member.stage, ExplainingStage) and not member.mirrored, "stage", "cannot have the last word"
        )
        return member
    members = [Member.from_state(part, tagset, lexicon) for part in state.parts("members")]
    state.require(members, "members", "is empty")
    if kind == Vote.kind:
        return Vote(members, state.floats("weights", 2, len(members)), tagset)
    if kind not in (Union.kind, Category.kind):
        raise DamagedModelError(f"it needs the stage {kind!r}, which this release lacks; upgrade tagforest")
    return Union(members) if kind == Union.kind else Category(members[0], tagset)
