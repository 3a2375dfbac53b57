"""Cutting a stream of documents or sentences into batches, so that memory does not grow with it."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from tagforest.errors import InputError
from tagforest.text.document import Document
from tagforest.text.inputs import Input, Origin
from tagforest.text.members import printable
from tagforest.text.reading_options import InputFormat
from tagforest.text.sentence import Sentence

BATCH_CHARACTERS = 50_000
_CHARACTERS_A_TOKEN = 6
_CHARACTERS_A_DOCUMENT = 20  # so that empty ones fill a batch too


class Batch(NamedTuple):
    """Documents, or else sentences, of one file."""

    documents: list[Document]
    sentences: list[Sentence]
    by_document: bool  # JSON Lines has a line for each document, not for each sentence
    goes_on: bool  # the next batch may hold more of the last document


class Batcher:
    """Collects what is read from `origins`, and hands it on in batches."""

    def __init__(self, origins: Sequence[Origin] = ()) -> None:
        paths = [one for one in origins if isinstance(one, str | os.PathLike)]
        self._names = {"standard input", *(printable(os.fspath(path)) for path in paths)}
        self._items: list[Any] = []
        self._size = 0
        self._by_document = self._comes_in_parts = False

    def batches(self, file: Input) -> Iterator[Batch]:
        """Yield all of a file, also what came before an error in it."""
        is_member = file.id is not None and file.source.name not in self._names
        self._comes_in_parts = file.format == InputFormat.TEXT
        self._by_document = is_member or not (self._comes_in_parts or file.is_headed_text)
        try:
            for read in checked_items(file):
                item = self._after_last_part(read) if self._items and _is_later_part(read) else read
                if item is not None:
                    yield from self._keep_parts_apart(item)
                    # A full batch has waited for this item, which may have begun with white space that belongs to it.
                    if self._size >= BATCH_CHARACTERS or (self._items and type(item) is not type(self._items[0])):
                        yield from self._take(_is_later_part(item))
                    self._items.append(item)
                    self._size += _size_of(item)
        except InputError:
            yield from self._take(goes_on=False)
            raise
        yield from self._take(goes_on=False)

    def flush(self, handle: Callable[[Batch], None]) -> None:
        """Hand on what has been collected. A filter calls this before it waits, to answer its input at once."""
        for batch in self._take(self._comes_in_parts):
            handle(batch)

    def _take(self, goes_on: bool) -> Iterator[Batch]:
        items, self._items, self._size = self._items, [], 0
        if items and isinstance(items[0], Document):
            yield Batch(items, [], self._by_document, goes_on)
        elif items:
            yield Batch([], items, False, False)

    def _keep_parts_apart(self, item: Document | Sentence) -> Iterator[Batch]:
        """A document in parts shares no batch with another, so that a worker can go on counting its sentences."""
        if self._items and _is_later_part(self._items[-1]) and not _is_later_part(item):
            yield from self._take(goes_on=False)
        elif len(self._items) > 1 and _is_later_part(item) and not _is_later_part(self._items[-1]):
            first_part = self._items.pop()
            yield from self._take(goes_on=False)
            self._items, self._size = [first_part], _size_of(first_part)

    def _after_last_part(self, part: Any) -> Document | None:
        """Cut just before a visible character, so that a token's part has the space after it wherever batches end."""
        last = self._items[-1]
        rest = "" if last.text.isspace() else part.text.lstrip()
        if moved := len(part.text) - len(rest):
            self._items[-1] = last._replace(text=last.text + part.text[:moved])
            self._size += moved
        return Document(part.id, rest, part.offset + moved) if rest else None


def checked_items(file: Input) -> Iterator[Document | Sentence]:
    """Yield a file's items. It is an error if it has text, and none of that was read."""
    is_empty = True
    for item in file.items:
        is_empty = False
        yield item
    if is_empty and not file.holds_records and file.source.start().strip():
        raise no_tokens(file)


def no_tokens(file: Input) -> InputError:
    """Build the error for text that was all passed over."""
    return InputError(f"{file.source.name} has text, but no tokens when read as {file.format}; see --input")


def _is_later_part(item: Document | Sentence) -> bool:
    return isinstance(item, Document) and item.offset > 0


def _size_of(item: Document | Sentence) -> int:
    if isinstance(item, Document):
        return len(item.text) + _CHARACTERS_A_DOCUMENT
    return (len(item.forms) + 1) * _CHARACTERS_A_TOKEN
