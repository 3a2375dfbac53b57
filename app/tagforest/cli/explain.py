"""`tagforest explain`: say why each tag won."""

import io
import os
from itertools import chain, groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest.batch.results import tagged, written
from tagforest.batch.streams import Batch
from tagforest.cli.options import (
    DEFAULT_STORE,
    JsonOption,
    RouterOption,
    StoreOption,
)
from tagforest.cli.reading import origins_of, read_in_batches, with_reading_options
from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.writing import Writer
from tagforest.store.detecting import load_router
from tagforest.store.store import Store
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.reading_options import InputFormat, ReadingOptions


@with_reading_options
def explain(
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE…]", help="Or a sentence in quotes. Default: standard input.")
    ] = None,
    model: RouterOption = "en",
    alternatives: Annotated[int, typer.Option(min=1, metavar="N", help="How many tags to show for each word.")] = 3,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
    *,
    reading: ReadingOptions,
) -> None:
    """Say why each tag won, what else it could be, and how sure the model is."""
    router = load_router(Store(store), model, CacheBudget(STREAMING_BUDGET))
    writer = Writer(Stream(Job(router, reading.lines, Wanted(alternatives, explain=True))), OutputFormat.JSONL)

    def show(batch: Batch) -> None:
        if as_json:
            print(written(writer, batch).decode(), end="", flush=True)
            return
        documents = chain.from_iterable(run.tokens() for run in tagged(writer.stream, batch))
        tokens = chain.from_iterable(chain.from_iterable(documents))
        words = [word for token in tokens for word in token.get("words", [token])]
        print("".join(f"{line}\n" for word in words for line in _lines(word)), end="", flush=True)

    for is_sentence, given in groupby(inputs or ["-"], lambda text: " " in text and not os.path.exists(text)):
        if is_sentence:
            for sentence in given:
                as_text = ReadingOptions(reading.format or InputFormat.TEXT, lines=reading.lines)
                read_in_batches(router, [io.BytesIO(os.fsencode(sentence))], as_text, show)
        else:
            read_in_batches(router, origins_of(list(map(Path, given))), reading, show)
    print(writer.encoder.finish().decode(), end="")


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
