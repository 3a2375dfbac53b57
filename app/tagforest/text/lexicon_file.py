"""Reading a user's lexicon, in whichever order its columns are."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.source import FilePath, Source
from tagforest.text.vertical import resembles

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
    sample = [line.split("\t") for line in source.head(_SAMPLE_LINES) if line.strip()]
    if not sample:
        raise InputError(f"{source.name} holds no entries")
    columns = _find_columns(sample, corpus_forms)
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


def _find_columns(sample: list[list[str]], corpus_forms: Collection[str]) -> Columns:
    rows = [[cell.strip() for cell in row[:3]] for row in sample if len(row) > 2]
    if 2 * len(rows) < len(sample):
        return _FORM_TAG_LEMMA
    second_is_word = sum(resembles(first, second) for first, second, _ in rows)
    third_is_word = sum(resembles(first, third) or third in _NO_LEMMA for first, _, third in rows)
    if third_is_word > second_is_word:
        return _FORM_TAG_LEMMA
    # A lemma has many forms, so the column with more distinct words holds the forms.
    first, second = ({row[column] for row in rows} for column in (0, 1))
    if len(first) == len(second):
        first, second = ({word for word in words if word in corpus_forms} for words in (first, second))
    return _LEMMA_FORM_TAG if len(second) > len(first) else _FORM_LEMMA_TAG
