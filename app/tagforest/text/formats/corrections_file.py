"""Corrected sentences: CoNLL-U, a vertical file, or a table that has been through a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.formats import conllu, vertical
from tagforest.text.formats.reading import InputFormat, detect
from tagforest.text.formats.spreadsheet import NAMES, TITLE_ROWS, Header, header_of
from tagforest.text.formats.spreadsheet_damage import repaired_word
from tagforest.text.members import holds_files
from tagforest.text.sentence import Word
from tagforest.text.source import FilePath, Source

_NAMES = NAMES | {name: name for name in ("position", "start", "end", "context")} | {"id": "position"}


class Row(NamedTuple):
    """What a file says of a word. A file with one column of tags gives it as the XPOS."""

    word: Word
    place: str  # for errors


class Corrections(NamedTuple):
    sentences: list[list[Row]]
    format: InputFormat


def read_corrections(path: FilePath, encoding: str | None, known_words: Iterable[str]) -> Corrections:
    """Read a whole file. What a cell leaves empty is None."""
    if holds_files(path):
        raise InputError(f"{path} is a folder or an archive; name the files in it that are meant")
    source = Source(path, encoding)
    source.known_words = known_words
    is_conllu = detect(source) == InputFormat.CONLLU
    lines = list(source.lines())
    if table := _find_table(source.name, lines):
        corrections = Corrections(_table_sentences(source.name, *table), InputFormat.CSV)
    elif is_conllu:
        corrections = Corrections(list(_conllu_sentences(Source.of_lines(lines, source.name, 1))), InputFormat.CONLLU)
    else:
        corrections = Corrections(_vertical_sentences(source.name, lines), InputFormat.VERTICAL)
    if not any(any(row.word[1:]) for sentence in corrections.sentences for row in sentence):
        raise InputError(
            f"{source.name} has no word with a tag or a lemma; `tagforest doubts` writes a file to correct"
        )
    return corrections


def _conllu_sentences(source: Source) -> Iterator[list[Row]]:
    for first, sentence in conllu.numbered(source):
        rows = [(line, row) for line, row in enumerate(sentence.rows or (), first) if row[0].isdigit()]
        if rows:
            yield [Row(conllu.parse_word(source, n, tuple(row[1:6])), f"{source.name}, line {n}") for n, row in rows]


def _vertical_sentences(name: str, lines: list[str]) -> list[list[Row]]:
    sentences: list[list[Row]] = [[]]
    for number, line in enumerate(lines, 1):
        form, tag, lemma, *_ = [cell.strip() for cell in line.split("\t")] + ["", ""]
        if not line.strip() or vertical.SENTENCE_END.fullmatch(line.strip()):
            sentences.append([])
        elif not form:
            raise InputError(f"{name}, line {number}: the word is missing")
        elif not vertical.MARKUP.fullmatch(line.strip()):
            has_lemma = lemma not in ("", "_", "<unknown>") or lemma == form
            word = Word(form, lemma if has_lemma else None, xpos=None if tag in ("", "_") else tag)
            sentences[-1].append(Row(word, f"{name}, line {number}"))
    return [sentence for sentence in sentences if sentence]


def _find_table(name: str, lines: list[str]) -> tuple[Header, list[tuple[int, list[str]]]] | None:
    """Return the header, and the other rows with their numbers. Sorting may have put the header among them."""
    for delimiter in ",;\t":
        is_header = (
            _is_header(line.split(delimiter), number) for number, line in enumerate(lines) if delimiter in line
        )
        if any(is_header):
            reader = csv.reader(io.StringIO("\n".join(lines), newline=""), delimiter=delimiter)
            try:
                rows = list(enumerate(reader, 1))
            except csv.Error as error:
                raise InputError(f"{name}, line {reader.line_num}: {error}") from None
            if heads := [(number, cells) for number, cells in rows if _is_header(cells, number - 1)]:
                (first, cells), numbers = heads[0], {number for number, _ in heads}
                # Above the header may stand a title, or a spreadsheet's `sep=` line.
                kept = [(n, own) for n, own in rows if n not in numbers and (n > first or sum(map(bool, own)) > 3)]
                return header_of(cells, _NAMES), kept
    return None


def _is_header(cells: list[str], lines_before: int) -> bool:
    header = header_of(cells, _NAMES)
    return "form" in header and len(header) >= (2 if lines_before < TITLE_ROWS else 5)


def _table_sentences(name: str, header: Header, table: list[tuple[int, list[str]]]) -> list[list[Row]]:
    runs: list[list[tuple[int, dict[str, str]]]] = [[]]
    for number, cells in table:
        row = {column: cells[at].strip() for column, at in header.items() if at < len(cells) and cells[at].strip()}
        last = runs[-1][-1][1] if runs[-1] else row
        if not row or _sentence_of(row) != _sentence_of(last) or row.get("position") == "1":
            runs.append([])
        if row:
            runs[-1].append((number, row))
    runs = [run for run in runs if run]
    if "position" in header:
        runs = _in_order(name, runs)
    sentences = []
    for run in runs:
        rows, places = [row for _, row in run], [f"{name}, row {number}" for number, _ in run]
        sentences.append([Row(repaired_word(rows, at, place), place) for at, place in enumerate(places)])
    return sentences


def _sentence_of(row: dict[str, str]) -> tuple[str, str]:
    return row.get("document", ""), row.get("sentence", "")


def _in_order(name: str, runs: list[list[tuple[int, dict[str, str]]]]) -> list[list[tuple[int, dict[str, str]]]]:
    """Undo any sorting of the rows. Ids may repeat, so sentences that are whole already are left as they are."""

    def position(numbered: tuple[int, dict[str, str]]) -> float:
        try:
            return float(numbered[1].get("position", "").replace(",", "."))
        except ValueError:
            raise InputError(f"{name}, row {numbered[0]}: its position in the sentence is not a number") from None

    if all(position(row) == place for run in runs for place, row in enumerate(run, 1)):
        return runs
    sentences: dict[tuple[str, str], list[tuple[int, dict[str, str]]]] = {}
    for row in sorted((row for run in runs for row in run), key=position):
        sentence = sentences.setdefault(_sentence_of(row[1]), [])
        sentence.append(row)
        if position(row) != len(sentence):
            raise InputError(
                f"{name}, row {row[0]}: it has position {position(row):g}, but its sentence has {len(sentence) - 1} "
                "words before it; keep each row of a sentence once, or delete them all"
            )
    return [sentences[key] for key in sorted(sentences, key=lambda key: (len(key[1]), key[1], key[0]))]
