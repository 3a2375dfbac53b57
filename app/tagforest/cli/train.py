from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tagforest.cli.evaluate import print_scores
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, SetOption, StoreOption, parse_settings
from tagforest.cli.terminal import step_progress


class ManyFilesCommand(TyperCommand):
    """Lets `--train a b` mean `--train a --train b`, so that a shell's wildcards work."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for arg in args:
            if not arg.startswith("-") and spread[-2:-1] in (["--train"], ["--raw"]):
                spread.append(spread[-2])
            spread.append(arg)
        return super().parse_args(ctx, spread)


def train(
    name: Annotated[str, typer.Argument(help="The model's name. Each run publishes its next version.")],
    train: Annotated[list[Path] | None, typer.Option(metavar="FILE…", help="CoNLL-U or vertical corpora.")] = None,
    dev: Annotated[Path | None, typer.Option(metavar="FILE", help="Score on this. Default: a held-out tenth.")] = None,
    engine: Annotated[
        str | None, typer.Option(metavar="NAME", help="perceptron (the default), tree-hmm, forest, tnt or frequent.")
    ] = None,
    lexicon: Annotated[Path | None, typer.Option(metavar="FILE", help="Forms, lemmas and tags in any tagset.")] = None,
    open_classes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The tags that unknown words may get.")
    ] = None,
    raw: Annotated[list[Path] | None, typer.Option(metavar="FILE…", hidden=True)] = None,
    set_: SetOption = None,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Other options override it.")] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Train a model, score it and publish it to the store."""
    from tagforest.store.store import Store
    from tagforest.training.job import train_and_publish
    from tagforest.training.recipe import make_recipe

    given = {"train": train, "dev": dev, "engine": engine, "lexicon": lexicon, "raw": raw, "encoding": encoding}
    plan = make_recipe(recipe, {**given, "settings": parse_settings(set_), "open_classes": open_classes})
    with step_progress() as progress:
        model = train_and_publish(name, plan, Store(store), progress)
    print(f"Published {model.name}@{model.version} to {store / model.name / str(model.version)}")
    if model.manifest["scores"]:
        print_scores(model.manifest["scores"], f"Scored on {model.manifest['scored_on']}")
