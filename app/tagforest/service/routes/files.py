"""`POST /read` and `POST /tag/file`, whose body is a file."""

import codecs
import io
from collections.abc import Sequence
from itertools import groupby
from typing import Annotated, Any, Literal
from urllib.parse import quote

import msgspec
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from tagforest.output.encoders.columns import as_table
from tagforest.output.encoders.lines import TableEncoder
from tagforest.output.encoders.workbook import WorkbookFile
from tagforest.output.templates import spreadsheet_cell
from tagforest.pipeline.job import Stream
from tagforest.pipeline.routers import Route, Router
from tagforest.schema.state import Values
from tagforest.service.routes import schemas
from tagforest.service.routes.limits import read_body
from tagforest.service.routes.media_types import FILE_TYPES, WORKBOOK
from tagforest.service.routes.models import MODEL_PROBLEMS
from tagforest.service.routes.sent_files import ReadFile
from tagforest.service.routes.tag import answer
from tagforest.service.routes.tag_reply import reply, stream_of
from tagforest.service.routes.tag_request import TagRequest
from tagforest.service.settings import Settings
from tagforest.service.worker import worker_of
from tagforest.text.document import Document
from tagforest.text.members import SentFile
from tagforest.text.reading_options import InputFormat, ReadingOptions

_MEDIA_TYPES = {output.value: kind for kind, output in FILE_TYPES.items()} | {"xlsx": WORKBOOK}
_PROBLEMS = {408: "The body came too slowly", 413: "Too many bytes or tokens", 422: "The file cannot be read"}

_WARNING_CHARACTERS = 300  # proxies have little room for headers

router = APIRouter()


class Reading(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field("file", min_length=1, max_length=255, description="The file's name. Its suffix tells its format.")
    text_column: str | None = Field(None, description="A name, or a number from 1. Left out: the obvious one.")
    id_column: str | None = Field(None, description="A name, or a number from 1.")
    input: InputFormat | None = Field(None, description="The format, if it is not found.")
    encoding: str | None = Field(None, description="Such as `cp1252`, if it is not found.")


class Tagging(Reading):
    model: str | None = Field(None, description="As for `/tag`.")
    add: list[Literal["terms", "phrases"]] = Field([], description="As for `/tag`.")
    output: Literal["json", "conllu", "csv", "tsv", "xlsx"] = Field("json", description="The format of the reply.")
    delimiter: Literal[",", ";"] | None = Field(None, description="For `csv`. Left out: the file's own, or a comma.")


@router.post(
    "/read",
    response_model=schemas.ReadReply,
    responses=schemas.problems(_PROBLEMS),
    openapi_extra={"requestBody": schemas.FILE_BODY},
)
async def read_file(request: Request, asked: Annotated[Reading, Query()]) -> Response:
    """Find the documents in a spreadsheet, a page, an archive or a text. They can be sent on to `/tag` in batches."""
    file = await _read(request, asked)
    fields: Values = {"documents": file.documents, "warnings": file.warnings}
    if (table := file.table) and table.columns:
        fields |= {"columns": table.names, "text_column": table.columns.text, "id_column": table.columns.id}
        fields["delimiter"] = _own_delimiter(file)
    return Response(msgspec.json.encode(fields), media_type="application/json")


@router.post(
    "/tag/file",
    response_model=schemas.DocumentsReply,
    responses={200: schemas.TAGGED_FILES, **schemas.problems(_PROBLEMS | MODEL_PROBLEMS)},
    openapi_extra={"requestBody": schemas.FILE_BODY},
)
async def tag_file(request: Request, asked: Annotated[Tagging, Query()]) -> Response:
    """Read a file as `/read` does, and tag its documents. In a table, one that is empty has a row with only its id."""
    file, media_type = await _read(request, asked), _MEDIA_TYPES.get(asked.output)
    parsed = TagRequest(asked.model, documents=list(file.documents), add=asked.add)
    delimiter = "\t" if asked.output == "tsv" else asked.delimiter or _own_delimiter(file) or ","

    def table(
        router: Router, parsed: TagRequest, routes: Sequence[Route], settings: Settings, kind: str | None, log: Values
    ) -> Response:
        stream = stream_of(router, parsed, settings, log, is_table=True)
        runs = _runs(parsed.texts(), routes)
        content = _workbook(stream, runs) if kind == WORKBOOK else _delimited(stream, runs, delimiter)
        return Response(content, media_type=kind)

    size = sum(len(document.text) for document in file.documents)
    response = await answer(request, parsed, size, media_type, reply if asked.output in ("json", "conllu") else table)
    if file.warnings:
        response.headers["x-warnings"] = quote(
            "; ".join(file.warnings)[:_WARNING_CHARACTERS], " ,;:'()", errors="replace"
        )
    return response


async def _read(request: Request, asked: Reading) -> ReadFile:
    worker = worker_of(request)
    body = await read_body(request, worker)
    options = ReadingOptions(
        asked.input,
        asked.encoding,
        asked.text_column,
        asked.id_column,
        known_words=lambda texts: worker.models.detector().likelihood(texts),
    )
    return await worker.in_thread(len(body), ReadFile, SentFile(asked.name, body), options, worker.settings)


def _own_delimiter(file: ReadFile) -> str | None:
    """Excel parts cells by a comma or a semicolon, depending on the country. A workbook does not show which."""
    table = file.table
    is_telling = table and table.delimiter in (",", ";") and len(table.names) > 1 and not table.source.is_workbook
    return table.delimiter if table and is_telling else None


_Run = tuple[bool, list[Document], list[Route]]  # whether they have words


def _runs(documents: Sequence[Document], routes: Sequence[Route]) -> list[_Run]:
    def has_words(place: int) -> bool:
        return any(letter.isprintable() and not letter.isspace() for letter in documents[place].text)

    runs = [(key, list(places)) for key, places in groupby(range(len(documents)), has_words)]
    return [(key, [documents[at] for at in places], [routes[at] for at in places]) for key, places in runs]


def _delimited(stream: Stream, runs: list[_Run], delimiter: str) -> bytes:
    """Without a byte-order mark, Excel does not read a file as UTF-8."""
    encoder = TableEncoder(delimiter, stream.job.columns, open_numbers=False)
    pieces, no_word = [codecs.BOM_UTF8, encoder.header()], delimiter * (len(stream.job.columns) - 1) + "\n"
    for has_words, documents, routes in runs:
        if has_words:
            pieces += (encoder.encode(tagged, True, False) for tagged in stream.documents(documents, routes))
        else:
            pieces += ((spreadsheet_cell(str(one.id), delimiter) + no_word).encode() for one in documents)
    return b"".join(pieces)


def _workbook(stream: Stream, runs: list[_Run]) -> bytes:
    content, columns = io.BytesIO(), stream.job.columns
    book = WorkbookFile(content, columns, in_memory=True)
    for has_words, documents, routes in runs:
        if has_words:
            book.add(as_table(stream.documents(documents, routes), columns))
        else:
            blanks: list[Any] = [None] * len(documents)
            book.add(dict.fromkeys(columns, blanks) | {"doc_id": [one.id for one in documents]})
    book.close()
    return content.getvalue()
