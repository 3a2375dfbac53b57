"""`tagforest explain`: say why each tag won."""

import io
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest.cli.options import (
    DEFAULT_STORE,
    EncodingOption,
    InputOption,
    JsonOption,
    LinesOption,
    ModelOption,
    StoreOption,
)
from tagforest.cli.tag import open_source, read_in_batches
from tagforest.text.formats.reading import InputFormat
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source


def explain(
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE…]", help="Or a sentence in quotes. Default: standard input.")
    ] = None,
    model: ModelOption = "en",
    input_: InputOption = None,
    lines: LinesOption = LineBreaks.AUTO,
    alternatives: Annotated[int, typer.Option(min=1, metavar="N", help="How many tags to show for each word.")] = 3,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Say why each tag won, what else it could be, and how sure the model is."""
    from tagforest.pipeline.writing import json_lines, tag_batch
    from tagforest.store.store import Store

    loaded = Store(store).load(model)

    def show(batch: list[Sentence], number: int) -> None:
        tagged = tag_batch(loaded, batch, number, alternatives, explain=True)
        words = [word for tokens in tagged for token in tokens for word in token.get("words", [token])]
        print(
            json_lines(tagged).decode() if as_json else "".join(f"{line}\n" for w in words for line in _lines(w)),
            end="",
            flush=True,
        )

    def source_of(given: str) -> tuple[Source, InputFormat | None]:
        if " " in given and not os.path.exists(given):
            return Source(io.BytesIO(os.fsencode(given)), name="the sentence"), input_ or InputFormat.TEXT
        return open_source(Path(given), encoding), input_

    read_in_batches(loaded, [source_of(given) for given in inputs or ["-"]], lines, show)


def _lines(word: dict[str, Any]) -> list[str]:
    reason = word["reason"]
    lines = [word["form"], *(f"  {option['probability']:6.1%}  {_spelled(option)}" for option in word["alternatives"])]
    lines.append(f"  Why: {reason['summary']}")
    lines += [f"    {one['rule']}, line {one['line']}, removed {one['tag']}" for one in reason.get("removed", ())]
    if reason["engine"] == "perceptron":
        lines += [f"    {feature['weight']:+5}  {feature['feature']}" for feature in reason["features"]]
    for tree in reason.get("trees", ()):
        if "probability" in tree:
            tests = ", ".join(
                step["test"] if step["answer"] == "yes" else f"not {step['test']}" for step in tree["path"]
            )
            lines.append(f"    p({tree['tree']}) = {tree['probability']}" + (f" given {tests}" if tests else ""))
    return [*lines, ""]


def _spelled(option: dict[str, Any]) -> str:
    feats = "|".join(map("=".join, (option["feats"] or {}).items()))
    return "  ".join(filter(None, (option["upos"], option["xpos"], feats)))
