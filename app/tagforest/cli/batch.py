"""`tagforest batch`: tag large files on all cores or on a cluster."""

from pathlib import Path
from typing import Annotated

import typer

from tagforest.batch.job import CorpusJob
from tagforest.cli.detected import report_languages
from tagforest.cli.options import (
    DEFAULT_STORE,
    AddOption,
    LanguagesOption,
    NfcOption,
    RouterOption,
    StoreOption,
)
from tagforest.cli.reading import with_reading_options
from tagforest.cli.terminal import share_counter
from tagforest.errors import InputError, SettingsError
from tagforest.output.added import asked_for
from tagforest.pipeline.pipeline import Wanted
from tagforest.store.store import Store
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.reading_options import ReadingOptions


@with_reading_options
def batch(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A file, or a folder of files.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A file, or a folder.")],
    model: RouterOption = "en",
    output: Annotated[OutputFormat, typer.Option(help="The format to write.")] = OutputFormat.CONLLU,
    add: AddOption = "",
    languages: LanguagesOption = None,
    nfc: NfcOption = False,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes. Default: one per core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None,
    restart: Annotated[bool, typer.Option("--restart", help="Do not resume an unfinished job.")] = False,
    store: StoreOption = DEFAULT_STORE,
    *,
    reading: ReadingOptions,
) -> None:
    """Tag a folder or a huge file on all cores, in order. After a kill, the same command resumes."""
    if workers and scheduler:
        raise SettingsError("--workers is for this machine; with --scheduler, the cluster's workers are used")
    job = CorpusJob(
        Store(store), model, reading, output, nfc, workers, scheduler, Wanted(add=asked_for(add)), languages
    )
    with share_counter() as progress:
        summary = job.run(source, target, restart, progress)
    report_languages(summary.routed)
    if summary.failed:
        raise InputError(f"{summary.failed} of {summary.files} files failed; mend them, and run the same command again")
    print(f"Tagged {summary.tokens:,} tokens with {summary.model} into {target}")
