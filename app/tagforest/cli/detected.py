"""Saying which languages `auto` found, and how to get a model for those that lack one."""

import sys
from collections import Counter

from tagforest.pipeline.job import Routed
from tagforest.store.detecting import shipped_profiles
from tagforest.training.treebanks.catalogue import treebanks_of


def report_languages(routed: Routed) -> None:
    """Write a line for each language on standard error."""
    totals: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    lacking: dict[str, set[str]] = {}
    for (language, model, is_unsure, lacks_model), count in routed.items():
        name = language if language and lacks_model else model
        totals[name] += count
        unsure[name] += count * is_unsure
        if lacks_model:
            lacking.setdefault(name, set()).add(model)
    for name, count in totals.most_common():
        remark = (
            _advice(name, lacking[name]) if name in lacking else f", unsure of {unsure[name]:,}" * bool(unsure[name])
        )
        print(f"detected {name} in {count:,} document{'s' * (count != 1)}{remark}", file=sys.stderr)


def _advice(code: str, stand_ins: set[str]) -> str:
    name = next(language.name for language in shipped_profiles() if language.code == code)
    can_be_built = any(treebank.has_text for treebank in treebanks_of(code))
    way = (
        f"`tagforest add-language {code}` builds one" if can_be_built else "`tagforest train` learns one from a corpus"
    )
    return f"; there is no model for {name}, so {' or '.join(sorted(stand_ins))} stood in. {way}"
