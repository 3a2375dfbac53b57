import io
import sys
from pathlib import Path
from typing import Annotated, cast

import typer

from tagforest.cli.options import DEFAULT_STORE, EncodingOption, ModelOption, StoreOption
from tagforest.cli.terminal import token_counter
from tagforest.text.formats import InputFormat, OutputFormat, read_sentences
from tagforest.text.source import Source


def tag(
    files: Annotated[list[Path] | None, typer.Argument(help="Default, or -: standard input.")] = None,
    model: ModelOption = "en",
    input_: Annotated[InputFormat | None, typer.Option("--input", help="Default: detected.")] = None,
    output: Annotated[OutputFormat, typer.Option()] = OutputFormat.CONLLU,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Tag files of any size, writing to standard output."""
    from tagforest.store.store import Store
    from tagforest.writing import tag_stream

    loaded = Store(store).load(model)
    sources = (open_source(path, encoding) for path in files or [Path("-")])
    sentences = (sentence for source in sources for sentence in read_sentences(source, input_))
    with token_counter() as count:
        for data, tokens in tag_stream(loaded, sentences, output):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
            count(tokens)


def open_source(path: Path, encoding: str | None) -> Source:
    return Source(cast(io.BufferedIOBase, sys.stdin.buffer) if str(path) == "-" else path, encoding)
