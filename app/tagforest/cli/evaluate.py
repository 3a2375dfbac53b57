import json
from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest.cli.options import DEFAULT_STORE, EncodingOption, JsonOption, ModelOption, StoreOption
from tagforest.cli.terminal import print_table

_MEASURES = {
    "tags": "Whole tags",
    "upos": "UPOS",
    "xpos": "XPOS",
    "feats": "FEATS",
    "lemmas": "Lemmas",
    "known_tags": "Whole tags of known words",
    "unknown_tags": "Whole tags of unknown words",
    "unknown_share": "Share of unknown words",
}


def evaluate(
    gold: Annotated[Path, typer.Argument(help="A CoNLL-U or vertical corpus.")],
    model: ModelOption = "en",
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Score a model on a gold corpus."""
    from tagforest import api

    scores = api.evaluate(gold, model, store=store, encoding=encoding)
    if as_json:
        print(json.dumps(scores, indent=2, ensure_ascii=False))
    else:
        print_scores(scores, f"{model} on {gold}")


def print_scores(scores: dict[str, Any], title: str) -> None:
    rows = [(name, scores[key]) for key, name in _MEASURES.items() if scores.get(key) is not None]
    print_table((f"{scores['words']:,} words", "%"), rows, title)
