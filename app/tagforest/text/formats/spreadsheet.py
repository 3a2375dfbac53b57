"""Tables as spreadsheets and editors save them, turned into plain lines with tabs.

Every line keeps its number: one that is not data becomes blank.
"""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from tagforest.text.source import Source

ENGLISH_NAMES = {
    **dict.fromkeys(("form", "word", "token", "wordform", "words", "tokens"), "form"),
    **dict.fromkeys(("tag", "tags", "pos", "postag", "xpos", "xpostag", "msd", "partofspeech"), "xpos"),
    **dict.fromkeys(("upos", "upostag"), "upos"),
    **dict.fromkeys(("feats", "features"), "feats"),
    **dict.fromkeys(("lemma", "lemmas", "baseform"), "lemma"),
    **dict.fromkeys(("sentence", "sent", "sentid", "sentenceid"), "sentence"),
    **{name: name for name in ("id", "head", "deprel", "deps", "misc", "text")},
}
_OTHER_NAMES = {
    "form": "wort wortform mot forme palabra palavra parola forma woord ord slovo tvar słowo λέξη слово словоформа",
    "xpos": "wortart stts catégorie étiquette categoría categoria etiqueta woordsoort ordklass značka slovnídruh "
    "częśćmowy μέροςτουλόγου ετικέτα частьречи тег",
    "feats": "merkmale morphologie traits rasgos",
    "lemma": "grundform lemme lema lemat λήμμα лемма",
    "sentence": "satz satznr satzid phrase frase oración věta zdanie πρόταση предложение",
    "paragraph": "paragraphid parid",
    "document": "docid documentid doc document dokument",
}
NAMES = {**{name: column for column, names in _OTHER_NAMES.items() for name in names.split()}, **ENGLISH_NAMES}
# A table of words, unlike a text or a corpus, cannot start with these by chance.
WORD_TABLE_NAMES = {
    **{name: column for name, column in NAMES.items() if column in ("form", "xpos", "upos", "feats", "lemma")},
    **dict.fromkeys(("forms", "term", "text", "surface", "surfaceform", "inflectedform", "fullform"), "form"),
    **dict.fromkeys(("base", "headword", "dictionaryform", "lexeme"), "lemma"),
    **dict.fromkeys(("category", "wordclass", "class"), "upos"),
    **dict.fromkeys(("morph", "morphology"), "feats"),
}
_CONLLU = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
_SPACES = " "
TITLE_ROWS = 10
_OPEN_QUOTE = re.compile(r'"[^"]+')
_NOT_DATA = re.compile(r"```\w*|sep=.|# .*|<[/!?]?[^\W\d].*>")

log = logging.getLogger(__name__)

Header = dict[str, int]  # the columns that have a known name


def tabulate(source: Source, is_table: bool, names: Mapping[str, str] = NAMES) -> Header | None:
    """Rewrite a source's lines to have tabs, no quoting and no title. Return the header, if there is one.

    A source that need not be a table is left alone unless it has a header or is named as one. `names` says
    which column each name in a header stands for.
    """
    head = source.head()
    is_named = bool(re.search(r"\.(csv|xlsx)(\.\w+)?$", source.name.lower()))
    delimiter, header, start = _find_header(head, is_named, names)
    if header is None:
        if not (is_table or is_named or _is_conllu_with_spaces(head)):
            return None
        delimiter, start = _find_delimiter(head, is_named)
    elif titles := [line for line in head[: start - 1] if re.search(r"\w", line) and not _NOT_DATA.fullmatch(line)]:
        log.warning("%s: what stands above the header is left out: %r", source.name, " ".join(titles)[:200])
    quoted = delimiter in ",;" or (delimiter == "\t" and _is_quoted(head[start:]))
    if header or start or quoted or delimiter != "\t":
        source.rewrite(lambda lines: _rewritten(source, lines, delimiter, quoted, start))
    if header and all(name in header for name in _CONLLU):
        order = [header[name] for name in _CONLLU]
        source.rewrite(lambda lines: (_reordered(line, order) for line in lines))
        return None
    return header


def _cells(line: str, delimiter: str, quoted: bool) -> list[str]:
    if delimiter == _SPACES:
        return [line] if line.startswith("# ") and len(line.split()) > 2 else line.split("\t" if "\t" in line else None)
    if quoted and '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, strict=True))
        except csv.Error:  # a bare quotation mark as a word; splitting loses nothing
            pass
    return line.split(delimiter)


def split_cells(line: str, delimiter: str, quoted: bool) -> list[str]:
    """Split a line, and strip its cells. A space stands for any run of white space."""
    return [cell.strip() for cell in _cells(line, delimiter, quoted)]


def is_comment(line: str) -> bool:
    """Tell whether a line of a table of words is a remark, and not about the sign # or a hashtag."""
    return line.startswith("# ") and "\t" not in line.rstrip()


def header_of(cells: list[str], names: Mapping[str, str]) -> Header:
    """Return the columns that a row would name if it were a header."""
    plain = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
    return {names[cell]: column for column, cell in reversed(list(enumerate(plain))) if cell in names}


def _find_header(head: list[str], is_named: bool, names: Mapping[str, str]) -> tuple[str, Header | None, int]:
    for number, line in enumerate(head[:TITLE_ROWS], 1):
        for delimiter in "\t;,":
            header = header_of(_cells(line, delimiter, True), names)
            # A text may well start with the word "text", or a corpus with "words" and its tag.
            is_sure = len(header) > 1 or (is_named and delimiter == "," and names is NAMES)
            if header.keys() & {"form", "text"} and is_sure and not _is_prose(line, head[number:], delimiter):
                return delimiter, header, number
        header = header_of(line.split(), names)
        if names is not NAMES and "form" in header and 1 < len(header) == len(line.split()):
            return _SPACES, header, number
    return "\t", None, 0


def _is_prose(line: str, below: list[str], delimiter: str) -> bool:
    """A sentence may list the words that a header has, but no rows of its width follow it."""
    cells = _cells(line, delimiter, True)
    if delimiter == "\t" or delimiter + " " not in line:
        return False
    widths = [len(_cells(row, delimiter, True)) for row in below if row.strip()]
    ends_sentence = line.rstrip().endswith((".", "!", "?"))
    return ends_sentence or widths.count(len(cells)) <= 0.8 * len(widths)


def _find_delimiter(head: list[str], is_named: bool) -> tuple[str, int]:
    """Return the delimiter, and how many lines come before the table."""
    lines = [line for line in head if line.strip() and not _NOT_DATA.fullmatch(line)]
    for delimiter in ("\t", ";", ",", _SPACES):
        widths = Counter(len(_cells(line, delimiter, True)) for line in lines)
        split = [count for width, count in widths.items() if width > 1]
        # Prose has the other delimiters too, so most lines must have the same number of those.
        regular, least_share = (sum(split), 0.5) if delimiter == "\t" else (max(split, default=0), 0.8)
        is_table = regular > least_share * len(lines)
        if is_table and (delimiter != _SPACES or _is_narrow(widths)):
            return delimiter, _title_lines(head, delimiter, has_comments=widths[len(_CONLLU)] > 0)
    return "," if is_named and not any("\t" in line for line in lines) else "\t", 0


def _is_narrow(widths: Counter[int]) -> bool:
    return widths.most_common(1)[0][0] in (2, 3, len(_CONLLU))


def _title_lines(head: list[str], delimiter: str, has_comments: bool) -> int:
    """A title is a first row with one cell of several words, or a spreadsheet's own `sep=` line."""
    count, marks = 0, "<#" if has_comments else "<"
    for number, line in enumerate(head[:TITLE_ROWS], 1):
        cells = [cell for cell in _cells(line, delimiter, True) if cell.strip()]
        if line.startswith(("sep=", "```")) or (len(cells) == 1 and " " in cells[0].strip() and line[0] not in marks):
            count = number
        elif cells:
            break
    return count


def _is_conllu_with_spaces(head: list[str]) -> bool:
    rows = [line.split() for line in head if line.strip() and not line.startswith("#")]
    fitting = sum(
        len(row) == len(_CONLLU) and row[0][0].isdigit() and row[6] in ("_", row[6][:4].strip("_")) for row in rows
    )
    return bool(rows) and fitting > 0.8 * len(rows) and rows[0][0][0] == "1" and any("_" in row for row in rows)


def _is_quoted(lines: list[str]) -> bool:
    """With tabs, quotation marks are usually just words."""
    firsts = [line.partition("\t")[0] for line in lines if line.strip()]
    return '""""' in firsts or 2 * sum(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in firsts) > len(firsts)


def _rewritten(source: Source, lines: Iterable[str], delimiter: str, quoted: bool, start: int) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        cells = _cells(line, delimiter, quoted) if number > start and line != "```" else []
        if quoted and delimiter != "\t" and line.count('"') % 2 and any(map(_OPEN_QUOTE.fullmatch, cells or [line])):
            raise source.error(number, "a quoted cell does not end on its line; take the line break out of it")
        yield "\t".join(cell.replace("\t", " ") for cell in cells).rstrip("\t")


def _reordered(line: str, order: list[int]) -> str:
    cells = line.split("\t")
    if not line or (line.startswith("#") and len(cells) == 1):
        return line
    return "\t".join((cells[column] or "_") if column < len(cells) else "_" for column in order)


def named_rows(source: Source, header: Header) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each line's number and its filled cells by name. A blank line has none."""
    for number, line in enumerate(source.lines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        yield number, {name: cells[column] for name, column in header.items() if column < len(cells) and cells[column]}
