"""Sentences as readers give them and writers take them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Word(NamedTuple):
    """A word with its annotation as a file spells it. What is not given is None."""

    form: str
    lemma: str | None = None
    upos: str | None = None
    xpos: str | None = None
    feats: str | None = None


class Contraction(NamedTuple):
    """A token that stands for the words `start` up to, but without, `end`."""

    form: str
    start: int
    end: int


class Spans(NamedTuple):
    """Where each token starts and ends, in code points of the whole text."""

    starts: list[int]
    ends: list[int]


@dataclass(slots=True)
class GoldSentence:
    """A sentence of a corpus."""

    words: list[Word]
    contractions: list[Contraction] = field(default_factory=list)
    unspaced: list[int] = field(default_factory=list)  # the first words of the tokens with no space after them
    starts_paragraph: bool = False  # or a document

    @property
    def forms(self) -> list[str]:
        return [word.form for word in self.words]

    def tokens(self) -> Iterator[tuple[str, bool]]:
        """Yield each token's form, and whether a space follows."""
        contractions, unspaced, place = {one.start: one for one in self.contractions}, set(self.unspaced), 0
        while place < len(self.words):
            form, _, end = contractions.get(place) or (self.words[place].form, place, place + 1)
            yield form, place not in unspaced
            place = end

    def words_of_tokens(self) -> Iterator[list[Word]]:
        """Yield each token's words."""
        ends, place = {one.start: one.end for one in self.contractions}, 0
        while place < len(self.words):
            end = ends.get(place, place + 1)
            yield self.words[place:end]
            place = end


@dataclass(slots=True)
class Sentence:
    """A sentence to be tagged."""

    forms: list[str]
    tokens: list[str | dict[str, Any]] | None = None  # the same, if some are objects with constraints
    spans: Spans | None = None  # from raw text
    markup: dict[int, list[str]] | None = None  # from a vertical file: the lines to pass through before each token
    rows: list[list[str]] | None = None  # from CoNLL-U: the fields of all its lines; `forms` are words


def split_feats(feats: str | None) -> dict[str, str]:
    """Turn `Case=Nom|Number=Sing` into a dict."""
    if not feats or feats == "_":
        return {}
    return {name: value for name, _, value in (feature.partition("=") for feature in feats.split("|"))}
