"""Write docs/reference.md from the code's own help texts, descriptions and docstrings. Run it with `make reference`."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from enum import EnumType
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel
from typer.core import TyperArgument

import tagforest
from tagforest.cli.commands import COMMANDS, load_command
from tagforest.client import Client
from tagforest.engines.table import ENGINES, trainer
from tagforest.service.app import create_app
from tagforest.service.settings import Settings
from tagforest.training.recipe import JobSettings, Recipe
from tagforest.training.semi_supervised.multilingual.plan import TeacherPlan

PAGE = Path(__file__).with_name("reference.md")
MODEL_METHODS = ("tag", "tag_text", "tag_texts", "tag_table", "warm_up")
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}

Schema = dict[str, Any]  # JSON Schema

INTRODUCTION = """\
# Reference

This page lists the [commands](#commands), the [service's settings](#service-settings), the
[training settings](#training-settings), the [engines' settings](#engine-settings), the [routes](#routes) and the
[Python interface](#python). It is generated from the code by `make reference`, so do not edit it."""


def reference() -> str:
    """Return the whole page. Each section yields its paragraphs."""
    sections = [commands(), service_settings(), training_settings(), engine_settings(), routes(), python_interface()]
    return "\n\n".join([INTRODUCTION, *(paragraph for section in sections for paragraph in section)]) + "\n"


def commands() -> Iterator[str]:
    yield "## Commands"
    by_name = {name: load_command(name) for name in COMMANDS}
    rows = {name: list(parameter_rows(command)) for name, command in by_name.items()}
    shared = [row for row in rows["tag"] if all(row in others for others in rows.values())]
    yield "`tagforest --version` prints the release. Every command takes `--help`, and also:"
    yield table(("Option", "Default", "Meaning"), shared)
    for name, command in by_name.items():
        arguments = [argument_usage(one) for one in command.params if isinstance(one, TyperArgument)]
        yield f"### `tagforest {' '.join([name, *arguments])}`"
        yield inspect.cleandoc(command.help)
        if own := [row for row in rows[name] if row not in shared]:
            yield table(("Option", "Default", "Meaning"), own)


def parameter_rows(command: Any) -> Iterator[tuple[str, str, str]]:
    annotations = get_type_hints(inspect.unwrap(command.callback, stop=lambda call: hasattr(call, "__signature__")))
    for parameter in command.params:
        is_argument = isinstance(parameter, TyperArgument)
        if is_argument and not parameter.help:
            continue  # the heading already shows it
        usage = argument_usage(parameter) if is_argument else option_usage(parameter, annotations[parameter.name])
        has_default = parameter.default is not None and parameter.default is not False
        default = "required" if parameter.required else f"`{parameter.default}`" if has_default else ""
        variable = f" It is also read from `{parameter.envvar}`." if parameter.envvar else ""
        yield f"`{usage}`", default, f"{parameter.help or ''}{variable}"


def argument_usage(argument: Any) -> str:
    name = argument.name.upper() + ("…" if argument.nargs == -1 else "")
    return name if argument.required else f"[{name}]"


def option_usage(option: Any, annotation: Any) -> str:
    flags = ", ".join([*option.opts, *option.secondary_opts])
    if annotation is bool:
        return flags
    enums = [kind for kind in (annotation, *get_args(annotation)) if isinstance(kind, EnumType)]
    choices = "|".join(choice.value for kind in enums for choice in kind)
    return f"{flags} {choices or option.metavar or option.name.upper()}"


def service_settings() -> Iterator[str]:
    yield "## Service settings"
    yield (
        "Each setting is an environment variable, and each limit is for one worker. The address and the number of\n"
        "workers are options of [`serve`](#tagforest-serve). `TAGFOREST_CACHE`, `TAGFOREST_PREPARED_MB`,\n"
        "`TAGFOREST_CPU` and\n"
        "`TAGFOREST_KERNELS` say where and how [kernels](operations.md#kernels) are compiled."
    )
    prefix, schema = Settings.model_config["env_prefix"], Settings.model_json_schema()
    schema["properties"] = {prefix + name.upper(): field for name, field in schema["properties"].items()}
    yield fields_table(schema)


def training_settings() -> Iterator[str]:
    yield "## Training settings"
    yield "Every engine takes these. Give each as `--set KEY=VALUE`, or under `[settings]` in a recipe."
    yield fields_table(JobSettings.model_json_schema())
    yield "### Recipe keys"
    yield "[Recipes](reference/recipes.md) has examples, also of [`stages`](reference/engines.md#combinations)."
    yield fields_table(Recipe.model_json_schema())
    yield "### A teacher's file"
    yield "[Learning from raw text](raw-text.md#one-teacher-for-all-languages) has an example."
    yield fields_table(TeacherPlan.model_json_schema())


def engine_settings() -> Iterator[str]:
    yield "## Engine settings"
    yield "Give these in the same way as the training settings."
    for engine in ENGINES:
        settings: type[BaseModel] = trainer(engine).Settings
        yield f"### `{engine}`"
        yield fields_table(settings.model_json_schema()) if settings.model_fields else "It has no settings."


def routes() -> Iterator[str]:
    api = create_app().openapi()
    paths = api["paths"]
    yield "## Routes"
    yield "[The API](api.md) explains the replies and the errors. A running server has the full schemas at `/docs`."
    rows = [
        (f"`{method.upper()} {path}`", meaning(operation), ", ".join(sorted(operation["responses"])))
        for path, operations in paths.items()
        for method, operation in operations.items()
    ]
    yield table(("Route", "Meaning", "Statuses"), rows)
    request = api["components"]["schemas"]["TagRequest"]
    yield "### The body of `POST /tag`"
    yield request["description"]
    yield fields_table(request | {"$defs": api["components"]["schemas"]})


def meaning(operation: Schema) -> str:
    return operation.get("description") or f"{operation['summary'].capitalize()}."


def python_interface() -> Iterator[str]:
    public = {name: getattr(tagforest, name) for name in tagforest.__all__}
    yield "## Python"
    for name, value in public.items():
        if inspect.isfunction(value):
            yield from function(f"tagforest.{name}", value)
    for name in MODEL_METHODS:
        yield from function(f"Model.{name}", getattr(tagforest.Model, name))
    yield "### `tagforest.AutoModel`"
    yield inspect.getdoc(tagforest.AutoModel)
    yield from function("AutoModel.detect", tagforest.AutoModel.detect)
    yield "### `tagforest.Token`"
    yield inspect.getdoc(tagforest.Token)
    yield from function("tagforest.client.Client", Client.__init__, described_by=Client)
    for name, value in vars(Client).items():
        if not name.startswith("_"):
            yield from function(f"Client.{name}", value)
    yield "### Errors"
    rows = [
        (f"`tagforest.{name}`", ", ".join(f"`{base.__name__}`" for base in value.__bases__), inspect.getdoc(value))
        for name, value in public.items()
        if inspect.isclass(value) and issubclass(value, Exception)
    ]
    yield table(("Error", "Is a", "Meaning"), rows)


def function(name: str, value: Any, described_by: Any = None) -> Iterator[str]:
    """The signature comes from the source, where types have their short names and defaults their spelling."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]
    definition.args.args = [argument for argument in definition.args.args if argument.arg != "self"]
    for argument in ast.walk(definition.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    returned = "" if described_by else f" -> {ast.unparse(definition.returns)}"
    signature = f"{name.rpartition('.')[2]}({ast.unparse(definition.args)}){returned}"
    yield f"### `{name}`"
    yield "```py\n" + textwrap.fill(signature, 100, subsequent_indent="    ") + "\n```"
    yield inspect.getdoc(described_by or value)


def fields_table(schema: Schema) -> str:
    rows = []
    for name, field in schema["properties"].items():
        if "description" not in field:
            raise ValueError(f"{schema['title']}: give {name} a Field(description=...)")
        default = "required" if name in schema.get("required", ()) else default_of(field)
        rows.append((f"`{name}`", values_of(field, schema.get("$defs", {})), default, field["description"]))
    return table(("Name", "Values", "Default", "Meaning"), rows)


def default_of(field: Schema) -> str:
    default = field.get("default")
    if default in (None, [], {}):
        return ""
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"


def values_of(field: Schema, definitions: Schema) -> str:
    """Say what a field may hold, such as its choices or its type and bounds."""
    if "$ref" in field:
        return values_of(definitions[field["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in field:
        return " or ".join(values_of(option, definitions) for option in field["anyOf"] if option.get("type") != "null")
    if "enum" in field:
        return ", ".join(f"`{choice}`" for choice in field["enum"])
    bounds = ", ".join(f"{sign} {field[key]:g}" for key, sign in BOUNDS.items() if key in field)
    return f"{field.get('format', field['type'])} {bounds}".strip()


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
