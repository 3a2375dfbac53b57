from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tagforest.cli.evaluate import print_scores
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, StoreOption
from tagforest.cli.terminal import step_progress
from tagforest.errors import SettingsError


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
        str | None, typer.Option(metavar="NAME", help="perceptron (the default), tree-hmm, tnt or frequent.")
    ] = None,
    lexicon: Annotated[Path | None, typer.Option(metavar="FILE", help="Forms, lemmas and tags in any tagset.")] = None,
    raw: Annotated[list[Path] | None, typer.Option(metavar="FILE…", hidden=True)] = None,
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting; may be repeated.")
    ] = None,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Other options override it.")] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Train a model, score it and publish it to the store."""
    from tagforest.store.store import Store
    from tagforest.training.job import train_and_publish
    from tagforest.training.recipe import make_recipe

    given = {"train": train, "dev": dev, "engine": engine, "lexicon": lexicon, "raw": raw, "encoding": encoding}
    plan = make_recipe(recipe, {**given, "settings": parse_settings(set_ or [])})
    with step_progress() as progress:
        model = train_and_publish(name, plan, Store(store), progress)
    print(f"Published {model.name}@{model.version} to {store / model.name / str(model.version)}")
    if model.manifest["scores"]:
        print_scores(model.manifest["scores"], f"Scored on {model.manifest['scored_on']}")


def parse_settings(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise SettingsError(f"--set takes KEY=VALUE, as in context=4, not {pair!r}")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs)}
