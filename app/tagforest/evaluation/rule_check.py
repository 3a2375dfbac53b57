"""Checking a grammar against a gold corpus: what each rule removes of a model's candidates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagforest.evaluation.scores import percent
from tagforest.evaluation.tally import GoldTags
from tagforest.morphology.spelling import is_blank
from tagforest.native.rows import owners_of
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.rules.applying import KEPT
from tagforest.rules.stage import RuleStage
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence

_CONTEXT_WORDS = 5


def check_rules(model: Model, stage: RuleStage, gold: Sequence[GoldSentence]) -> Values:
    """Report what each rule removes. Words count as lost only if they had the right reading before."""
    rules_only = Model(replace(components_of(model), stages=[stage]))
    tags, rules = GoldTags(model.tagset, gold), stage.grammar.up_to(stage.sections).rules
    gold_tags, done, total = tags.of_words(gold), 0, Counter[str]()
    places = [(n, at) for n, s in enumerate(gold) for at, word in enumerate(s.words) if not is_blank(word.form)]
    rows: list[Values] = [
        {"rule": rule.title, "line": rule.line, "section": rule.section, "fired": 0, "removed": 0, "mistakes": []}
        for rule in rules
    ]
    for run in pipeline_of(rules_only).run([sentence.forms for sentence in gold], split=False):
        lattice = run.lattices[0]
        if not len(lattice.words):
            continue
        owners, removers = owners_of(lattice.offsets), stage.removers(lattice, run.type_features)
        is_right, is_kept = tags.of_tags[lattice.tags] == gold_tags[done + owners], removers == KEPT
        still_right = np.logical_or.reduceat(is_right & is_kept, lattice.offsets[:-1])
        total.update(readings=len(owners), right=len(set(owners[is_right])), wrong=int((~is_right).sum()))
        total.update(readings_after=int(is_kept.sum()), right_after=int(still_right.sum()))
        total.update(wrong_removed=int((~is_right & ~is_kept).sum()))
        removals = Counter(zip(removers[~is_kept].tolist(), owners[~is_kept].tolist(), strict=True))  # by rule and word
        for (rule, _), count in removals.items():
            rows[rule]["fired"] += 1
            rows[rule]["removed"] += count
        lost = np.flatnonzero(is_right & ~still_right[owners])
        for position, rule in dict(zip((done + owners[lost]).tolist(), removers[lost].tolist(), strict=True)).items():
            rows[rule]["mistakes"].append(_mistake(gold, *places[position], str(gold_tags[position])))
        done += len(lattice.words)
    return {
        "words": done,
        "before": _quality(total["right"], total["readings"], done),
        "after": _quality(total["right_after"], total["readings_after"], done),
        "wrong_removed": percent(total["wrong_removed"], total["wrong"]),
        "recall_lost": percent(total["right"] - total["right_after"], done),
        "rules": rows,
    }


def _quality(right: int, readings: int, words: int) -> Values:
    f_score = percent(2 * right, readings + words)
    return {"readings": readings, "precision": percent(right, readings), "recall": percent(right, words), "f": f_score}


def _mistake(gold: Sequence[GoldSentence], sentence: int, at: int, tag: str) -> Values:
    forms = gold[sentence].forms
    context = [*forms[max(at - _CONTEXT_WORDS, 0) : at], f"[{forms[at]}]", *forms[at + 1 : at + 1 + _CONTEXT_WORDS]]
    return {"sentence": sentence + 1, "word": at + 1, "tag": tag, "context": " ".join(context)}
