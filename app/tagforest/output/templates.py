"""Each output format as templates, which one kernel fills in."""

import html
import json
import re
import string
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tagforest.morphology.tagset import NO_LABEL, Label
from tagforest.native.kernels import Array, handle_of
from tagforest.native.rows import offsets_of
from tagforest.output.token import label_fields

# How a form or a lemma is written: as a JSON string, as a cell without line breaks, as the same with XML's entities, or
# as a spreadsheet's cell.
AS_JSON, AS_CELL, AS_XML, AS_CSV, AS_TSV, AS_SEMICOLONS = range(6)
# The fields of a template. `token` is the token's form, `form` the word's, and `text` the whole sentence. CoNLL-U's
# last column is `misc` with all spacing, `space_after` with little, or `bare_misc` with none.
FIELDS = (
    "",
    "form",
    "token",
    "lemma",
    "label",
    "word",
    "last_word",
    "start",
    "end",
    "misc",
    "sentence",
    "text",
    "id",
    "new",
    "space_after",
    "bare_misc",
    "added",
    "token_added",
    "end_of_row",
)
NOTHING, FORM, TOKEN, LEMMA, LABEL, WORD, LAST_WORD, START, END, MISC, SENTENCE, TEXT, ID, NEW, SPACE_AFTER = range(15)
BARE_MISC, ADDED, TOKEN_ADDED, END_OF_ROW = range(15, len(FIELDS))
# Where a template is used, in the order of `Format`'s first fields.
(
    SENTENCE_START,
    SINGLE_WORD,
    CONTRACTION_START,
    INNER_WORD,
    CONTRACTION_END,
    SEPARATOR,
    SENTENCE_END,
    BEFORE_LEMMA,
    NO_LEMMA,
) = range(9)

# A spreadsheet may also start a cell after a semicolon, a tab or a line break, whatever delimiter was meant.
_FORMULA = re.compile(r"^(?='*[=+\-@\t\r＝＋－＠])|(?<=[;\t\r\n])(?=['\"]*[=+\-@＝＋－＠])")
OPEN_NUMBER = b"\xff"  # which UTF-8 never has


class Format(NamedTuple):
    sentence_start: str = ""
    single_word: str = ""  # a token that is one word
    contraction_start: str = ""  # its fields are those of the first word
    inner_word: str = ""
    contraction_end: str = ""
    separator: str = ""  # between tokens, and between the words of a contraction
    sentence_end: str = ""
    before_lemma: str = ""
    no_lemma: str = ""
    escaping: int = AS_CELL
    label: Callable[[Label], str] = str
    writes_empty_sentences: bool = False


def spreadsheet_cell(text: str, delimiter: str) -> str:
    """Write a cell as the kernel does: quoted if need be, and with an apostrophe if it would run as a formula."""
    text = _FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in delimiter + '"\r\n') else text


def json_format(has_offsets: bool, sentence_end: str) -> Format:
    """Each sentence is a list of tokens."""
    fields, offsets = ',"lemma":{lemma},{label}', ',"start":{start},"end":{end}' * has_offsets
    return Format(
        "[",
        '{{"form":{form}' + fields + offsets + "{added}}}",
        '{{"form":{token}' + fields + ',"words":[',
        '{{"form":{form}' + fields + "{added}}}",
        "]" + offsets + "{token_added}}}",
        ",",
        "]" + sentence_end,
        no_lemma="null",
        escaping=AS_JSON,
        label=_json_label,
        writes_empty_sentences=True,
    )


def conllu_format(misc: str, is_tagged: bool = True) -> Format:
    """`misc` is the template of a token's last column."""
    word = "{word}\t{form}\t" + ("{lemma}\t{label}" if is_tagged else "_\t_\t_\t_") + "\t_\t_\t_\t"
    start = "{new}# sent_id = {sentence}\n# text = {text}\n"
    contraction = "{word}-{last_word}\t{token}" + "\t_" * 7 + f"\t{misc}\n"
    return Format(
        start,
        f"{word}{misc}\n",
        contraction,
        word + "{bare_misc}\n",
        sentence_end="\n",
        no_lemma="_",
        label=_conllu_label,
    )


def table_format(delimiter: str, has_offsets: bool) -> Format:
    """A row for each word. The words of a contraction share its offsets."""
    offsets = ("{start}", "{end}") if has_offsets else ("", "")
    row = (
        delimiter.join(("{id}", "{sentence}", "{word}", *offsets, "{form}", "{lemma}", "{label}"))
        + "{added}{end_of_row}\n"
    )
    escaping, label = _TABLE_CELLS[delimiter]
    return Format(single_word=row, inner_word=row, escaping=escaping, label=label)


def with_open_numbers(format: Format, is_open: bool) -> Format:
    """If `is_open`, each sentence's number stands between two OPEN_NUMBER bytes, for whoever knows what came before."""
    mark = OPEN_NUMBER.decode(errors="surrogateescape") * is_open
    templates = (
        field.replace("{sentence}", f"{mark}{{sentence}}{mark}") if isinstance(field, str) else field
        for field in format
    )
    return Format._make(templates)


def _json_label(label: Label) -> str:
    return json.dumps(label_fields(label), ensure_ascii=False, separators=(",", ":"))[1:-1]


def _conllu_label(label: Label) -> str:
    return "\t".join(cell or "_" for cell in label)


def _cwb_label(label: Label) -> str:
    """FEATS is what CWB calls a feature set."""
    feats = "".join(f"{feature}|" for feature in (label.feats or "_").split("|") if feature != "_")
    return html.escape("\t".join((label.upos or "_", label.xpos or "_", f"|{feats}")), quote=False)


def _csv_label(label: Label, delimiter: str = ",") -> str:
    return delimiter.join("" if cell in (None, "_") else spreadsheet_cell(cell or "", delimiter) for cell in label)


def _tsv_label(label: Label) -> str:
    return _csv_label(label, "\t")


def _semicolon_label(label: Label) -> str:
    return _csv_label(label, ";")


_TABLE_CELLS = {",": (AS_CSV, _csv_label), "\t": (AS_TSV, _tsv_label), ";": (AS_SEMICOLONS, _semicolon_label)}


def _line_format(line: str, sentence_end: str, no_lemma: str, label: Callable[[Label], str]) -> Format:
    """A line for each token. A contraction shows its first word."""
    return Format("", line, line, sentence_end=sentence_end, before_lemma="\t", no_lemma=no_lemma, label=label)


VERTICAL = _line_format("{token}\t{label}{lemma}\n", "\n", "", lambda label: label.whole or "_")
RFTAGGER = _line_format("{token}\t{label}\n", "\n", "", VERTICAL.label)
# The tag is the XPOS where there is one, as in TreeTagger's own models.
TREETAGGER = _line_format(
    "{token}\t{label}{lemma}\n", "", "\t<unknown>", lambda label: label.xpos or label.whole or "_"
)
_CWB_LINE = "{token}\t{label}\t{lemma}{token_added}\n"
CWB = Format("", _CWB_LINE, _CWB_LINE, no_lemma="_", escaping=AS_XML, label=_cwb_label)
CONLLU_CELLS = Format(
    single_word="{lemma}\t{label}\t{bare_misc}\n", no_lemma="_", label=_conllu_label
)  # to put into a file's own lines


class Templates(NamedTuple):
    """A format for the kernel. A *step* writes a literal and then a field."""

    literals: Array  # uint8: those of the steps, and then the labels
    steps: Array  # int64 (steps, 3): where the literal starts and ends, and the field
    first_steps: Array  # int64 (templates + 1,)
    label_offsets: Array  # int64 (labels + 2,) into `literals`; the last label is a blank token's
    escaping: int
    writes_empty_sentences: bool


def compile_format(format: Format, labels: Sequence[Label]) -> Templates:
    """Turn a format, with a model's labels, into a handle of `Templates`."""
    parsed = [
        list(string.Formatter().parse(template)) for template in format[: NO_LEMMA + 1] if isinstance(template, str)
    ]
    steps = [
        (literal.encode(errors="surrogateescape"), FIELDS.index(field or ""))
        for template in parsed
        for literal, field, _, _ in template
    ]
    pieces = [literal for literal, _ in steps] + [
        format.label(label).encode(errors="replace") for label in (*labels, NO_LABEL)
    ]
    offsets, count = offsets_of([len(piece) for piece in pieces]), len(steps)
    return handle_of(
        Templates(
            np.frombuffer(b"".join(pieces), np.uint8),
            np.column_stack([offsets[:count], offsets[1 : count + 1], [field for _, field in steps]]),
            offsets_of([len(template) for template in parsed]),
            offsets[count:],
            format.escaping,
            format.writes_empty_sentences,
        )
    )
