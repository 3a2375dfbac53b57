"""What the commands that tag share: their options for reading, and reading in batches."""

import functools
import inspect
import io
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

from tagforest.batch.streams import Batch, Batcher
from tagforest.cli.options import EncodingOption, IdColumnOption, InputOption, LinesOption, TextColumnOption
from tagforest.pipeline.routers import Router
from tagforest.text.inputs import Origin, open_inputs
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions


@dataclass
class _Flags:
    """The first fields of `ReadingOptions`, as options of a command."""

    format: InputOption = None
    encoding: EncodingOption = None
    text_column: TextColumnOption = None
    id_column: IdColumnOption = None
    lines: LinesOption = LineBreaks.AUTO


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading. It gets them as its argument `reading`."""
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = ReadingOptions(**{flag.name: arguments.pop(flag.name) for flag in fields(_Flags)})
        command(**arguments, reading=reading)

    parameters = [*own, *inspect.signature(_Flags).parameters.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def origins_of(paths: Sequence[Path] | None) -> list[Origin]:
    """Put standard input for `-`, and for no paths at all."""
    return [cast(io.BufferedIOBase, sys.stdin.buffer) if str(path) == "-" else path for path in paths or [Path("-")]]


def read_in_batches(
    router: Router, origins: Sequence[Origin], options: ReadingOptions, handle: Callable[[Batch], None]
) -> None:
    """Hand each batch to `handle`, when it is full or when a pipe has run dry."""
    batcher = Batcher(origins)
    flush = functools.partial(batcher.flush, handle)
    options = replace(options, known_words=router.known_words, before_waiting=flush, split_text=router.tokenizer.split)
    for file in open_inputs(origins, options):
        for batch in batcher.batches(file):
            handle(batch)
