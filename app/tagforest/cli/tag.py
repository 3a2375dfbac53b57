"""`tagforest tag`: tag files and pipes."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tagforest.batch.results import TABLE_FILES, results_to
from tagforest.cli.detected import report_languages
from tagforest.cli.options import (
    DEFAULT_STORE,
    AddOption,
    LanguagesOption,
    NfcOption,
    RouterOption,
    StoreOption,
)
from tagforest.cli.reading import origins_of, read_in_batches, with_reading_options
from tagforest.cli.terminal import token_counter
from tagforest.errors import SettingsError
from tagforest.output.added import asked_for
from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.writing import Writer, check_output, reading_for
from tagforest.store.detecting import load_router
from tagforest.store.store import Store
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.whole_file import whole_file


@with_reading_options
def tag(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Files, folders or archives. Default, or -: standard input.")
    ] = None,
    model: RouterOption = "en",
    output: Annotated[OutputFormat | None, typer.Option(help="Default: conllu, or jsonl with the next two.")] = None,
    alternatives: Annotated[int, typer.Option(min=0, metavar="N", help="Add up to N tags with probabilities.")] = 0,
    explain: Annotated[bool, typer.Option("--explain", help="Add the reason for each tag.")] = False,
    add: AddOption = "",
    lemmas: Annotated[bool, typer.Option(help="Without them it is quicker.")] = True,
    languages: LanguagesOption = None,
    nfc: NfcOption = False,
    output_file: Annotated[
        Path | None, typer.Option("--output-file", "-o", metavar="FILE", help="It appears whole or not at all.")
    ] = None,
    store: StoreOption = DEFAULT_STORE,
    *,
    reading: ReadingOptions,
) -> None:
    """Tag files of any size, or answer each sentence of a pipe as it arrives."""
    if not output and str(output_file).lower().endswith(".xlsx"):
        output = OutputFormat.XLSX
    if output in TABLE_FILES and output_file is None and sys.stdout.isatty():
        raise SettingsError(f"{output} is not text; name a file for it with --output-file")
    output = output or (OutputFormat.JSONL if alternatives or explain else OutputFormat.CONLLU)
    wanted, reading = Wanted(alternatives, explain, asked_for(add), lemmas), reading_for(output, reading)
    check_output(output, wanted)
    router = load_router(Store(store), model, CacheBudget(STREAMING_BUDGET), languages)
    writer = Writer(Stream(Job(router, reading.lines, wanted)), output, nfc)
    with (
        whole_file(output_file) as file,
        token_counter(output_file is not None) as count,
        results_to(file, writer, count) as write,
    ):
        read_in_batches(router, origins_of(files), reading, write)
    report_languages(writer.stream.routed)
