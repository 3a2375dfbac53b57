"""Documents in a Parquet file, of which only two columns are read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from tagforest.errors import InputError
from tagforest.text.limits import ARCHIVE_BYTES, ARCHIVE_EXPANSION
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.records.columns import SAMPLE_ROWS, Columns, Record, choose

_BATCH_ROWS = 256


def read(file: IO[bytes], name: str, options: ReadingOptions) -> tuple[Columns, Iterator[Record]]:
    """Return the chosen columns and the records."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{name}: reading Parquet needs an extra: pip install 'tagforest[parquet]'") from None

    with _named_errors(name):
        limit = ARCHIVE_BYTES + ARCHIVE_EXPANSION * file.seek(0, 2)
        table = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        if sum(table.metadata.row_group(at).total_byte_size for at in range(table.num_row_groups)) > limit:
            raise InputError(f"{name} unpacks to more than {limit:,} bytes, which is the limit for its size")
        names = [field.name for field in table.schema_arrow if not pyarrow.types.is_nested(field.type)]
        first = next(table.iter_batches(SAMPLE_ROWS, columns=names), None)
        columns = choose(name, names, [] if first is None else _records(first), options)

    def records() -> Iterator[Record]:
        wanted = names if options.keeps_metadata else list({column for column in columns if column is not None})
        with _named_errors(name):
            for batch in table.iter_batches(_BATCH_ROWS, columns=wanted, use_threads=False):
                yield from _records(batch)

    return columns, records()


def _records(batch: Any) -> list[Record]:
    return [dict(zip(batch.schema.names, row, strict=True)) for row in zip(*map(_cells, batch.columns), strict=True)]


def _cells(column: Any) -> list[Any]:
    """A date, a decimal or a UUID may be an id, and is then spelled out. Bytes are mostly text."""
    import pyarrow

    try:
        cells = column.to_pylist()
    except (OverflowError, ValueError):  # Python has no nanoseconds, and no year after 9999
        cells = column.cast(pyarrow.string()).to_pylist()
    plain = (str, int, float, bool, type(None))
    return [
        cell if isinstance(cell, plain) else _decoded(cell) if isinstance(cell, bytes) else str(cell) for cell in cells
    ]


def _decoded(cell: bytes) -> str | bytes:
    try:
        return cell.decode()
    except UnicodeError:
        return cell


@contextmanager
def _named_errors(name: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name} cannot be read as Parquet: {error}") from None
