"""Documents in JSON: a value on each line, or one array, which is read an element at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tagforest.errors import InputError
from tagforest.text.limits import DOCUMENT_CHARACTERS
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.records.columns import Record, mean_words
from tagforest.text.source import Source

_SPACE = re.compile(r"[\s\ufeff]*")
_LONGEST_LITERAL = 32  # a fault this near the end of what has been read may only be a value cut in two
_FIELD_DEPTH = 4
_TOO_DEEP = "the JSON is nested too deeply"


def read_lines(source: Source) -> Iterator[Record]:
    """Yield a record for each line that is not blank."""
    for number, line in enumerate(source.lines(), 1):
        if line.strip():
            try:
                value = json.loads(line, strict=False)
            except RecursionError:
                raise source.error(number, _TOO_DEEP) from None
            except ValueError as error:
                raise source.error(number, f"this is not JSON: {getattr(error, 'msg', error)}") from None
            yield _record(source, number, value)


def read_values(source: Source, options: ReadingOptions) -> Iterator[Record]:
    """Yield the elements of an array. An object is a record, unless it only wraps an array of them."""
    scanner = _Scanner(source)
    while start := scanner.peek():
        if start != "[":
            line, value = scanner.line, scanner.value()
            yield from (_record(source, line, element) for element in _unwrapped(value, options))
            continue
        scanner.expect("[")
        is_first = True
        while scanner.peek() != "]":
            if not is_first:
                scanner.expect(",")
            is_first = False
            scanner.peek()
            yield _record(source, scanner.line, scanner.value())
        scanner.expect("]")


def _unwrapped(value: Any, options: ReadingOptions) -> list[Any]:
    if not isinstance(value, dict) or "text" in value or options.text_column in value:
        return [value]
    arrays = [one for one in value.values() if isinstance(one, list) and one]
    holds_records = len(arrays) == 1 and (isinstance(arrays[0][0], dict) or mean_words(arrays[0][:100]) > 2)
    return arrays[0] if holds_records and all(mean_words([one]) < 4 for one in value.values()) else [value]


def _record(source: Source, line: int, value: Any) -> Record:
    if isinstance(value, dict):
        return dict(_fields(value, "", _FIELD_DEPTH))
    if value is None or isinstance(value, str):
        return {"text": value}
    raise source.error(line, f"a document is an object or a string, not {type(value).__name__}")


def _fields(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Name the fields of inner objects with dots, like `review.body`."""
    for name, inner in value.items():
        yield prefix + name, inner
        if depth and isinstance(inner, dict):
            yield from _fields(inner, f"{prefix}{name[:100]}.", depth - 1)


class _Scanner:
    """Holds only the value that is being read."""

    def __init__(self, source: Source) -> None:
        self._source, self._texts = source, source.exact_texts()
        self._text, self._at, self.line = "", 0, 1
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def peek(self) -> str:
        """Return the next character that is not white space, or nothing at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._advance(space.end() if space else self._at)
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def expect(self, sign: str) -> None:
        if (found := self.peek()) != sign:
            raise self._error(self._at, f"expected {sign!r}, found {repr(found) if found else 'the end'}")
        self._at += 1

    def value(self) -> Any:
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.msg.startswith("Unterminated") or error.pos > len(self._text) - _LONGEST_LITERAL
                if not (may_go_on and self._read_more()):
                    raise self._error(error.pos, error.msg) from None
            except RecursionError:
                raise self._source.error(self.line, _TOO_DEEP) from None
            except ValueError as error:
                raise self._error(self._at, str(error)) from None
            else:
                self._advance(end)
                return value

    def _advance(self, end: int) -> None:
        self.line += self._text.count("\n", self._at, end)
        self._at = end

    def _read_more(self) -> bool:
        """Double what is held, so that a long value is not parsed often."""
        held = len(self._text) - self._at
        if held > DOCUMENT_CHARACTERS:
            raise self._source.error(self.line, f"a document may have at most {DOCUMENT_CHARACTERS:,} characters")
        pieces, size = [self._text[self._at :]], 0
        for text in self._texts:
            pieces.append(text)
            size += len(text)
            if size > min(held, DOCUMENT_CHARACTERS - held):
                break
        if size:
            self._text, self._at = "".join(pieces), 0
        return size > 0

    def _error(self, at: int, complaint: str) -> InputError:
        return self._source.error(self.line + self._text.count("\n", self._at, at), f"this is not JSON: {complaint}")
