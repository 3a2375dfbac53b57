"""Reading and writing CoNLL-U."""

import re
from collections.abc import Iterator

from tagforest.text.sentence import Contraction, GoldSentence, Sentence, Word
from tagforest.text.source import Source

FIELDS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")

_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")
_NEW_PARAGRAPH = re.compile(r"# ?new(par|doc)\b")
_ADDED = re.compile(r"_?$|(Terms|Parts|Stop|Phrase|PhraseLemma)=")  # what new additions replace
_FEATS = re.compile(r"_|[^|=]+=[^|]+(\|[^|=]+=[^|]+)*")


def read(source: Source) -> Iterator[Sentence]:
    """Read words to tag, keeping every line so that it can be written back."""
    return (sentence for _, sentence in numbered(source))


def numbered(source: Source) -> Iterator[tuple[int, Sentence]]:
    """Yield each sentence with the number of its first line."""
    for first_line, lines in source.blocks():
        yield first_line, _parse(source, first_line, lines)


def read_gold(source: Source) -> Iterator[GoldSentence]:
    """Yield a corpus's sentences with their annotation, contractions, spacing and paragraphs."""
    words: dict[tuple[str, ...], Word] = {}  # a corpus repeats itself, so equal words share one object
    for first_line, parsed in numbered(source):
        sentence = GoldSentence([])
        for line, row in enumerate(parsed.rows or (), first_line):
            if row[0][:1] != "#" and "." not in row[0] and "SpaceAfter=No" in row[9]:
                sentence.unspaced.append(len(sentence.words))
            if row[0].isdigit():
                cells = tuple(row[1:6])
                if cells not in words:
                    words[cells] = parse_word(source, line, cells)
                sentence.words.append(words[cells])
            elif match := _RANGE.fullmatch(row[0]):
                sentence.contractions.append(Contraction(row[1], int(match[1]) - 1, int(match[2])))
            elif _NEW_PARAGRAPH.match(row[0]):
                sentence.starts_paragraph = True
        if sentence.words:
            yield sentence


def _parse(source: Source, first_line: int, lines: list[str]) -> Sentence:
    rows = [line.split("\t") for line in lines]
    forms: list[str] = []
    range_line = range_end = 0
    for line, row in enumerate(rows, first_line):
        if row[0][:1] == "#":
            continue
        if len(row) != len(FIELDS):
            if len(row) < len(FIELDS) or "".join(row[len(FIELDS) :]).strip():
                raise source.error(line, f"CoNLL-U has 10 fields separated by tabs, but this line has {len(row)}")
            del row[len(FIELDS) :]
        expected = len(forms) + 1
        if row[0] == str(expected):
            if not row[1]:
                raise source.error(line, "FORM is empty")
            forms.append(row[1])
        elif match := _RANGE.fullmatch(row[0]):
            if not range_end < int(match[1]) == expected < int(match[2]):
                raise source.error(line, f"the range {row[0]} must cover two or more new words from {expected}")
            range_line, range_end = line, int(match[2])
        elif not _EMPTY_NODE.fullmatch(row[0]):
            hint = "; is a blank line missing before it?" if row[0] == "1" else ""
            raise source.error(line, f"expected word ID {expected}, found {row[0][:20]!r}{hint}")
    if range_end > len(forms):
        raise source.error(range_line, f"the range ends at word {range_end}, after the sentence's last word")
    return Sentence(forms, rows=rows)


def parse_word(source: Source, line: int, cells: tuple[str, ...]) -> Word:
    """Make a word from its FORM, LEMMA, UPOS, XPOS and FEATS."""
    form = cells[0].strip()
    lemma, upos, xpos, feats = (cell.strip() or "_" for cell in cells[1:])  # real treebanks have empty fields
    if not _FEATS.fullmatch(feats):
        raise source.error(line, f"FEATS must look like Case=Nom|Number=Sing, not {feats[:60]!r}")
    return Word(
        form or cells[0],
        None if lemma == "_" and form != "_" else lemma,
        *(None if cell == "_" else cell for cell in (upos, xpos, feats)),
    )


def with_cells(sentence: Sentence, cells: str) -> str:
    """Write a sentence that was read from CoNLL-U. `cells` has a line for each word, from LEMMA to FEATS, and MISC."""
    lines, rows = iter(cells.split("\n")), sentence.rows or []
    for row in rows:
        if row[0].isdigit():
            *row[2:6], added = next(lines).split("\t")
            if added != "_":
                row[9] = "|".join([*(own for own in row[9].split("|") if not _ADDED.match(own)), added])
    return write_rows(rows)


def write_rows(rows: list[list[str]]) -> str:
    """Write a sentence from the fields of its lines."""
    return "\n".join(map("\t".join, rows)) + "\n\n"


def markup_comments(sentence: Sentence) -> str:
    """Return the markup lines of a vertical file as comments."""
    return "".join(f"# markup = {line}\n" for lines in (sentence.markup or {}).values() for line in lines)
