"""Writing the results of batches to one stream."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import BinaryIO

from tagforest.batch.parquet import ParquetFile
from tagforest.batch.streams import Batch
from tagforest.errors import InputError
from tagforest.output.encoders.columns import as_table
from tagforest.output.encoders.workbook import WorkbookFile
from tagforest.output.tagged_documents import TaggedDocuments
from tagforest.pipeline.job import Stream
from tagforest.pipeline.writing import Writer
from tagforest.text.formats.reading import OutputFormat

# These are written from columns, and cannot be appended to.
TABLE_FILES: dict[OutputFormat, type[ParquetFile | WorkbookFile]] = {
    OutputFormat.PARQUET: ParquetFile,
    OutputFormat.XLSX: WorkbookFile,
}


def written(writer: Writer, batch: Batch) -> bytes:
    """Tag and encode a batch."""
    if batch.sentences:
        return writer.sentences(batch.sentences)
    return writer.documents(batch.documents, batch.by_document, batch.goes_on)


def tagged(stream: Stream, batch: Batch) -> Iterable[TaggedDocuments]:
    """Tag a batch."""
    return [stream.sentences(batch.sentences)] if batch.sentences else stream.documents(batch.documents)


@contextmanager
def results_to(
    file: BinaryIO, writer: Writer, count_tokens: Callable[[int], None] = lambda tokens: None
) -> Iterator[Callable[[Batch], None]]:
    """Give a function that tags and writes a batch. After bad input, what was written is still well-formed."""
    stream, encoder, columns = writer.stream, writer.encoder, writer.stream.job.columns
    header = encoder.header()  # held back, so that input which is refused gives no output
    table = TABLE_FILES[writer.output](file, columns) if writer.output in TABLE_FILES else None

    def write(batch: Batch) -> None:
        nonlocal header
        before = stream.token_count
        if table:
            table.add(as_table(tagged(stream, batch), columns))
        else:
            file.write(header + written(writer, batch))
            file.flush()
            header = b""
        count_tokens(stream.token_count - before)

    if table:
        with closing(table):
            yield write
        return
    try:
        yield write
    except InputError:
        file.write(encoder.finish())
        raise
    file.write(header + encoder.finish())
    file.flush()
