"""`tagforest add-words`: give a model the user's own dictionary."""

from pathlib import Path
from typing import Annotated

import typer

from tagforest import api
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, StoreOption
from tagforest.cli.terminal import print_published
from tagforest.pipeline.model import components_of


def add_words(
    file: Annotated[Path, typer.Argument(help="On each line a form, with a lemma, a tag or both, or an abbreviation.")],
    model: Annotated[str, typer.Option("--model", "-m", metavar="NAME", help="NAME or NAME@VERSION.")],
    name: Annotated[str | None, typer.Option("--name", "--as", metavar="NEW", help="Publish under this name.")] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Publish a new version of a model with your own dictionary, whose entries win. Nothing is trained."""
    new = api.add_words(file, model, name=name, store=store, encoding=encoding)
    added, in_all = new.manifest["dictionaries"][-1]["forms"], len(components_of(new).dictionary.forms)
    print_published(new.name, new.version, store)
    print(f"Forms in {file.name}: {added:,}. In the model's dictionary: {in_all:,}.")
    if abbreviations := new.manifest["dictionaries"][-1].get("abbreviations"):
        print(f"Abbreviations in {file.name}: {abbreviations:,}.")
