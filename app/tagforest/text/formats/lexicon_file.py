"""Reading a user's lexicon, in whichever order its columns are."""

import sys
from collections.abc import Collection, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.formats.spreadsheet import Header, tabulate
from tagforest.text.formats.vertical import resembles
from tagforest.text.source import FilePath, Source

_SAMPLE_LINES = 20_000
_NO_LEMMA = ("", "-", "_")


class Columns(NamedTuple):
    form: int
    lemma: int
    tag: int


_FORM_LEMMA_TAG = Columns(0, 1, 2)
_LEMMA_FORM_TAG = Columns(1, 0, 2)
_FORM_TAG_LEMMA = Columns(0, 2, 1)


def read_lexicon(
    path: FilePath, corpus_forms: Collection[str], encoding: str | None = None
) -> Iterator[tuple[str, str | None, str]]:
    """Yield the form, lemma and tag of each reading. The corpus's forms help to tell the columns apart."""
    source = Source(path, encoding)
    source.known_words = corpus_forms
    header = tabulate(source, is_table=True)
    sample = [line.split("\t") for line in source.head(_SAMPLE_LINES) if line.strip()]
    if not sample:
        raise InputError(f"{source.name} holds no entries")
    if header is None and _is_treetagger(sample):
        yield from _read_treetagger(source)
        return
    columns = _named_columns(source, header) if header else _find_columns(source, sample, corpus_forms)
    needed = max(columns.form, columns.tag) + 1
    for number, line in enumerate(source.lines(), 1):
        cells = line.split("\t")
        if len(cells) >= needed:
            form, tag = cells[columns.form].strip(), cells[columns.tag].strip()
            if form and tag:
                lemma = cells[columns.lemma].strip() if columns.lemma < len(cells) else ""
                yield form, None if lemma in _NO_LEMMA and lemma != form else lemma, tag
                continue
        if line.strip():
            order = ", ".join(sorted(Columns._fields, key=lambda name: getattr(columns, name)))
            raise source.error(number, f"expected {order} separated by tabs, found {line[:60]!r}")


def _is_treetagger(sample: list[list[str]]) -> bool:
    """Its lines are `word TAB tag lemma TAB tag lemma`. Tags with spaces in them do not end like the word."""
    pairs = [(row[0], row[1].split()) for row in sample if len(row) > 1]
    fitting = sum(len(cells) == 2 and (resembles(form, cells[1]) or cells[1] == "-") for form, cells in pairs)
    return 2 * fitting > len(sample)


def _read_treetagger(source: Source) -> Iterator[tuple[str, str | None, str]]:
    for number, line in enumerate(source.lines(), 1):
        form, *readings = [cell.strip() for cell in line.strip().split("\t")]
        if form and not readings:
            raise source.error(number, f"expected a word, a tab, a tag and a lemma, found {line[:60]!r}")
        for tag, _, lemma in (reading.partition(" ") for reading in readings if reading):
            yield form, None if lemma.strip() in _NO_LEMMA and lemma != form else lemma.strip(), tag


def _named_columns(source: Source, header: Header) -> Columns:
    tag = next((header[name] for name in ("xpos", "upos", "feats") if name in header), None)
    if tag is None or "form" not in header:
        raise InputError(f"{source.name}: its header must name a column form and a column tag")
    return Columns(header["form"], header.get("lemma", sys.maxsize), tag)


def _find_columns(source: Source, sample: list[list[str]], corpus_forms: Collection[str]) -> Columns:
    rows = [[cell.strip() for cell in row[:3]] for row in sample if len(row) > 2]
    if 2 * len(rows) < len(sample):
        return _FORM_TAG_LEMMA
    second_is_word = sum(resembles(first, second) for first, second, _ in rows)
    third_is_word = sum(resembles(first, third) or third in _NO_LEMMA for first, _, third in rows)
    if sum(resembles(second, third) for _, second, third in rows) > max(
        2 * second_is_word, 2 * third_is_word, len(rows) / 2
    ):
        raise InputError(f"{source.name} seems to start with its tags; name the columns in a header: tag, lemma, form")
    if third_is_word > second_is_word:
        return _FORM_TAG_LEMMA
    # A lemma has many forms, so the column with more distinct words holds the forms.
    first, second = ({row[column] for row in rows} for column in (0, 1))
    if len(first) == len(second):
        first, second = ({word for word in words if word in corpus_forms} for words in (first, second))
    return _LEMMA_FORM_TAG if len(second) > len(first) else _FORM_LEMMA_TAG
