"""Giving a model a grammar. That needs no training."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import replace

from tagforest.errors import SettingsError
from tagforest.evaluation.calibrating import calibrated
from tagforest.evaluation.scores import score
from tagforest.morphology.tagset import Tagset
from tagforest.pipeline.model import Model, components_of
from tagforest.rules.stage import RuleStage
from tagforest.rules.syntax import Grammar
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence

_BEFORE_RULES = ", before a grammar was added"

log = logging.getLogger(__name__)


def rule_stage(grammar: Grammar, sections: int | None, tagset: Tagset) -> RuleStage:
    """Compile a grammar for a tagset, and warn of tags that it names in vain."""
    if not grammar.up_to(sections).rules:
        raise SettingsError(f"{grammar.name} has no rule" + (f" up to section {sections}" if sections else ""))
    stage = RuleStage(grammar, sections, tagset)
    if foreign := stage.foreign_tags():
        listed = " ".join(foreign[:10]) + " …" * (len(foreign) > 10)
        log.warning("%s has tags that the model lacks: %s; `tagforest readings` shows its tags", grammar.name, listed)
    return stage


def describe_grammar(grammar: Grammar, sections: int | None) -> Values:
    """Return what a manifest says of a grammar."""
    checksum = hashlib.sha256(grammar.text.encode()).hexdigest()
    return {"file": grammar.name, "rules": len(grammar.up_to(sections).rules), "sha256": checksum}


def with_grammar(
    model: Model, grammar: Grammar, sections: int | None, dev: Sequence[GoldSentence]
) -> tuple[Model, Values]:
    """Return a model whose first stage is the grammar, and its description. One of the same name is replaced."""
    stages = [
        stage
        for stage in components_of(model).stages
        if not (isinstance(stage, RuleStage) and stage.grammar.name == grammar.name)
    ]
    stages.insert(0, rule_stage(grammar, sections, model.tagset))
    new = Model(replace(components_of(model), stages=stages))
    old = {key: value for key, value in model.manifest.items() if key not in ("name", "version", "format_version")}
    others = [one for one in old.get("grammars", ()) if one["file"] != grammar.name]
    description = old | {"grammars": [describe_grammar(grammar, sections), *others]}
    if dev:
        new = calibrated(new, dev)
        description |= {"scores": score(new, dev), "scored_on": "dev"}
    elif old.get("scored_on"):
        description["scored_on"] = old["scored_on"].removesuffix(_BEFORE_RULES) + _BEFORE_RULES
    return new, description | {"made_from": model.reference}
