"""Training an ensemble: each member of its plan, and the weights of its votes."""

from dataclasses import replace

import numpy as np
from pydantic import Field, field_validator

from tagforest.engines.common.training_data import EngineSettings, HeldOut, Trained, TrainingData
from tagforest.engines.ensemble.member import Member
from tagforest.engines.ensemble.plan import PlannedRules, PlannedTagger, read_plan
from tagforest.engines.ensemble.tagger import Category, Union
from tagforest.engines.ensemble.vote import Vote, fit_weights
from tagforest.engines.table import DEFAULT_ENGINE, trainer
from tagforest.errors import SettingsError
from tagforest.lattice.stage import Stage
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.rules.stage import RuleStage

# The best combination found on the development sets. The first member is slower than the default, to lose no tag.
DEFAULT_STAGES = (
    "vote perceptron candidates=32 beam=16 width=2.5 passes=16 caseless=0"
    " + perceptron seed=1 candidates=24 width=2 dropout=0.35 passes=24 caseless=0.2 mirrored + hmm + tree-hmm"
)
_VOTING_RULES = " + rules safe + rules all"
_USUAL_WEIGHTS = {"perceptron": 0.35, "others": 0.2, "rules": 1.0}  # each is shared among the members of its kind


class Settings(EngineSettings):
    stages: list[str] | None = Field(
        None,
        min_length=1,
        description="The stages of the combination, separated by `;` in `--set`. By default there is one vote.",
    )
    weights: list[float] | None = Field(
        default=None,
        description="A weight for each member of the vote, or a row for known words and then one for unknown words."
        " By default they are fitted on the dev set.",
    )

    @field_validator("stages", "weights", mode="before")
    @classmethod
    def _separated_by_semicolons(cls, value: object) -> object:
        return [item.strip() for item in value.split(";")] if isinstance(value, str) else value


def train(data: TrainingData, settings: Settings) -> Trained:
    """The first perceptron's analyser, or else the first tagger's, opens the lattice for all."""
    stages = settings.stages or [f"{DEFAULT_STAGES}{_VOTING_RULES if data.grammar else ''}"]
    steps = read_plan(stages, data.grammar is not None)
    if data.grammar and not any(isinstance(member, PlannedRules) for step in steps for member in step.members):
        raise SettingsError("a grammar is given, but no stage has `rules`")
    taggers = {member.name: member for step in steps for member in step.members if isinstance(member, PlannedTagger)}
    trained = {name: _train_member(data, tagger) for name, tagger in taggers.items()}
    leader = min(taggers, key=lambda name: taggers[name].engine != DEFAULT_ENGINE)

    def member_of(planned: PlannedTagger | PlannedRules) -> Member:
        if isinstance(planned, PlannedRules):
            assert data.grammar
            return Member(planned.name, RuleStage(data.grammar, planned.sections, data.tagset))
        own = trained[planned.name]
        return Member(planned.name, own.stages[0], None if planned.name == leader else own.analyser, planned.mirrored)

    result = Trained(trained[leader].analyser, [], {"stages": stages})
    for joiner, planned in steps:
        members = list(map(member_of, planned))
        stage: Stage = members[0] if members[0].analyser else members[0].stage
        if joiner == "vote":
            stage = Vote(members, np.tile(_usual_weights(planned), (2, 1)), data.tagset)
            _set_weights(stage, settings.weights, result, data.dev)
            result.chosen["weights"] = [round(weight, 3) for weight in stage.weights.ravel().tolist()]
        elif joiner:
            stage = Union(members) if joiner == "union" else Category(members[0], data.tagset)
        result.stages.append(stage)
    return result


def _train_member(data: TrainingData, tagger: PlannedTagger) -> Trained:
    def progress(step: str, done: int, total: int) -> None:
        data.progress(f"{tagger.name}: {step[0].lower()}{step[1:]}", done, total)

    own = replace(data, grammar=None, progress=progress)
    if tagger.mirrored:
        own = replace(own, corpus=data.corpus.mirrored(), dev=None)
    trained: Trained = trainer(tagger.engine).train(own, tagger.settings)
    return trained


def _usual_weights(planned: list[PlannedTagger | PlannedRules]) -> Array:
    kinds = ["rules" if isinstance(one, PlannedRules) else one.engine for one in planned]
    kinds = [kind if kind in _USUAL_WEIGHTS else "others" for kind in kinds]
    return np.array([_USUAL_WEIGHTS[kind] / kinds.count(kind) for kind in kinds], np.float32)


def _set_weights(vote: Vote, given: list[float] | None, before: Trained, dev: HeldOut | None) -> None:
    if given is not None:
        if len(given) not in (len(vote.members), vote.weights.size) or not all(0 <= weight <= 100 for weight in given):
            raise SettingsError("setting weights: give a number from 0 to 100 for each member of the vote, or two rows")
        vote.weights[:] = np.reshape(given, (-1, len(vote.members)))
    elif dev:
        columns = []
        for lattice, type_features, is_right in dev.lattices(Trained(before.analyser, [*before.stages, vote])):
            columns.append((np.diff(lattice.offsets), is_right, *vote.opinions(lattice, type_features)))
        sizes, is_right, opinions, groups = map(np.concatenate, zip(*columns, strict=True))
        for group, usual in enumerate(vote.weights):
            offsets, inside = offsets_of(sizes[groups[offsets_of(sizes)[:-1]] == group]), groups == group
            vote.weights[group] = fit_weights(offsets, opinions[inside], is_right[inside], usual)
