"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StoreOption = Annotated[
    Path, typer.Option("--store", envvar="TAGFOREST_STORE", metavar="DIR", help="The folder of models.")
]
ModelOption = Annotated[
    str, typer.Option("--model", "-m", envvar="TAGFOREST_DEFAULT_MODEL", metavar="NAME", help="NAME or NAME@VERSION.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The files' encoding, unless UTF-8 or UTF-16.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]

DEFAULT_STORE = Path("model_store")
