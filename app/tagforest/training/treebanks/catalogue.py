"""The treebanks of one release of Universal Dependencies, and which of a language's is the best to learn from.

The table's facts are from UD's documentation. That counts only the dev and test sets of cs_pdt, so its size is the one
in its README. The terms of de_hdt's text are from its LICENSE.txt.
"""

import difflib
from pathlib import Path
from typing import NamedTuple

from tagforest.errors import SettingsError
from tagforest.text.languages import LANGUAGES, language_named, model_codes

RELEASE = "2.14"

# What a word of a treebank is worth when one is chosen.
_LEMMA_WORTH = {"manual": 1, "corrected": 0.9, "automatic": 0.7, "none": 0.25}
_FEATURE_WORTH = {"manual": 1, "corrected": 0.9, "automatic": 0.7, "none": 0.5}
_COMMERCIAL_WORTH = 2
_SPECIAL_WORTH = 0.1  # where no genre is an everyday one, as in a treebank of old or technical texts
_EVERYDAY_GENRES = {"news", "wiki", "web", "blog"}


class Treebank(NamedTuple):
    id: str  # what its files' names start with
    repository: str
    code: str  # of its language
    licence: str
    words: int  # in all its files
    lemmas: str  # manual, corrected, automatic or none
    features: str
    text: str  # included, none, or academic: only for academic use
    genres: tuple[str, ...]

    @property
    def language(self) -> str:
        return language_name(self.code)

    @property
    def has_text(self) -> bool:
        return self.text != "none"

    @property
    def terms(self) -> str:
        """The licence, with what the treebank adds to it."""
        return self.licence + "; the text is for academic use only" * (self.text == "academic")

    @property
    def allows_commercial_use(self) -> bool:
        return self.text != "academic" and "-NC" not in self.licence and not self.licence.startswith("C-UDA")

    @property
    def homepage(self) -> str:
        return f"https://github.com/UniversalDependencies/{self.repository}"


def _read() -> tuple[Treebank, ...]:
    _, *lines = Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines()
    return tuple(
        Treebank(id_, repository, code, licence, int(words), lemmas, features, text, tuple(genres.split(",")))
        for id_, repository, code, licence, words, lemmas, features, text, genres in (row.split("\t") for row in lines)
    )


TREEBANKS = _read()
_BY_NAME = {
    name.casefold(): one for one in TREEBANKS for name in (one.id, one.repository, one.repository.removeprefix("UD_"))
}


def language_name(code: str) -> str:
    """Return a language's English name, or the code of one that UD lacks."""
    language = language_named(code)
    return language.name if language else code


def treebank_named(word: str) -> Treebank | None:
    """Find a treebank by a name such as `fi_tdt`, `UD_Finnish-TDT` or `Finnish-TDT`."""
    return _BY_NAME.get(word.strip().casefold())


def codes_named(word: str) -> tuple[str, ...]:
    """Return the codes of the language that a word names. Norwegian has two."""
    language = language_named(word)
    return model_codes(language.code) if language else ()


def treebanks_of(*codes: str) -> list[Treebank]:
    """List the treebanks of some languages, the best first."""
    return sorted((one for one in TREEBANKS if one.code in codes), key=_merit, reverse=True)


def _merit(treebank: Treebank) -> tuple[bool, bool, float, str]:
    worth = treebank.words * _LEMMA_WORTH[treebank.lemmas] * _FEATURE_WORTH[treebank.features]
    worth *= _COMMERCIAL_WORTH if treebank.allows_commercial_use else 1
    worth *= _SPECIAL_WORTH if _EVERYDAY_GENRES.isdisjoint(treebank.genres) else 1
    suits_most_users = treebank.text != "academic" and "-ND" not in treebank.licence
    return treebank.has_text, suits_most_users, worth, treebank.id  # of equals, zh_gsdsimp comes before zh_gsd


def candidates(word: str) -> list[Treebank]:
    """Return the treebank that a word names, or all those of the language that it names, the best first."""
    if treebank := treebank_named(word):
        return [treebank]
    if found := treebanks_of(*codes_named(word)):
        return found
    raise SettingsError(not_found(word))


def not_found(word: str) -> str:
    """Say that a word names nothing in the catalogue, and what may have been meant."""
    names = {name.casefold(): name for name in (*(one.name for one in LANGUAGES), *(one.id for one in TREEBANKS))}
    close = [names[name] for name in difflib.get_close_matches(word[:100].casefold(), names, 3, 0.7)]
    hint = f"did you mean {' or '.join(close)}? " if close else ""
    return (
        f"Universal Dependencies {RELEASE} has no language or treebank {word[:100]!r}; {hint}"
        "`tagforest languages` lists them, and `tagforest train` learns from any corpus of your own"
    )
