"""Options that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from tagforest.errors import SettingsError
from tagforest.text.formats.reading import InputFormat
from tagforest.text.line_breaks import LineBreaks

StoreOption = Annotated[
    Path, typer.Option("--store", envvar="TAGFOREST_STORE", metavar="DIR", help="The folder of models.")
]
ModelOption = Annotated[
    str, typer.Option("--model", "-m", envvar="TAGFOREST_DEFAULT_MODEL", metavar="NAME", help="NAME or NAME@VERSION.")
]
RouterOption = Annotated[
    str,
    typer.Option(
        "--model", "-m", envvar="TAGFOREST_DEFAULT_MODEL", metavar="NAME", help="NAME, NAME@VERSION, or auto."
    ),
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The files' encoding, unless UTF-8 or UTF-16.")
]
InputOption = Annotated[InputFormat | None, typer.Option("--input", help="Default: detected.")]
LinesOption = Annotated[
    LineBreaks, typer.Option("--lines", help="What a line break in raw text means. auto: the layout decides.")
]
TextColumnOption = Annotated[
    str | None, typer.Option("--text-column", metavar="COLUMN", help="The column or key that holds each text.")
]
IdColumnOption = Annotated[
    str | None, typer.Option("--id-column", metavar="COLUMN", help="The column or key that holds each text's id.")
]
AddOption = Annotated[str, typer.Option("--add", metavar="terms,phrases", help="Terms for search, and noun phrases.")]
LanguagesOption = Annotated[
    str | None,
    typer.Option(
        "--languages", envvar="TAGFOREST_LANGUAGES", metavar="de,fr", help="The only ones that auto may choose."
    ),
]
NfcOption = Annotated[bool, typer.Option("--nfc", help="Compose accents, as the validator of CoNLL-U demands.")]
SetOption = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting; may be repeated.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]

DEFAULT_STORE = Path("model_store")


def default_model() -> str:
    """Return the name of the model to use when none is given."""
    return os.environ.get("TAGFOREST_DEFAULT_MODEL") or "en"


def parse_settings(pairs: list[str] | None) -> dict[str, str]:
    """Turn the values of `--set KEY=VALUE` into a dict."""
    for pair in pairs or ():
        if "=" not in pair:
            raise SettingsError(f"--set takes KEY=VALUE, as in context=4, not {pair!r}")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs or ())}
