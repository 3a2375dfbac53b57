"""Finding the column that holds the text and the one that holds the id, and making documents of the rows."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tagforest.errors import InputError
from tagforest.text.document import Document
from tagforest.text.limits import DOCUMENT_CHARACTERS
from tagforest.text.prose import words_in
from tagforest.text.reading_options import ReadingOptions

Record = Mapping[str, Any]
SAMPLE_ROWS = 100

_TEXT_NAME = re.compile(
    r"\w*text|(review|comment|message)(body)?s?|sentences?|contents?|body|tweet|post|document|description|abstract"
    r"|summary|title|headline|subject|question|answer|feedback|article|paragraph|utterance|satz|texte|texto|testo"
)
_ID_NAMES = ("id", "docid", "documentid", "uuid", "guid", "key", "nr", "no")
_ENDS_IN_ID = re.compile(r".*([\W_](?i:id)|[a-z]I[dD])")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_SENTENCE_WORDS = 3  # names and labels are shorter

log = logging.getLogger(__name__)


class UnclearColumns(InputError):
    """A table whose text cannot be found. A program can offer `names` to choose from."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = list(names)


class Columns(NamedTuple):
    text: str
    id: str | None

    def __str__(self) -> str:
        ids = "rows numbered" if self.id is None else f"ids in {self.id!r}"
        return f"text in column {self.text!r}, {ids}"


def plain(name: str) -> str:
    """Spell a column's name without case and separators."""
    return re.sub(r"[\W_]", "", name).lower()


def is_text_name(name: str) -> bool:
    return bool(_TEXT_NAME.fullmatch(plain(name)))


def is_id_name(name: str) -> bool:
    return plain(name) in _ID_NAMES or bool(_ENDS_IN_ID.fullmatch(name.strip()))


def mean_words(cells: Iterable[Any]) -> float:
    """Return how many words the filled cells of a column have on average."""
    counts = [words_in(cell) for cell in cells if isinstance(cell, str) and cell.strip()]
    return sum(counts) / len(counts) if counts else 0


def holds_sentences(cells: Iterable[Any]) -> bool:
    return mean_words(cells) >= _SENTENCE_WORDS


def choose(file: str, names: Sequence[str], sample: Sequence[Record], options: ReadingOptions) -> Columns:
    """Take the columns that are named, or else those that are obvious."""
    id = None if options.id_column is None else _named(file, names, options.id_column)
    if options.text_column is not None:
        text = _named(file, names, options.text_column)
    else:
        text = _obvious_text(file, [name for name in names if name != id], sample)
    return Columns(text, _obvious_id([name for name in names if name != text], text, sample) if id is None else id)


def _named(file: str, names: Sequence[str], wanted: str) -> str:
    if wanted in names:
        return wanted
    if len(alike := [name for name in names if name.lower() == wanted.strip().lower()]) == 1:
        return alike[0]
    if wanted in (numbers := [str(number) for number in range(1, len(names) + 1)]):
        return names[numbers.index(wanted)]
    raise UnclearColumns(f"{file} has no column {wanted!r}; its columns are {_listed(names)}", names)


def _obvious_text(file: str, names: Sequence[str], sample: Sequence[Record]) -> str:
    cells = {name: [record.get(name) for record in sample] for name in names}
    words = {name: mean_words(cells[name]) for name in names}
    prose = [name for name in names if words[name] >= _SENTENCE_WORDS]
    headed = [name for name in names if plain(name) == "text"]
    if len(headed) == 1 and (words[headed[0]] or not prose):
        return headed[0]
    named = [name for name in names if is_text_name(name) and (words[name] or not any(cells[name]))]
    worded = [name for name in names if words[name] and not is_id_name(name)]
    phrases = [name for name in worded if words[name] > 1]
    candidates = [name for name in names if name in named or name in prose] or phrases or worded
    candidates = candidates or list(filter(is_text_name, names))
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        complaint = f"the text could be in {_listed(candidates, ' or ')}; choose with --text-column"
    else:
        complaint = f"none of the columns ({_listed(names)}) seems to hold text; name one with --text-column"
    raise UnclearColumns(f"{file}: {complaint}", names)


def _obvious_id(names: Sequence[str], text: str, sample: Sequence[Record]) -> str | None:
    """A column like `user_id` may be about something else, so it must stand alone, come first and not repeat."""
    usable = [name for name in names if all(_is_id(record.get(name, "")) or not record[name] for record in sample)]
    for wanted in ("id", plain(text) + "id", "docid", "documentid"):
        if found := [name for name in usable if plain(name) == wanted]:
            return found[0]
    likely = [name for name in usable if is_id_name(name)]
    if likely == names[:1] != [] and len({str(record.get(likely[0])) for record in sample}) == len(sample):
        return likely[0]
    return None


def _is_id(value: object) -> bool:
    return type(value) in (str, int, float)


def _listed(names: Sequence[str], between: str = ", ") -> str:
    return between.join(repr(name[:40]) for name in names[:30])


def documents(
    file: str, prefix: str | None, records: Iterable[Record], columns: Columns, options: ReadingOptions
) -> Iterator[Document]:
    """Make a document of each record. Rows with no id are numbered from 1, after `prefix` if there is one."""
    warned: set[str] = set()

    def warn(number: int, complaint: str) -> None:
        if complaint not in warned:
            warned.add(complaint)
            log.warning("%s, row %d and any like it: %s", file, number, complaint)

    def whole(number: int, text: str) -> str:
        if not text.isascii() and _SURROGATE.search(text):
            warn(number, "half of a surrogate pair is read as U+FFFD")
            return _SURROGATE.sub("\ufffd", text)
        return text

    for number, record in enumerate(records, 1):
        text, id = record.get(columns.text), None if columns.id is None else record.get(columns.id)
        if columns.text not in record:
            warn(number, f"it has no {columns.text!r}, so its document is empty")
        if text is None or text != text:  # pandas writes NaN for a missing value
            text = ""
        if not _is_id(text):
            raise InputError(f"{file}, row {number}: {columns.text!r} must hold text, not {type(text).__name__}")
        if len(text := str(text)) > DOCUMENT_CHARACTERS:
            raise InputError(f"{file}, row {number}: a document may have at most {DOCUMENT_CHARACTERS:,} characters")
        is_blank = id is None or id == "" or id != id
        if is_blank and columns.id is not None and not options.numbers_blank_ids:
            id = None
        elif is_blank:
            if columns.id is not None:
                warn(number, f"its {columns.id!r} is empty, so the row's number is its id")
            id = number if prefix is None else f"{prefix}:{number}"
        elif not _is_id(id):
            raise InputError(f"{file}, row {number}: an id must be a string or a number, not {type(id).__name__}")
        others = (
            ((name, value) for name, value in record.items() if name not in columns) if options.keeps_metadata else ()
        )
        fields = tuple((name, _spelled(value)) for name, value in others if not isinstance(value, dict | list | bytes))
        yield Document(whole(number, id) if isinstance(id, str) else id, whole(number, text), 0, fields)


def _spelled(value: object) -> str:
    return "" if value is None or value != value else str(value)
