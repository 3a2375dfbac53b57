"""A recipe's list of stages, such as `["union loglinear + perceptron", "rules all", "hmm"]`."""

from typing import NamedTuple

from tagforest.engines.common.training_data import EngineSettings
from tagforest.engines.table import trainer
from tagforest.errors import SettingsError
from tagforest.schema.settings import checked

JOINERS = ("category", "union", "vote")
_SECTIONS = {"safe": 1, "all": None}


class PlannedTagger(NamedTuple):
    """A tagger that is to be trained."""

    name: str
    engine: str
    settings: EngineSettings
    mirrored: bool


class PlannedRules(NamedTuple):
    """The grammar, up to a section or in full."""

    name: str
    sections: int | None


class Step(NamedTuple):
    """One stage: its members, and which of `JOINERS` joins them, if any."""

    joiner: str | None
    members: list[PlannedTagger | PlannedRules]


def read_plan(stages: list[str], has_grammar: bool) -> list[Step]:
    """Parse and check the stages. An error names the stage at fault."""
    steps = []
    for number, stage in enumerate(stages, 1):
        first, _, rest = stage.strip().partition(" ")
        joiner, text = (first, rest) if first in JOINERS else (None, stage)
        try:
            steps.append(Step(joiner, [_member(part.split(), has_grammar) for part in text.split(" + ")]))
            _check(steps[-1], is_last=number == len(stages))
        except SettingsError as error:
            raise SettingsError(f"stage {number} ({stage}): {error}") from None
    return steps


def _check(step: Step, is_last: bool) -> None:
    taggers = [member for member in step.members if isinstance(member, PlannedTagger)]
    if len(step.members) > 1 and step.joiner not in ("union", "vote"):
        raise SettingsError("only `union` and `vote` take several members")
    if step.joiner and not taggers:
        raise SettingsError(f"`{step.joiner}` needs a tagger")
    if not step.joiner and any(tagger.mirrored for tagger in taggers):
        raise SettingsError("a mirrored tagger can only be a member of `category`, `union` or `vote`")
    if is_last != (step.joiner == "vote" or bool(taggers and not step.joiner)):
        raise SettingsError("the last stage, and no other, must be a tagger or a vote")


def _member(words: list[str], has_grammar: bool) -> PlannedTagger | PlannedRules:
    name, (engine, *options) = " ".join(words), words or [""]
    if engine == "rules":
        if not has_grammar:
            raise SettingsError("rules need a grammar; give --grammar")
        if len(options) > 1 or not set(options) <= set(_SECTIONS):
            raise SettingsError("write `rules safe` or `rules all`")
        return PlannedRules(name, _SECTIONS[options[0] if options else "all"])
    if engine == "ensemble":
        raise SettingsError("an ensemble cannot be a member of another")
    given = {key: value for key, _, value in (option.partition("=") for option in options if option != "mirrored")}
    return PlannedTagger(name, engine, checked(trainer(engine).Settings, given, "setting"), "mirrored" in options)
