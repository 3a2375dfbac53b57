"""`tagforest compare`: test whether two models differ."""

from pathlib import Path
from typing import Annotated

import typer

from tagforest import api
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, JsonOption, StoreOption
from tagforest.cli.terminal import print_json, print_table
from tagforest.errors import SettingsError
from tagforest.evaluation.reports.summary import MEASURES

_LEVEL = 0.05


def compare(
    gold: Annotated[Path, typer.Argument(help="A CoNLL-U or vertical corpus.")],
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME NAME]", help="The two models.")] = None,
    model: Annotated[list[str] | None, typer.Option("--model", "-m", metavar="NAME", help="The same, twice.")] = None,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Set two models side by side, and test whether they really differ."""
    names = [*(model or []), *(names or [])]
    if len(names) != 2:
        raise SettingsError("name two models, as in: tagforest compare test.conllu de@1 de@2")
    result = api.compare(gold, names[0], names[1], store=store, encoding=encoding)
    if as_json:
        print_json(result)
        return
    first, second = result["models"]
    measures = {
        **{key: f"{name}, %" for key, name in MEASURES.items()},
        "errors": "Wrong tags",
        "better_sentences": "Sentences tagged better",
    }
    rows = [(name, first[key], second[key]) for key, name in measures.items() if {first[key], second[key]} != {None}]
    print_table((f"{first['words']:,} words", first["model"], second["model"]), rows)
    print(f"\nSign test: p = {result['sign_test_p']:.2g}. Wilcoxon signed-rank test: p = {result['wilcoxon_p']:.2g}.")
    if max(result["sign_test_p"], result["wilcoxon_p"]) < _LEVEL:
        print(f"{max(first, second, key=lambda one: one['better_sentences'])['model']} is better, by both tests.")
    else:
        print(f"The difference could be chance: the tests do not both give p < {_LEVEL}.")
