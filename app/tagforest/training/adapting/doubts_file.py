"""Writing doubted sentences for a person to correct, in a spreadsheet or an editor."""

from collections.abc import Iterator, Sequence
from enum import StrEnum

from tagforest.errors import SettingsError
from tagforest.output.templates import spreadsheet_cell
from tagforest.output.token import Token, label_of
from tagforest.text.source import FilePath
from tagforest.training.adapting.doubts import Doubted, words_of

COLUMNS = (
    "doc_id",
    "sentence",
    "position",
    "form",
    "lemma",
    "upos",
    "xpos",
    "feats",
    "doubt",
    "alternatives",
    "context",
)
_MARKED_FROM = 0.2  # besides, each sentence's most doubtful word is marked
_LEAST_ALTERNATIVE = 0.01
_CONTEXT_WORDS = 6  # on each side


class DoubtsFormat(StrEnum):
    CSV = "csv"
    CONLLU = "conllu"


def doubts_format(name: str | None, file: FilePath | None) -> DoubtsFormat:
    """Take the format that is named, or else that of the file's suffix, or else CSV."""
    if name is not None and name not in list(DoubtsFormat):
        raise SettingsError(f"doubts are written as {' or '.join(DoubtsFormat)}, not {name!r}")
    return DoubtsFormat(name or next((own for own in DoubtsFormat if str(file).endswith(f".{own}")), DoubtsFormat.CSV))


def encode_doubts(doubted: Sequence[Doubted], format: DoubtsFormat) -> bytes:
    """A CSV has a byte-order mark, without which Excel garbles it."""
    if format == DoubtsFormat.CONLLU:
        lines = (line for number, sentence in enumerate(doubted, 1) for line in _conllu_lines(number, sentence.tokens))
        return "".join(f"{line}\n" for line in lines).encode(errors="replace")
    rows = [COLUMNS, *(row for number, sentence in enumerate(doubted, 1) for row in _rows(number, sentence))]
    text = "".join(",".join(spreadsheet_cell(cell, ",") for cell in row) + "\n" for row in rows)
    return text.encode("utf-8-sig", errors="replace")


def _rows(number: int, sentence: Doubted) -> Iterator[Sequence[str]]:
    """No spreadsheet changes the context, so `adapt` finds the word's true spelling in its double brackets."""
    words, id_ = words_of(sentence.tokens), "" if sentence.id is None else str(sentence.id)
    forms = [_on_one_line(word.form) for word in words]
    others = [form.replace("[[", "[ [").replace("]]", "] ]") for form in forms]
    for at, (word, is_marked) in enumerate(zip(words, _marks(words), strict=True)):
        before, after = others[max(at - _CONTEXT_WORDS, 0) : at], others[at + 1 : at + 1 + _CONTEXT_WORDS]
        annotation = ("" if cell in (None, "_") else str(cell) for cell in label_of(word))
        doubt = (f"{word.doubt:.0%}", " or ".join(_alternatives(word))) if is_marked else ("", "")
        context = " ".join([*before, f"[[{forms[at]}]]", *after])
        yield id_, str(number), str(at + 1), forms[at], word.lemma or "", *annotation, *doubt, context


def _conllu_lines(number: int, tokens: Sequence[Token]) -> Iterator[str]:
    tokens = [token for token in tokens if words_of([token])]
    yield f"# sent_id = {number}"
    yield "# text = " + " ".join(_on_one_line(token.form) for token in tokens)
    marks, position = _marks(words_of(tokens)), 0
    for token in tokens:
        if len(words := words_of([token])) > 1:
            yield f"{position + 1}-{position + len(words)}\t{_on_one_line(token.form)}" + "\t_" * 8
        for word in words:
            rivals = ",".join(_alternatives(word)).translate(str.maketrans("|= ", ";:_")) or "none"
            misc = f"Alternatives={rivals}|Doubt={word.doubt:.2f}" if marks[position] else None
            position += 1
            cells = str(position), _on_one_line(word.form), word.lemma, *label_of(word), None, None, None, misc
            yield "\t".join(cell or "_" for cell in cells)
    yield ""


def _marks(words: Sequence[Token]) -> list[bool]:
    least = min(max(word.doubt for word in words), _MARKED_FROM)
    marks = [word.doubt >= least for word in words]
    return marks if least == _MARKED_FROM else [at == marks.index(True) for at in range(len(words))]


def _alternatives(word: Token) -> Iterator[str]:
    for number, rival in enumerate(word.alternatives[1:]):
        if rival["probability"] >= _LEAST_ALTERNATIVE or not number:
            yield f"{label_of(rival).whole} ({rival['probability']:.0%})"


def _on_one_line(form: str) -> str:
    return " ".join(form.split())
