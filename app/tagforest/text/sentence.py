"""Sentences as readers give them and writers take them."""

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


@dataclass(slots=True)
class GoldSentence:
    """A sentence of a corpus."""

    words: list[Word]
    contractions: list[Contraction] = field(default_factory=list)

    @property
    def forms(self) -> list[str]:
        return [word.form for word in self.words]


@dataclass(slots=True)
class Sentence:
    """A sentence to be tagged."""

    forms: list[str]
    tokens: list[str | dict[str, Any]] | None = None  # the same, if some are objects with constraints
    spans: list[tuple[int, int]] | None = None  # from raw text: each token's code points in the whole text
    rows: list[list[str]] | None = None  # from CoNLL-U: the fields of all its lines; `forms` are words


def split_feats(feats: str | None) -> dict[str, str]:
    """Turn `Case=Nom|Number=Sing` into a dict."""
    if not feats or feats == "_":
        return {}
    return {name: value for name, _, value in (feature.partition("=") for feature in feats.split("|"))}
