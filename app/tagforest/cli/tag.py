import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, cast

import typer

from tagforest.cli.options import DEFAULT_STORE, EncodingOption, InputOption, ModelOption, StoreOption
from tagforest.cli.terminal import token_counter
from tagforest.errors import SettingsError
from tagforest.text.formats import OutputFormat, read_sentences
from tagforest.text.source import Source


def tag(
    files: Annotated[list[Path] | None, typer.Argument(help="Default, or -: standard input.")] = None,
    model: ModelOption = "en",
    input_: InputOption = None,
    output: Annotated[OutputFormat | None, typer.Option(help="Default: conllu, or jsonl with the next two.")] = None,
    alternatives: Annotated[int, typer.Option(min=0, metavar="N", help="Add up to N tags with probabilities.")] = 0,
    explain: Annotated[bool, typer.Option("--explain", help="Add the reason for each tag.")] = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Tag files of any size, writing to standard output."""
    from tagforest.results import cache
    from tagforest.store.store import Store
    from tagforest.writing import detailed_stream, json_line, tag_stream

    if (alternatives or explain) and output not in (None, OutputFormat.JSONL):
        raise SettingsError(f"{output} has no place for alternatives or reasons; use --output jsonl")
    cache.BUDGET = cache.STREAMING_BUDGET
    loaded = Store(store).load(model)
    sources = (open_source(path, encoding) for path in files or [Path("-")])
    sentences = (sentence for source in sources for sentence in read_sentences(source, input_))
    if alternatives or explain:
        stream: Iterator[tuple[bytes, int]] = (
            (json_line(tokens), len(tokens)) for tokens in detailed_stream(loaded, sentences, alternatives, explain)
        )
    else:
        stream = tag_stream(loaded, sentences, output or OutputFormat.CONLLU)
    with token_counter() as count:
        for data, tokens in stream:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
            count(tokens)


def open_source(path: Path, encoding: str | None) -> Source:
    return Source(cast(io.BufferedIOBase, sys.stdin.buffer) if str(path) == "-" else path, encoding)
