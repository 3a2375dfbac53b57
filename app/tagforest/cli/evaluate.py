"""`tagforest eval`: score a model, or cross-validate an engine."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest import api
from tagforest.cli.options import (
    DEFAULT_STORE,
    EncodingOption,
    JsonOption,
    LinesOption,
    SetOption,
    StoreOption,
    default_model,
    parse_settings,
)
from tagforest.cli.terminal import print_json, print_table, step_progress
from tagforest.errors import SettingsError
from tagforest.evaluation.from_text import MEASURES as TEXT_MEASURES
from tagforest.evaluation.reports.summary import MEASURES
from tagforest.store.store import Store
from tagforest.text.line_breaks import LineBreaks

_ROWS = 10


def evaluate(
    gold: Annotated[Path, typer.Argument(help="A CoNLL-U or vertical corpus.")],
    model: Annotated[
        str | None, typer.Option("--model", "-m", metavar="NAME", help="With --folds: take its engine and settings.")
    ] = None,
    from_text: Annotated[
        bool, typer.Option("--from-text", help="Let the model split GOLD's text, and give the CoNLL 2018 F1 scores.")
    ] = False,
    lines: LinesOption = LineBreaks.AUTO,
    folds: Annotated[
        int | None, typer.Option(metavar="K", help="Cross-validate on GOLD; nothing is published.")
    ] = None,
    engine: Annotated[str | None, typer.Option(metavar="NAME", help="With --folds.")] = None,
    lexicon: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="With --folds; may be repeated.")] = None,
    words: Annotated[list[str] | None, typer.Option(metavar="FILE", help="With --folds; may be repeated.")] = None,
    set_: SetOption = None,
    page: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a page with plots and errors.")
    ] = None,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Score a model on a gold corpus, and show where it fails."""
    if (from_text or lines != LineBreaks.AUTO) and folds is not None:
        raise SettingsError("--from-text and --lines are for a stored model; leave out --folds")
    if folds is None:
        if engine or lexicon or words or set_:
            raise SettingsError("--engine, --lexicon, --words and --set are for cross-validation; add --folds 10")
        loaded = Store(store).load(model or default_model())
        report = api.evaluate(gold, loaded, from_text=from_text, lines=lines, report=page, encoding=encoding)
        title = f"{loaded.reference} on {gold}"
    else:
        options: dict[str, Any] = {
            "engine": engine,
            "lexicon": lexicon,
            "words": words,
            "settings": parse_settings(set_),
            "report": page,
            "encoding": encoding,
        }
        with step_progress() as progress:
            report = api.cross_validate(gold, folds, like=model, store=store, progress=progress, **options)
        title = f"{report['engine']} on {gold} in {folds} folds, from {min(report['folds'])} to {max(report['folds'])}%"
    if as_json:
        print_json(report)
    elif from_text:
        print_scores_from_text(report, f"{title}, from raw text")
    else:
        print_scores(report, title)
        _print_errors(report)


def print_scores(scores: dict[str, Any], title: str) -> None:
    """Print the headline scores as a table."""
    rows = [(name, scores[key]) for key, name in MEASURES.items() if scores.get(key) is not None]
    print_table((f"{scores['words']:,} words", "%"), rows, title)


def print_scores_from_text(scores: dict[str, Any], title: str) -> None:
    """Print the CoNLL 2018 measures as a table."""
    rows = [(name, scores[key]) for key, name in TEXT_MEASURES.items() if scores[key] is not None]
    print_table(("Measure", "F1"), rows, title)


def _print_errors(report: dict[str, Any]) -> None:
    rows: list[Any] = [list(row.values()) for row in report["attributes"][:_ROWS]]
    print_table(("Attribute", "Words", "Errors", "%"), rows, "\nErrors by attribute")
    rows = [(row["gold"], row["predicted"], row["count"], " ".join(row["examples"])) for row in report["confusions"]]
    print_table(("Gold", "Predicted", "Words", "Such as"), rows[:_ROWS], "\nThe commonest confusions")

    schemes = report["schemes"]
    named = [
        *schemes["each"][:_ROWS],
        {"scheme": "All ambiguous", **schemes["ambiguous"]},
        {"scheme": "Unknown words", **schemes["unknown"]},
    ]
    keys = ("scheme", "share_of_words", "share_of_ambiguity", "most_frequent_error", "error")
    headings = ("Scheme", "Of words", "Of ambiguity", "Errors of the commonest", "Errors")
    print_table(headings, ([*map(row.get, keys)] for row in named), "\nErrors in the category by ambiguity scheme, %")
    rows = [list(row.values()) for row in report["lattices"]]
    print_table(("After", "Candidates a word", "Precision, %", "Recall, %"), rows, "\nThe lattice")
    print(f"\nExpected calibration error: {report['calibration']['error']}%")
