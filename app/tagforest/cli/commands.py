"""The table of subcommands. One's module is imported only when it runs, so that `--help` does not wait for numba."""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup


class _Place(NamedTuple):
    module: str
    function: str
    panel: str | None = None
    parser: str | None = None  # a class in the module, if the arguments need one of their own


COMMANDS = {
    "train": _Place("train", "train", parser="ManyFilesCommand"),
    "doubts": _Place("adapt", "doubts"),
    "adapt": _Place("adapt", "adapt", parser="ManyFilesCommand"),
    "add-words": _Place("words", "add_words"),
    "tag": _Place("tag", "tag"),
    "batch": _Place("batch", "batch"),
    "eval": _Place("evaluate", "evaluate"),
    **{name: _Place(name, name) for name in ("compare", "explain", "inspect", "models", "languages")},
    "add-language": _Place("languages", "add_language"),
    **{
        name: _Place("rules", name.replace("-", "_"), "Grammars")
        for name in ("rules", "readings", "check-rules", "add-rules")
    },
    **{name: _Place("versions", name, "Versions") for name in ("pin", "unpin", "rollback", "prune", "verify")},
    **{
        name: _Place("other_taggers", name.replace("-", "_"), "In place of other taggers", "OneDashCommand")
        for name in ("tree-tagger", "rft-annotate")
    },
    "serve": _Place("serve", "serve"),
    "compile": _Place("compile", "compile_kernels"),
}


def load_command(name: str) -> Any:
    """Import a subcommand."""
    place, app = COMMANDS[name], typer.Typer(add_completion=False)
    module = import_module(f"tagforest.cli.{place.module}")
    app.command(name, cls=getattr(module, place.parser) if place.parser else None)(getattr(module, place.function))
    return typer.main.get_command(app)


class Commands(TyperGroup):
    """Lists stand-ins that have only a name and a summary, and runs the real command."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.commands = {name: TyperCommand(name, rich_help_panel=place.panel) for name, place in COMMANDS.items()}

    def format_help(self, *arguments: Any) -> None:
        for name, place in COMMANDS.items():
            source = ast.parse(Path(__file__).with_name(f"{place.module}.py").read_bytes())
            functions = {node.name: node for node in source.body if isinstance(node, ast.FunctionDef)}
            self.commands[name].help = ast.get_docstring(functions[place.function])
        super().format_help(*arguments)

    def resolve_command(self, context: Any, arguments: list[str]) -> Any:
        name, command, rest = super().resolve_command(context, arguments)
        return name, command and load_command(str(name)), rest
