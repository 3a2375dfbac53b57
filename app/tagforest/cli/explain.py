"""`tagforest explain`: say why each tag won."""

import io
import json
import os
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest.batch.streams import Batch
from tagforest.cli.options import (
    DEFAULT_STORE,
    EncodingOption,
    IdColumnOption,
    InputOption,
    JsonOption,
    LinesOption,
    ModelOption,
    StoreOption,
    TextColumnOption,
)
from tagforest.cli.tag import origins_of, read_in_batches
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import InputFormat, ReadingOptions


def explain(
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE…]", help="Or a sentence in quotes. Default: standard input.")
    ] = None,
    model: ModelOption = "en",
    input_: InputOption = None,
    text_column: TextColumnOption = None,
    id_column: IdColumnOption = None,
    lines: LinesOption = LineBreaks.AUTO,
    alternatives: Annotated[int, typer.Option(min=1, metavar="N", help="How many tags to show for each word.")] = 3,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Say why each tag won, what else it could be, and how sure the model is."""
    from tagforest.batch.results import written
    from tagforest.pipeline.writing import Writer
    from tagforest.store.store import Store

    loaded = Store(store).load(model)
    writer = Writer(loaded, OutputFormat.JSONL, lines=lines, alternatives=alternatives, explain=True)

    def show(batch: Batch) -> None:
        if as_json:
            print(written(writer, batch).decode(), end="", flush=True)
            return
        sentences = map(json.loads, written(writer, batch._replace(by_document=False)).splitlines())
        words = [word for tokens in sentences for token in tokens for word in token.get("words", [token])]
        print("".join(f"{line}\n" for word in words for line in _lines(word)), end="", flush=True)

    options = ReadingOptions(input_, encoding, text_column, id_column, lines)
    for is_sentence, given in groupby(inputs or ["-"], lambda one: " " in one and not os.path.exists(one)):
        if is_sentence:
            for sentence in given:
                as_text = ReadingOptions(input_ or InputFormat.TEXT, lines=lines)
                read_in_batches(loaded, [io.BytesIO(os.fsencode(sentence))], as_text, show)
        else:
            read_in_batches(loaded, origins_of(list(map(Path, given))), options, show)
    print(writer.finish().decode(), end="")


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
