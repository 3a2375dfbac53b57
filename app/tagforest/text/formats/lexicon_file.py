"""Reading a user's lexicon, in whichever order its columns are."""

import sys
from collections.abc import Collection, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.formats.spreadsheet import WORD_TABLE_NAMES, Header, tabulate
from tagforest.text.formats.vertical import resembles
from tagforest.text.source import FilePath, Source

_SAMPLE_LINES = 20_000
_NO_LEMMA = ("", "-", "_")


class Columns(NamedTuple):
    form: int
    lemma: int
    tag: int | None


_FORM_LEMMA_TAG = Columns(0, 1, 2)
_LEMMA_FORM_TAG = Columns(1, 0, 2)
_FORM_TAG_LEMMA = Columns(0, 2, 1)
_FORM_LEMMA = Columns(0, 1, None)
_LEMMA_FORM = Columns(1, 0, None)


def read_lexicon(
    path: FilePath, corpus_forms: Collection[str], encoding: str | None = None, corpus_lemmas: Collection[str] = ()
) -> Iterator[tuple[str, str | None, str | None]]:
    """Yield the form, lemma and tag of each reading. Either all have a tag or none has.

    The corpus's forms and lemmas help to tell the columns apart.
    """
    source = Source(path, encoding)
    source.known_words = corpus_forms
    header = tabulate(source, is_table=True, names=WORD_TABLE_NAMES)
    sample = [line.split("\t") for line in source.head(_SAMPLE_LINES) if line.strip()]
    if not sample:
        raise InputError(f"{source.name} holds no entries")
    if header is None and _is_treetagger(sample):
        yield from _read_treetagger(source)
        return
    columns = _named_columns(source, header) if header else _find_columns(source, sample, corpus_forms, corpus_lemmas)
    if columns.tag is None:
        yield from _read_pairs(source, columns, is_named=header is not None)
        return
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


def _read_pairs(source: Source, columns: Columns, is_named: bool) -> Iterator[tuple[str, str | None, None]]:
    for number, line in enumerate(source.lines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        form, lemma = (cells[column] if column < len(cells) else "" for column in columns[:2])
        if form and lemma and (is_named or not any(cells[2:])):
            yield form, None if lemma in _NO_LEMMA and lemma != form else lemma, None
        elif line.strip():
            raise source.error(number, f"expected a form and a lemma separated by a tab, found {line[:60]!r}")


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
    if "form" not in header or (tag is None and "lemma" not in header):
        raise InputError(f"{source.name}: its header must name a column form, and a column tag or lemma")
    return Columns(header["form"], header.get("lemma", sys.maxsize), tag)


def _find_columns(
    source: Source, sample: list[list[str]], corpus_forms: Collection[str], corpus_lemmas: Collection[str]
) -> Columns:
    rows = [[cell.strip() for cell in row[:3]] for row in sample if any(map(str.strip, row[2:]))]
    if 2 * len(rows) < len(sample):
        pairs = [(row[0].strip(), row[1].strip()) for row in sample if len(row) > 1]
        return (
            _order_of_pairs(pairs, corpus_lemmas) if _are_words(pairs, corpus_forms, corpus_lemmas) else _FORM_TAG_LEMMA
        )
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


def _are_words(pairs: list[tuple[str, str]], corpus_forms: Collection[str], corpus_lemmas: Collection[str]) -> bool:
    """Tell forms and lemmas from forms and tags. Irregular forms are unlike their lemmas, but have many of them."""

    def is_known(first: str, second: str) -> bool:
        is_word = second in corpus_lemmas or (first in corpus_lemmas and second in corpus_forms)
        return is_word and len(second) > 1 and second.islower()

    is_varied = 4 * len({second for _, second in pairs}) > len(pairs)
    fitting = sum(
        (resembles(first, second) and (first.isupper() or not second.isupper()))
        or (is_varied and is_known(first, second))
        for first, second in pairs
    )
    return 2 * fitting > len(pairs)


def _order_of_pairs(pairs: list[tuple[str, str]], corpus_lemmas: Collection[str]) -> Columns:
    """The lemmas are those that the corpus has as lemmas, or else the fewer, or else the shorter."""
    first, second = (
        (-sum(word in corpus_lemmas for word in words), len(set(words)), sum(map(len, words)))
        for words in zip(*pairs, strict=True)
    )
    return _LEMMA_FORM if first < second else _FORM_LEMMA
