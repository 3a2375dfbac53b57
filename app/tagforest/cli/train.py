"""`tagforest train`: train and publish a model."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tagforest.cli.evaluate import print_scores, print_scores_from_text
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, SetOption, StoreOption, parse_settings
from tagforest.cli.terminal import print_published, step_progress
from tagforest.engines.table import ENGINES
from tagforest.evaluation.from_text import NO_SPACING
from tagforest.store.store import Store
from tagforest.training.job import train_and_publish
from tagforest.training.recipe import make_recipe

_MANY_FILES = ("--train", "--lexicon", "--words", "--abbreviations", "--raw", "--exclude")


class ManyFilesCommand(TyperCommand):
    """Lets `--train a b` mean `--train a --train b`, so that a shell's wildcards work."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        expanded: list[str] = []
        for arg in args:
            if not arg.startswith("-") and len(expanded) >= 2 and expanded[-2] in _MANY_FILES:
                expanded.append(expanded[-2])
            expanded.append(arg)
        return super().parse_args(ctx, expanded)


def train(
    name: Annotated[str, typer.Argument(help="The model's name. Each run publishes its next version.")],
    train: Annotated[list[Path] | None, typer.Option(metavar="FILE…", help="CoNLL-U or vertical corpora.")] = None,
    dev: Annotated[Path | None, typer.Option(metavar="FILE", help="Score on this. Default: a held-out tenth.")] = None,
    engine: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"The first is the default: {', '.join(ENGINES)}.")
    ] = None,
    lexicon: Annotated[
        list[Path] | None, typer.Option(metavar="FILE…", help="Forms with lemmas, tags or both.")
    ] = None,
    words: Annotated[list[str] | None, typer.Option(metavar="FILE…", help="Lists of words, or wordfreq:CODE.")] = None,
    abbreviations: Annotated[
        list[Path] | None, typer.Option(metavar="FILE…", help="Lists of abbreviations, one on each line.")
    ] = None,
    open_classes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The tags that unknown words may get.")
    ] = None,
    grammar: Annotated[
        str | None, typer.Option(metavar="FILE", help="Constraint Grammar rules, or a shipped grammar: cs, de or el.")
    ] = None,
    raw: Annotated[
        list[Path] | None, typer.Option(metavar="FILE…", help="Raw or machine-tagged text to learn from.")
    ] = None,
    teacher: Annotated[
        str | None, typer.Option(metavar="NAME", help="Tags --raw: ensemble (the default), a model, or hf:ENCODER.")
    ] = None,
    exclude: Annotated[
        list[Path] | None, typer.Option(metavar="FILE…", help="Drop these sentences from --raw, as those of --dev are.")
    ] = None,
    set_: SetOption = None,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Other options override it.")] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Train a model, score it and publish it to the store."""
    given: dict[str, Any] = {
        "train": train,
        "dev": dev,
        "engine": engine,
        "lexicon": lexicon,
        "words": words,
        "abbreviations": abbreviations,
        "raw": raw,
        "encoding": encoding,
        "settings": parse_settings(set_),
        "open_classes": open_classes,
        "grammar": grammar,
        "teacher": teacher,
        "exclude": exclude,
    }
    plan = make_recipe(recipe, given)
    with step_progress() as progress:
        model = train_and_publish(name, plan, Store(store), progress)
    print_published(model.name, model.version, store)
    if model.manifest["scores"]:
        print_scores(model.manifest["scores"], f"Scored on {model.manifest['scored_on']}")
        if model.manifest["scores_from_text"]:
            print_scores_from_text(model.manifest["scores_from_text"], "\nFrom raw text, which the model splits itself")
        else:
            print(f"\nThere are no scores from raw text: in those sentences {NO_SPACING}.")
