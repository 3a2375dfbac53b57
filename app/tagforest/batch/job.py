"""The batch job: hand out pieces, and write their results in order."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from tagforest.batch import pools
from tagforest.batch.cores import cores
from tagforest.batch.files import CorpusFile, OutputFile, list_files
from tagforest.batch.journal import Checkpoint, Journal, Plan
from tagforest.batch.parcel import Parcel
from tagforest.batch.parquet import require_pyarrow
from tagforest.batch.pieces import Piece, cut
from tagforest.batch.results import TABLE_FILES
from tagforest.batch.work import Task
from tagforest.errors import InputError, SettingsError
from tagforest.output.encoders.columns import columns_of
from tagforest.pipeline.job import Routed
from tagforest.pipeline.pipeline import NOTHING_MORE, Wanted
from tagforest.pipeline.routers import Router
from tagforest.pipeline.writing import check_output, reading_for
from tagforest.store.store import Store
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.inputs import open_inputs
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.sentence import Sentence

_AHEAD = 3  # pieces handed out per worker: enough to keep all busy, and a bound on memory
_FLAG = "given"  # the value of an option that takes none
_RECOUNT_EVERY = 16  # pieces; a cluster may grow or shrink

Progress = Callable[[float, int], None]  # the share of the input that has been read, and more tokens

log = logging.getLogger(__name__)


class _Started(NamedTuple):
    file: CorpusFile
    checkpoint: Checkpoint
    errors: list[InputError]  # met while tagging; one stops the reading


class _Submitted(NamedTuple):
    piece: Piece
    future: Any
    share: float


class _Ended(NamedTuple):
    stamp: list[int]
    error: InputError | None  # met while reading


@dataclass
class Summary:
    """What a job did, for its last line."""

    model: str
    files: int
    failed: int = 0
    tokens: int = 0
    routed: Routed = field(default_factory=Counter)


@dataclass
class CorpusJob:
    """Tags a file or a folder with a pool of workers, and resumes where an earlier run stopped."""

    store: Store
    model: str = "en"
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    output: OutputFormat = OutputFormat.CONLLU
    nfc: bool = False
    workers: int | None = None
    scheduler: str | None = None
    wanted: Wanted = NOTHING_MORE
    languages: str | None = None

    def run(self, source: Path, target: Path, restart: bool, progress: Progress) -> Summary:
        """Tag `source` into `target`. A file that cannot be read is reported, and the others are still tagged."""
        check_output(self.output, self.wanted)
        files, journal_path = list_files(source, target, self.output)
        parcel = Parcel.of(self.store, self.model, self.languages)  # fail before anything is written
        if self.output == OutputFormat.PARQUET:
            require_pyarrow()
        journal_path.parent.mkdir(parents=True, exist_ok=True)
        journal, is_done = Journal(journal_path), False
        try:
            parcel = self._begin(parcel, journal, restart)
            summary = Summary(parcel.reference, len(files))
            with (
                pools.dask_pool(parcel, self.scheduler)
                if self.scheduler
                else pools.local_pool(parcel, self.workers or cores())
            ) as pool:
                events = self._submit_pieces(files, journal, pool, self._reading_options(parcel))
                columns = columns_of(bool(parcel.detector), self.wanted.add)
                _write(_submitting_ahead(events, pool), journal, self.output, columns, summary, progress)
            is_done = not summary.failed
        finally:
            journal.close(remove=is_done or journal.plan is None)
        return summary

    def _begin(self, parcel: Parcel, journal: Journal, restart: bool) -> Parcel:
        """A resumed job keeps the version that it began with, even if a newer one is live by now."""
        begun = journal.plan if journal.checkpoints and not restart else None
        if begun and begun.model.partition("@")[0] == self.model and begun.model != parcel.reference:
            parcel = Parcel.of(self.store, begun.model)
        options = {"input": self.reading.format, "output": self.output, "encoding": self.reading.encoding}
        # A journal from before these options does not name them.
        lines = None if self.reading.lines == LineBreaks.AUTO else self.reading.lines
        later: dict[str, Any] = {
            "lines": lines,
            "text-column": self.reading.text_column,
            "id-column": self.reading.id_column,
        }
        later |= {"add": ",".join(self.wanted.add), "languages": parcel.detector and self.languages}
        options |= {name: value for name, value in later.items() if value} | ({"nfc": _FLAG} if self.nfc else {})
        plan = Plan(parcel.reference, parcel.checksum, options)
        if begun is None:
            journal.start(plan)
        elif begun != plan:
            given = {key: value for key, value in begun.options.items() if value}
            was = "".join(f" --{key}" if value == _FLAG else f" --{key} {value}" for key, value in given.items())
            raise SettingsError(f"an unfinished job there began with --model {begun.model}{was}; or give --restart")
        else:
            log.warning("resuming an unfinished job with %s", parcel.reference)
        return parcel

    def _reading_options(self, parcel: Parcel) -> ReadingOptions:
        model = _ModelOnDemand(parcel)
        known = parcel.detector.likelihood if parcel.detector else model
        return replace(reading_for(self.output, self.reading), known_words=known, split_text=model.split)

    def _submit_pieces(
        self, files: list[CorpusFile], journal: Journal, pool: pools.Pool, options: ReadingOptions
    ) -> Iterator[_Started | _Submitted | _Ended]:
        stamps = [file.stamp() for file in files]
        total, done = max(sum(size for size, _ in stamps), 1), 0
        for file, stamp in zip(files, stamps, strict=True):
            checkpoint = journal.checkpoints.get(file.key, Checkpoint(file.key))
            if checkpoint.finished != stamp or not file.target.exists():
                errors: list[InputError] = []
                try:
                    checkpoint, pieces = self._open(file, checkpoint, options)
                    yield _Started(file, checkpoint, errors)
                    for piece, bytes_read in pieces:
                        if errors:
                            break
                        future = pool.submit(Task(piece, self.output, self.reading.lines, self.nfc, self.wanted))
                        yield _Submitted(piece, future, (done + min(bytes_read, stamp[0])) / total)
                except InputError as error:
                    yield _Ended(stamp, error)
                else:
                    yield _Ended(stamp, None)
            done += stamp[0]

    def _open(
        self, file: CorpusFile, checkpoint: Checkpoint, options: ReadingOptions
    ) -> tuple[Checkpoint, Iterator[tuple[Piece, int]]]:
        """Go on after the checkpoint if its pieces still read the same, so a late bad line can be mended."""
        pieces = cut(open_inputs(file.source, options))
        is_kept = not checkpoint.finished and file.partial.exists() and file.partial.stat().st_size >= checkpoint.bytes
        if not checkpoint.pieces or not is_kept or self.output in TABLE_FILES:
            return Checkpoint(file.key), pieces
        last = next(islice(pieces, checkpoint.pieces - 1, None), None)
        if last is None or last[0].checksum != checkpoint.checksum:
            return self._open(file, Checkpoint(file.key), options)
        return checkpoint, pieces


class _ModelOnDemand:
    """The model's words tell a legacy code page, and its tokenizer where to cut a huge paragraph.

    Few files need either, so it is loaded here only then.
    """

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel

    @cached_property
    def _router(self) -> Router:
        return self._parcel.router()

    def __iter__(self) -> Iterator[str]:
        return iter(self._router.pipeline(None).components.lexicon.forms)

    def split(self, text: str, shift: int, lines: LineBreaks) -> list[Sentence]:
        return self._router.tokenizer.split(text, shift, lines=lines)


def _submitting_ahead(events: Iterator[Any], pool: pools.Pool) -> Iterator[Any]:
    """Yield the events late, so that the workers have the next pieces while we wait for one."""
    waiting: deque[Any] = deque()
    pieces = submitted = room = 0
    for event in chain(events, [None]):
        waiting.append(event)
        if isinstance(event, _Submitted):
            if submitted % _RECOUNT_EVERY == 0:
                room = _AHEAD * pool.size()
            pieces, submitted = pieces + 1, submitted + 1
        while waiting and (pieces > room or event is None):
            if isinstance(waiting[0], _Submitted):
                pieces -= 1
            yield waiting.popleft()


def _write(
    events: Iterator[Any],
    journal: Journal,
    format: OutputFormat,
    columns: Sequence[str],
    summary: Summary,
    progress: Progress,
) -> None:
    output: OutputFile | None = None
    errors: list[InputError] = []
    for event in events:
        if isinstance(event, _Started):
            output, errors = OutputFile(event.file, event.checkpoint, journal, format, columns), event.errors
        elif isinstance(event, _Submitted) and output and not errors:
            try:
                tagged = event.future.result()
            except InputError as error:
                errors.append(error)
                continue
            output.add(event.piece, tagged)
            summary.tokens += tagged.tokens
            summary.routed += tagged.routed
            progress(event.share, tagged.tokens)
        elif isinstance(event, _Ended):
            if failure := (errors[0] if errors else event.error):
                log.error("%s", failure)
                summary.failed += 1
            if output:
                output.close(None if failure else event.stamp)
            output, errors = None, []
