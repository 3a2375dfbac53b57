"""`tagforest tag`: tag files and pipes."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from tagforest.cli.options import DEFAULT_STORE, EncodingOption, InputOption, LinesOption, ModelOption, StoreOption
from tagforest.cli.terminal import token_counter
from tagforest.errors import SettingsError
from tagforest.text.formats.reading import InputFormat, OutputFormat, read_sentences
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source
from tagforest.text.whole_file import whole_file

if TYPE_CHECKING:
    from tagforest.pipeline.model import Model


def tag(
    files: Annotated[list[Path] | None, typer.Argument(help="Default, or -: standard input.")] = None,
    model: ModelOption = "en",
    input_: InputOption = None,
    lines: LinesOption = LineBreaks.AUTO,
    output: Annotated[OutputFormat | None, typer.Option(help="Default: conllu, or jsonl with the next two.")] = None,
    alternatives: Annotated[int, typer.Option(min=0, metavar="N", help="Add up to N tags with probabilities.")] = 0,
    explain: Annotated[bool, typer.Option("--explain", help="Add the reason for each tag.")] = False,
    output_file: Annotated[
        Path | None, typer.Option("--output-file", "-o", metavar="FILE", help="It appears whole or not at all.")
    ] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Tag files of any size, or answer each sentence of a pipe as it arrives."""
    from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
    from tagforest.pipeline.writing import json_lines, tag_batch, write_batch
    from tagforest.store.store import Store

    if (alternatives or explain) and output not in (None, OutputFormat.JSONL):
        raise SettingsError(f"{output} has no place for alternatives or reasons; use --output jsonl")
    loaded = Store(store).load(model, CacheBudget(STREAMING_BUDGET))
    with whole_file(output_file) as file, token_counter(output_file is not None) as count:

        def write(batch: list[Sentence], number: int) -> None:
            if alternatives or explain:
                file.write(json_lines(tag_batch(loaded, batch, number, alternatives, explain)))
            else:
                file.write(write_batch(loaded, batch, output or OutputFormat.CONLLU, number))
            file.flush()
            count(sum(len(sentence.forms) for sentence in batch))

        read_in_batches(loaded, [(open_source(path, encoding), input_) for path in files or [Path("-")]], lines, write)


def open_source(path: Path, encoding: str | None) -> Source:
    """Open a file, or standard input for `-`."""
    return Source(cast(io.BufferedIOBase, sys.stdin.buffer) if str(path) == "-" else path, encoding)


def read_in_batches(
    model: "Model",
    sources: list[tuple[Source, InputFormat | None]],
    lines: LineBreaks,
    handle: Callable[[list[Sentence], int], None],
) -> None:
    """Read the sources, and hand each batch of sentences to `handle` with its first sentence's number."""
    from tagforest.batch.streams import Batcher

    batcher = Batcher(handle)
    for source, format in sources:
        source.known_words, source.before_waiting = model.components.lexicon.forms, batcher.flush
        batcher.feed(read_sentences(source, format, model.components.tokenizer.split, lines))
