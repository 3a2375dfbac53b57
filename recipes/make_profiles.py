"""Builds the shipped profiles by which `auto` tells languages apart. It needs TAGFOREST_DATA and wordfreq.

`profiles.tsv` lists the languages. Its commonness is a model-labelled guess of how often each is met.
"""

import csv
import os
import re
from collections import Counter
from pathlib import Path

import wordfreq

from tagforest.morphology.detector import ProfiledLanguage
from tagforest.morphology.language_profile import LanguageProfile, shares_of
from tagforest.store import artifact
from tagforest.store.shipped import SHIPPED_PROFILES
from tagforest.text.scripts import SERBIAN_IN_LATIN
from tagforest.text.source import Source

_PARTS = {"train": (0, 0.8), "dev": (0.8, 0.9), "test": (0.9, 1)}
_LEFT_OUT = ("eltec", "libreoffice")  # old spelling, and other terms
_MOST_LINES, _LISTED_WORDS = 40_000, 60_000
_IN_CYRILLIC = {latin: cyrillic for cyrillic, latin in SERBIAN_IN_LATIN.items()}


def read_languages() -> list[dict[str, str]]:
    with open(Path(__file__).with_name("profiles.tsv"), encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def lines_of(pattern: str, part: str) -> dict[str, list[str]]:
    """Return a part of each file. The last fifth is never learned from, so that it can be measured on."""
    files = sorted(Path(os.environ["TAGFOREST_DATA"], "raw").glob(pattern))
    texts = {file.name: list(Source(file).lines()) for file in files if not any(n in file.name for n in _LEFT_OUT)}
    first, end = _PARTS[part]
    return {name: lines[int(first * len(lines)) : int(end * len(lines))] for name, lines in texts.items()}


def sources_of(language: dict[str, str]) -> list[Counter[str]]:
    """Count the words of its news, of its everyday text and of its word list. Each of these weighs the same."""
    news, everyday = Counter[str](), Counter[str]()
    for name, lines in lines_of(language["files"], "train").items():
        counts = news if "ntrex" in name or "/" in language["files"] else everyday
        counts.update(" ".join(lines[:_MOST_LINES]).lower().split())
    if language["code"] == "sr-Cyrl":
        latin = " ".join(line for lines in lines_of("sr_*", "train").values() for line in lines).lower()
        everyday.update(re.sub("lj|nj|dž|.", lambda letter: _IN_CYRILLIC.get(letter[0], letter[0]), latin).split())
    listed = Counter[str]()
    if (code := language["wordfreq"]) != "-":
        listed.update(dict(Counter(wordfreq.get_frequency_dict(code, "small")).most_common(_LISTED_WORDS)))
    return [counts for counts in (news, everyday, listed) if counts]


if __name__ == "__main__":
    profiles = []
    for language in read_languages():
        profile = LanguageProfile.of_shares([shares_of(counts) for counts in sources_of(language)])
        code = language["code"].partition("-")[0]
        profiles.append(ProfiledLanguage.of(code, language["name"], profile, float(language["commonness"])).state())
    SHIPPED_PROFILES.parent.mkdir(exist_ok=True)
    SHIPPED_PROFILES.write_bytes(artifact.encode({"profiles": profiles}))
