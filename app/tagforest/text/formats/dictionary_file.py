"""Reading the user's own dictionary: on each line a form, with a lemma, a tag or both, or an abbreviation."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.formats.abbreviation_file import abbreviations_in
from tagforest.text.formats.spreadsheet import WORD_TABLE_NAMES, Header, is_comment, split_cells, tabulate
from tagforest.text.formats.vertical import resembles
from tagforest.text.source import Source

_EMPTY = ("", "_", "-")
_TAG_COLUMNS = ("upos", "xpos", "feats")

_OTHER_HEADINGS = {
    *("inflected", "inflection", "variant", "spelling", "original", "raw", "source", "target", "from", "to", "input"),
    *("output", "stem", "root", "canonical", "normalized", "normalised", "key", "value", "name", "label", "type"),
    *("singular", "plural", "col", "column", "field"),
}
_NUMBERED = re.compile(r"[^\W\d]+[ _]?\d")

log = logging.getLogger(__name__)

_Row = tuple[int, list[str]]  # a line's number and its cells


class DictionaryLine(NamedTuple):
    number: int
    form: str
    lemma: str | None
    tags: tuple[str, ...]  # all of them must hold, like a UPOS and its features
    may_be_lemma: bool = False  # no header says that its tag is one


def read_dictionary(source: Source, tag_names: Collection[str]) -> list[DictionaryLine]:
    """Read all lines. Without a header the form comes first, and a model's `tag_names` tell tags from lemmas."""
    is_spaced = not any(re.search("[\t;,]", line) for line in source.head() if not is_comment(line))
    header = tabulate(source, is_table=True, names=WORD_TABLE_NAMES)
    rows = _rows(source, header)
    if not rows:
        raise InputError(f"{source.name} holds no entries")
    if header is None and 2 * sum(cells[0][:1].isalpha() and _is_tag(cells[0], tag_names) for _, cells in rows) > len(
        rows
    ):
        raise InputError(f"{source.name} seems to start with its tags; name the columns in a header: tag, form, lemma")
    lines = list(_named(rows, header) if header else _unnamed(source, rows, tag_names))
    for line in lines:
        if not line.form:
            raise source.error(line.number, "the form is missing")
        if not line.lemma and not line.tags and not abbreviations_in(line.form):
            raise source.error(line.number, f"expected a form with a lemma, a tag or both, found {line.form[:60]!r}")
    if header is None:
        _check_first_row(source, *rows[0])
        if is_spaced:
            _check_lemmas(source, lines)
    first, how = lines[0], "by their header" if header else "with no header"
    cells = {"form": first.form, "lemma": first.lemma, "tag": " ".join(first.tags)}
    shown = ", ".join(f"the {name} {cell[:60]!r}" for name, cell in cells.items() if cell)
    log.info("reading the columns of %s %s: line %d has %s", source.name, how, first.number, shown)
    return lines


def _check_first_row(source: Source, number: int, cells: list[str]) -> None:
    """Refuse a header whose names are not all understood."""
    names = [re.sub(r"[\W_\d]", "", cell).lower() for cell in cells if cell]
    known, likely = (sum(name in own for name in names) for own in (WORD_TABLE_NAMES, _OTHER_HEADINGS))
    is_entry = len(names) < 2 or resembles(cells[0], cells[1]) or cells[1].isupper() > cells[0].isupper()
    if (known or likely == len(names)) and (not is_entry or all(_NUMBERED.fullmatch(cell) for cell in cells)):
        complaint = f"{' '.join(cells)[:60]!r} looks like a header, but not all of it is understood"
        raise source.error(number, f"{complaint}; name the columns form, lemma and tag")


def _check_lemmas(source: Source, lines: list[DictionaryLine]) -> None:
    """With only spaces between them, two words may be one name."""
    pairs = [(line, line.lemma) for line in lines if line.lemma]
    unlike = [(line, lemma) for line, lemma in pairs if not resembles(line.form, lemma)]
    names = [(line, lemma) for line, lemma in unlike if line.form.istitle() and lemma.istitle()]
    strangers = [
        (line, lemma) for line, lemma in unlike if line.form[0] != lemma[0] or abs(len(line.form) - len(lemma)) > 2
    ]
    for line, lemma in names or (strangers if 2 * len(strangers) > len(pairs) else ()):
        raise source.error(
            line.number,
            f"'{line.form[:40]} {lemma[:40]}' could be one name, or a form and its lemma; put a comma or a tab "
            f"between the columns, as in '{line.form[:40]} {lemma[:40]},,PROPN' or '{line.form[:40]},{lemma[:40]}'",
        )


def _rows(source: Source, header: Header | None) -> list[_Row]:
    lines = [(number, line) for number, line in enumerate(source.lines(), 1) if line.strip() and not is_comment(line)]
    delimiter = "\t"
    if header is None and not any("\t" in line for _, line in lines):  # rows of many lengths hid the delimiter
        delimiter = max(";, ", key=lambda sign: sum(sign in line for _, line in lines))
    rows = [(number, split_cells(line, delimiter, quoted=delimiter != "\t")) for number, line in lines]
    return [
        (number, [" ".join(cells)] if delimiter == " " and _is_spaced_abbreviation(cells) else cells)
        for number, cells in rows
    ]


def _is_spaced_abbreviation(cells: list[str]) -> bool:
    """Tell `z. B.` and `et al.` from a form and its lemma, like `Profs. Prof.`."""
    first, last = cells[0].rstrip(".").lower(), cells[-1].rstrip(".").lower()
    is_lemma = min(len(first), len(last)) > 1 and first[:2] == last[:2]
    return bool(abbreviations_in(cells[-1])) and not is_lemma


def _named(rows: list[_Row], header: Header) -> Iterator[DictionaryLine]:
    for number, cells in rows:
        row = {name: cells[column] for name, column in header.items() if column < len(cells)}
        form, lemma = row.get("form", ""), row.get("lemma", "")
        tags = tuple(row[name] for name in _TAG_COLUMNS if row.get(name, "") not in _EMPTY)
        yield DictionaryLine(number, form, None if lemma in _EMPTY and lemma != form else lemma, tags)


def _unnamed(source: Source, rows: list[_Row], tag_names: Collection[str]) -> Iterator[DictionaryLine]:
    # How far tags outnumber other cells in each column, among rows of the same length.
    votes: Counter[tuple[int, int]] = Counter()
    for _, cells in rows:
        for column, cell in enumerate(cells):
            votes[len(cells), column] += 0 if cell in _EMPTY else 1 if _is_tag(cell, tag_names) else -1
    lower_names = {name.lower() for name in tag_names if len(name) > 2}

    for number, (form, *rest) in rows:
        lemmas: list[str] = []
        tags: list[str] = []
        for column, cell in enumerate(rest, 1):
            if cell in _EMPTY and (cell != form or not cell):
                continue
            if _is_tag(cell, tag_names):
                is_lemma = column == 1 < len(rest) and form.startswith(cell) and _is_tag(rest[1], tag_names)
            elif re.match(r"[A-Z]{2}[^a-z]*$|[A-Z]+[|.]\w{2}", cell):  # a misspelt tag, or an acronym
                is_lemma = re.sub(r"\W", "", cell)[:3].lower() in re.sub(r"\W", "", form).lower()
            elif cell.lower() in lower_names:
                is_lemma = form.lower().startswith(cell.lower())
            else:
                is_lemma = votes[1 + len(rest), column] <= 0 or resembles(form, cell) or cell[0] == form[:1]
            (lemmas if is_lemma else tags).append(cell)
        if len(lemmas) > 1 and tags:
            found = " ".join([form, *rest])[:60]
            raise source.error(number, f"expected a form, a lemma and a tag, found {found!r}; a header can name them")
        tags += lemmas[1:]  # so that the error names the nearest tags
        yield DictionaryLine(number, form, lemmas[0] if lemmas else None, tuple(tags), may_be_lemma=not lemmas)


def _is_tag(cell: str, tag_names: Collection[str]) -> bool:
    return cell in tag_names or bool(re.search(r"\w=\w", cell))
