"""The `tagforest` command."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from tagforest import __version__
from tagforest.cli.commands import Commands
from tagforest.cli.terminal import WarningHandler
from tagforest.errors import SettingsError, TagforestError

app = typer.Typer(cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def _top(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Part of speech, morphology and lemma for every word."""
    if version:
        print(f"tagforest {__version__}")
        raise typer.Exit


def main(args: list[str] | None = None) -> None:
    """Run the command. An error becomes one line and the exit status 1, or 2 if it lies in the settings."""
    logging.getLogger("tagforest").handlers = [WarningHandler()]
    logging.getLogger("tagforest.text").setLevel(logging.INFO)  # what was detected
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # results are UTF-8 in any locale
    try:
        app(args, prog_name="tagforest")
    except TagforestError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, SettingsError) else 1)
    except OSError as error:  # input errors have their own messages, so this is output
        print(f"error: {error}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting tries to flush again
        sys.exit(1)


def tree_tagger() -> None:
    """Run the script `tree-tagger`."""
    main(["tree-tagger", *sys.argv[1:]])


def rft_annotate() -> None:
    """Run the script `rft-annotate`."""
    main(["rft-annotate", *sys.argv[1:]])
