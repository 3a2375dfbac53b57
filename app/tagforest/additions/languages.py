"""What differs by language. It is data, in `languages.toml`."""

import functools
import tomllib
from pathlib import Path
from typing import NamedTuple


class Habits(NamedTuple):
    """Each list is a string with spaces between its items."""

    adjectives: str = "either"  # stand "before" their noun, mostly "after" it, or on "either" side
    adjectives_lead: bool = False  # they stand even before a determiner, as in Turkish `küçük bir ev`
    participles: bool = True  # one before a noun is like an adjective, and no clause
    determiners_follow: bool = False  # some do, as Indonesian `itu`
    noun_chains: bool = False  # nouns in a row make one phrase, as in `battery life`
    spaced: bool = True  # there are spaces between words

    # For a language that writes compounds as one word.
    links: str | None = None  # the letters that may stand between two parts
    dropped: str = ""  # endings that a part loses before another, as the e of `Schule` in `Schulbuch`
    replaced: str = ""  # what then stands in their place
    verb_ending: str = ""  # of an infinitive, whose stem may be a part
    prefixes: str = ""  # parts that are no nouns, adjectives or verbs
    suffixes: str = ""  # they may look like words, but are no parts
    verb_suffixes: str = ""  # the same, but only after a verb's stem

    # For one whose verbs have particles that may stand apart.
    particles: str = ""
    particles_end_clauses: bool = True  # or else they stand beside their verb


@functools.cache
def _table() -> dict[str, Habits]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {code: Habits(**values) for code, values in listed.items()}


def habits_of(language: str) -> Habits:
    """Take a code such as `de` or `de-AT`."""
    return _table().get(language.lower().replace("_", "-").partition("-")[0], Habits())
