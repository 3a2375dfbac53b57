"""Reading a file that was sent as a request's body, with the command's readers and within the service's limits."""

import logging
import re
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import replace

from starlette.exceptions import HTTPException

from tagforest.errors import InputError, SettingsError
from tagforest.service.routes.limits import too_many_tokens
from tagforest.service.routes.tag_request import SentDocument
from tagforest.service.settings import Settings
from tagforest.text.document import Document
from tagforest.text.inputs import Input, open_inputs
from tagforest.text.members import SentFile
from tagforest.text.reading_options import ReadingOptions

_OPTION = re.compile(r"--(text-column|id-column|encoding|input)\b")
_MOST_WARNINGS = 20

_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def _goes_to_log(record: logging.LogRecord) -> bool:
    """What the readers say of a sent file is for its sender. It quotes the file, so it must not be logged."""
    warnings = _warnings.get()
    if warnings is not None and record.levelno >= logging.WARNING and len(warnings) < _MOST_WARNINGS:
        warnings.append(_with_parameters(record.getMessage()))
    return warnings is None


for _name in list(logging.root.manager.loggerDict):
    if _name.startswith("tagforest.text."):
        logging.getLogger(_name).addFilter(_goes_to_log)


def _with_parameters(message: str) -> str:
    """The readers name the command's options."""
    return _OPTION.sub(lambda option: option[1].replace("-", "_"), message)


class ReadFile:
    """A file's documents, of which each has an id, and what was decided in reading it."""

    def __init__(self, file: SentFile, options: ReadingOptions, settings: Settings) -> None:
        self.documents: list[SentDocument] = []
        self.warnings: list[str] = []
        self.table: Input | None = None  # the first one, if the file is an archive
        self._settings, self._bytes, self._characters = settings, 0, 0
        earlier = _warnings.set(self.warnings)
        try:
            for one in open_inputs(file, replace(options, numbers_blank_ids=False, count_bytes=self._count_bytes)):
                self._add(one, one.id or file.name)
            self._name_blank_ids()
        except SettingsError as error:
            raise InputError(_with_parameters(str(error))) from None
        except InputError as error:
            if self._bytes > settings.max_body_bytes:
                raise self._too_large() from None
            error.args = (_with_parameters(str(error)),)
            raise
        finally:
            _warnings.reset(earlier)

    def _add(self, one: Input, name: str) -> None:
        if one.columns and not self.table:
            self.table = one
        parts: list[str] = []
        for part in self._texts(one, name):
            self._characters += len(part.text) + len(str(part.id or ""))
            if self._characters > 2 * self._settings.max_body_bytes:  # Parquet's own packing is not counted
                raise self._too_large()
            if not part.offset:
                self._end_document(parts)
                self.documents.append(SentDocument("", part.id if one.columns else part.id or name))
            parts.append(part.text)
            if len(self.documents) > self._settings.max_tokens:
                raise too_many_tokens(self._settings.max_tokens)
        self._end_document(parts)

    def _end_document(self, parts: list[str]) -> None:
        if parts:
            self.documents[-1].text = "".join(parts)
            parts.clear()

    def _texts(self, one: Input, name: str) -> Iterator[Document]:
        sentences = 0
        for item in one.items:
            if isinstance(item, Document):
                yield item
            elif item.forms:
                sentences += 1
                yield Document(f"{name}:{sentences}", " ".join(item.forms))
        if sentences:
            self.warnings.append(f"{name} is split into words already; each sentence is read as a text and split anew")

    def _name_blank_ids(self) -> None:
        taken = {str(document.id) for document in self.documents}
        blank = [(number, document) for number, document in enumerate(self.documents, 1) if document.id is None]
        for number, document in blank:
            name = f"row {number}"
            while name in taken:
                name += "*"
            document.id = name
        if blank:
            self.warnings.append(f"rows with no id ({len(blank)}) are named by their place, like {blank[0][1].id!r}")

    def _count_bytes(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self._settings.max_body_bytes:
            raise InputError("too large")  # which every reader lets through

    def _too_large(self) -> HTTPException:
        limit = self._settings.max_body_bytes
        return HTTPException(413, f"the file unpacks to more than {limit} bytes; split it, or use `tagforest tag`")
