"""`tagforest inspect`: show what a model has learned."""

import difflib
from enum import StrEnum
from typing import Annotated

import typer

from tagforest.cli.options import DEFAULT_STORE, JsonOption, ModelOption, StoreOption
from tagforest.cli.terminal import print_json, print_table
from tagforest.errors import SettingsError
from tagforest.evaluation.reports import drawing
from tagforest.store.store import Store

_SCHEMES_SHOWN = 30


class Drawing(StrEnum):
    TEXT = "text"
    DOT = "dot"


def inspect(
    name: Annotated[str | None, typer.Argument(help="The model; the same as --model.")] = None,
    model: ModelOption = "en",
    tree: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Draw this tree, or `all`.")] = None,
    format: Annotated[
        Drawing, typer.Option(help="dot is for Graphviz, and draws all trees unless given --tree.")
    ] = Drawing.TEXT,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show a model's tagset, ambiguity schemes and trees."""
    loaded = Store(store).load(name or model)
    trees = drawing.trees_of(loaded)
    if tree or format == Drawing.DOT:
        if not trees:
            raise SettingsError(f"{loaded.name} has no trees; models of the engines forest and tree-hmm do")
        wanted = list(trees) if not tree or "all" in tree else tree
        missing = next((one for one in wanted if one not in trees), None)
        if missing is not None:
            nearest = "; ".join(difflib.get_close_matches(missing, trees, 4, 0))
            raise SettingsError(f"{loaded.name} has no tree {missing!r}; the nearest are: {nearest}")
        draw = drawing.as_dot if format == Drawing.DOT else drawing.as_text
        print("\n".join(draw({one: trees[one] for one in wanted})))
        return

    overview = drawing.overview(loaded)
    if as_json:
        print_json(overview)
        return
    tagset = overview["tagset"]
    rows = [
        (attribute, " ".join(values))
        for attribute, values in {"category": tagset["categories"], **tagset["attributes"]}.items()
    ]
    size = f"{tagset['size']} tags in {tagset['notation']} notation"
    title = f"{loaded.reference}: {loaded.manifest['engine']}, {size}"
    print_table(("Attribute", "Values"), rows, title)
    rows_of_schemes = [
        (row["scheme"], row["forms"], row["words"], " ".join(row["examples"])) for row in overview["schemes"]
    ]
    print_table(
        ("Scheme", "Forms", "Words", "Such as"), rows_of_schemes[:_SCHEMES_SHOWN], "\nThe commonest ambiguity schemes"
    )
    if trees:
        rows_of_trees = [(row["tree"], row["nodes"], " ".join(row["tests"][:7])) for row in overview["trees"]]
        print_table(("Tree", "Nodes", "Tests"), rows_of_trees, "\nTrees: draw one with --tree NAME")
