"""The languages of Universal Dependencies, with their ISO 639 codes and English names."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

_LONGEST_NAME = 100


class Language(NamedTuple):
    code: str  # as UD has it: that of ISO 639-1 where there is one, except for North Sami
    iso_639_3: str | None  # None where UD uses a private code
    iso_639_2b: str | None
    name: str
    other_names: tuple[str, ...]


def _read() -> tuple[Language, ...]:
    _, *lines = Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines()
    rows = ([cell.strip("-") for cell in line.split("\t")] for line in lines)  # a dash is an empty cell
    return tuple(
        Language(code, part_3 or None, part_2b or None, name, tuple(filter(None, others.split(","))))
        for code, part_3, part_2b, name, others in rows
    )


def _key(word: str) -> str:
    letters = unicodedata.normalize("NFD", word.casefold())
    return re.sub(r"[\s_-]+", " ", "".join(one for one in letters if not unicodedata.combining(one))).strip()


LANGUAGES = _read()
_BY_KEY = {
    _key(word): one
    for one in LANGUAGES
    for word in (one.code, one.iso_639_3, one.iso_639_2b, one.name, *one.other_names)
    if word
}


def model_codes(code: str) -> tuple[str, ...]:
    """Return the codes that a language's models may have, the usual one first. Only Norwegian has two."""
    return ("nb", "nn") if code == "no" else (code,)


def language_named(word: str) -> Language | None:
    """Find a language by any code or name. Case and accents do not count, and `_` or `-` may stand for a space."""
    return _BY_KEY.get(_key(word)) if len(word) <= _LONGEST_NAME else None
