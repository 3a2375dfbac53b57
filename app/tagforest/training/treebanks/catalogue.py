"""The treebanks of Universal Dependencies, and which of a language's is the best to learn from.

The table's facts are from UD's documentation of release 2.14. That counts only the dev and test sets of cs_pdt, so its
size is the one in its README. The terms of de_hdt's text are from its LICENSE.txt. Of later treebanks only the names
are known, except that cs_pdtc holds at least all of cs_pdt.
"""

import difflib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tagforest.errors import SettingsError
from tagforest.text.languages import LANGUAGES, language_named, model_codes

RELEASE = "2.18"  # the newest
UNKNOWN_LICENCE = "see its README"
_NAME = re.compile(r"(?:UD_)?(?P<language>\w+)-(?P<name>\w+)|(?P<code>[a-z]{2,3})_(?P<own>[a-z0-9]+)")

# What a word of a treebank is worth when one is chosen.
_LEMMA_WORTH = {"manual": 1, "corrected": 0.9, "automatic": 0.7, "unknown": 0.7, "none": 0.25}
_FEATURE_WORTH = {"manual": 1, "corrected": 0.9, "automatic": 0.7, "unknown": 0.7, "none": 0.5}
_COMMERCIAL_WORTH = 2
_SPECIAL_WORTH = 0.1  # where no genre is an everyday one, as in a treebank of old or technical texts
_EVERYDAY_GENRES = {"news", "wiki", "web", "blog"}


class Treebank(NamedTuple):
    id: str  # what its files' names start with
    repository: str
    code: str  # of its language
    licence: str
    words: int  # in all its files, or 0 if that is not known
    lemmas: str  # manual, corrected, automatic, unknown or none
    features: str
    text: str  # included, none, or academic: only for academic use
    genres: tuple[str, ...]
    releases: tuple[str, ...]  # those to look for, in order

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
        is_limited = "-NC" in self.licence or self.licence.startswith(("C-UDA", UNKNOWN_LICENCE))
        return self.text != "academic" and not is_limited

    @property
    def homepage(self) -> str:
        return f"https://github.com/UniversalDependencies/{self.repository}"


def _read() -> tuple[Treebank, ...]:
    _, *lines = Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines()
    return tuple(_treebank(*line.split("\t")) for line in lines)


def _treebank(id_: str, repository: str, code: str, licence: str, words: str, *rest: str) -> Treebank:
    """A dash is an empty cell."""
    lemmas, features, text, genres, releases = rest
    lists = tuple(filter(None, genres.strip("-").split(","))), tuple(releases.split(","))
    licence = licence.strip("-") or UNKNOWN_LICENCE
    return Treebank(id_, repository, code, licence, int(words), lemmas, features, text, *lists)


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


def _merit(treebank: Treebank) -> tuple[bool, bool, bool, float, str]:
    worth = treebank.words * _LEMMA_WORTH[treebank.lemmas] * _FEATURE_WORTH[treebank.features]
    worth *= _COMMERCIAL_WORTH if treebank.allows_commercial_use else 1
    worth *= _SPECIAL_WORTH if _EVERYDAY_GENRES.isdisjoint(treebank.genres) else 1
    suits_most_users = treebank.text != "academic" and "-ND" not in treebank.licence
    is_current = RELEASE in treebank.releases
    return (
        treebank.has_text,
        suits_most_users,
        is_current,
        worth,
        treebank.id,
    )  # of equals, zh_gsdsimp comes before zh_gsd


def candidates(word: str, release: str | None = None, at_hand: Iterable[str] = ()) -> list[Treebank]:
    """Return the treebank that a word names, or all those of the language that it names, the best first.

    `at_hand` are the ids of some treebanks that a folder has, which the catalogue may lack.
    """
    if release is not None and not re.fullmatch(r"\d\.\d+", release := release.removeprefix("r")):
        raise SettingsError(f"--release takes a number such as 2.14, not {release[:50]!r}")
    if treebank := treebank_named(word) or (not codes_named(word) and _unlisted(word)):
        found = [treebank]
    else:
        codes, others = codes_named(word) or (word,), (_unlisted(id_) for id_ in at_hand if not treebank_named(id_))
        found = treebanks_of(*codes) + [own for own in others if own and own.code in codes]
    if not found:
        raise SettingsError(not_found(word))
    if release is None:
        return found
    found.sort(key=lambda own: (own.has_text, _merit(own)[1], release in own.releases, _merit(own)[3:]), reverse=True)
    return [own._replace(releases=(release,)) for own in found]


def _unlisted(word: str) -> Treebank | None:
    """Describe a treebank by its name alone, which is like `xx_name` or `UD_Language-Name`."""
    if not (found := _NAME.fullmatch(word)):
        return None
    language = language_named(found["language"] or found["code"])
    if not (code := language.code if language else found["code"]):
        return None
    name = found["name"] or found["own"]
    repository = f"UD_{found['language'] or language_name(code).replace(' ', '_')}-{name}"
    facts = "-", "0", "unknown", "unknown", "included", "-", RELEASE
    return _treebank(f"{code}_{name.lower()}", repository, model_codes(code)[0], *facts)


def not_found(word: str) -> str:
    """Say that a word names nothing in the catalogue, and what may have been meant."""
    names = {name.casefold(): name for name in (*(one.name for one in LANGUAGES), *(one.id for one in TREEBANKS))}
    close = [names[name] for name in difflib.get_close_matches(word[:100].casefold(), names, 3, 0.7)]
    hint = f"did you mean {' or '.join(close)}? " if close else ""
    return (
        f"Universal Dependencies {RELEASE} has no language or treebank {word[:100]!r}; {hint}"
        "`tagforest languages` lists them, and `tagforest train` learns from any corpus of your own"
    )
