"""Undoing what a spreadsheet does to words: truth values, dates, numbers, lost apostrophes and wrong encodings."""

import re
from contextlib import suppress

from tagforest.errors import InputError
from tagforest.text.sentence import Word

_GUARD = re.compile(r"^'(?='*[=+\-@\t\r＝＋－＠])|(?<=[;\t\r\n])'(?=['\"]*[=+\-@＝＋－＠])")
_IN_CONTEXT = re.compile(r"\[\[(.+)\]\]")
_TRUTH = re.compile(
    "TRUE|FALSE|WAHR|FALSCH|VRAI|FAUX|VERDADERO|VERDADEIRO|FALSO|VERO|WAAR|ONWAAR|PRAWDA|FAŁSZ|ИСТИНА|ЛОЖЬ"
)
_MONTH = "Jan|Feb|Mar|Mrz|Apr|Ma[iy]|Ju[nl]|Aug|Sep|O[ck]t|Nov|De[cz]"
_CONVERTED = re.compile(rf"#[A-Z/0]+[?!]|#N/A|Err:\d+|\d\d?(-|\. )({_MONTH})(-\d+)?|({_MONTH})-\d\d|[\d.,]+E\+\d+")
_LOST_LETTER = re.compile(r"\ufffd|\?[^\W\d]|[^\W\d]\?")
_ADVICE = "type it in again, in a cell that is formatted as text"


def repaired_word(sentence: list[dict[str, str]], at: int, place: str) -> Word:
    """Return the word of one row of a sentence. The row's context or its offsets show what its form was."""
    row = {column: _exact(cell) for column, cell in sentence[at].items()}
    cell, lemma = row.get("form", ""), row.get("lemma")
    marked = _IN_CONTEXT.search(row.get("context", ""))
    form = marked[1] if marked and _is_damaged(marked[1], cell) else cell if marked else _unmarked(sentence, at, place)
    if not form:
        raise InputError(f"{place}: the word is missing")
    if _LOST_LETTER.search(form) and not re.search("[/=]", form):
        raise InputError(f"{place}: {form[:60]!r} has lost a letter; save the file as CSV UTF-8")
    if lemma and form != cell and (lemma == cell or _is_damaged(form, lemma)):
        lemma = None  # it was damaged as the form was, so the model's stays
    elif lemma and lemma != form and _TRUTH.fullmatch(lemma):
        lemma = lemma.lower()
    elif lemma and lemma != form and (_CONVERTED.fullmatch(lemma) or _LOST_LETTER.search(lemma)):
        raise InputError(f"{place}: a spreadsheet seems to have changed the lemma to {lemma[:60]!r}; {_ADVICE}")
    return Word(form, None if lemma == "_" != form else lemma, *(row.get(name) for name in Word._fields[2:]))


def _exact(cell: str) -> str:
    """Take off the guard against formulas, and undo reading UTF-8 as Windows-1252."""
    with suppress(UnicodeError):
        cell = cell.encode("cp1252").decode()
    return _GUARD.sub("", cell)


def _is_damaged(form: str, cell: str) -> bool:
    """Any other difference is the user's own doing."""
    is_converted = (
        _TRUTH.fullmatch(cell) or _CONVERTED.fullmatch(cell) or (re.search(r"\d", cell) and re.search(r"\d", form))
    )
    return bool(is_converted) or cell in ("", form.lstrip("'"), form[1:] if form[0] == "'" else "")


def _unmarked(sentence: list[dict[str, str]], at: int, place: str) -> str:
    row, form = sentence[at], _exact(sentence[at].get("form", ""))
    start, end = row.get("start", ""), row.get("end", "")
    is_whole_token = sum(other.get("start") == start for other in sentence[max(at - 1, 0) : at + 2]) == 1
    length = int(end) - int(start) if is_whole_token and start.isdecimal() and end.isdecimal() else None
    if _TRUTH.fullmatch(form) and not all(other.get("form", "") == other.get("form", "").upper() for other in sentence):
        return form.lower() if at else form.capitalize()
    if length == len(form) + 1 and form.isalpha() and form.isascii():
        return "'" + form
    if length != len(form) and (_CONVERTED.fullmatch(form) or (length and re.search(r"\d", form) and form.isascii())):
        raise InputError(f"{place}: a spreadsheet seems to have changed the word to {form[:60]!r}; {_ADVICE}")
    return form
