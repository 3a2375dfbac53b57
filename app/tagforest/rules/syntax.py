"""A grammar as the parser gives it. Set names are resolved already."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Tag(NamedTuple):
    """What a reading is matched against: a tag, a form or a lemma."""

    text: str  # with its quotes, if it is a form or a lemma
    is_regex: bool = False
    ignores_case: bool = False


ANY, START, END = Tag("*"), Tag(">>>"), Tag("<<<")


# Sets compare by identity: one that is used a thousand times is hashed and compiled once.
@dataclass(frozen=True, eq=False)
class List:
    """`LIST A = x (y z)`."""

    items: tuple[tuple[Tag, ...], ...]  # a reading needs all the tags of any one item


@dataclass(frozen=True, eq=False)
class Union:
    """`A OR B`."""

    members: tuple["Set", ...]


@dataclass(frozen=True, eq=False)
class Product:
    """`A + B - C`."""

    factors: tuple[tuple[bool, "Set"], ...]  # whether a reading must be in each, or must not


@dataclass(frozen=True, eq=False)
class Unified:
    """`$$S` or `&&S`: the first reading to match fixes which of the members count in the rest of the rule."""

    name: str
    members: tuple["Set", ...]


Set = List | Union | Product | Unified


class Link(NamedTuple):
    """One position of a contextual test. `LINK` chains several."""

    offset: int
    target: Set
    scan: Literal["", "*", "**"] = ""
    careful: bool = False
    inverted: bool = False  # NOT
    negated: bool = False  # NEGATE
    barrier: Set | None = None
    careful_barrier: Set | None = None


class Rule(NamedTuple):
    """A SELECT or REMOVE rule, which applies where all its tests hold."""

    action: str  # SELECT or REMOVE
    name: str | None
    line: int
    section: int  # from 1; rules before the first SECTION have 0, and run once
    target: Set
    tests: tuple[tuple[Link, ...], ...]

    @property
    def title(self) -> str:
        return f"{self.action}:{self.name}" if self.name else self.action


class Grammar(NamedTuple):
    """The rules in their order, with the text that they were parsed from."""

    name: str
    text: str
    rules: tuple[Rule, ...]
    delimiters: Set | None

    def up_to(self, section: int | None) -> "Grammar":
        return self._replace(rules=tuple(rule for rule in self.rules if section is None or rule.section <= section))


def variables_of(set_: Set) -> set[str]:
    """Return the names of the unified sets that a set uses."""
    if isinstance(set_, List | Unified):
        return {set_.name} if isinstance(set_, Unified) else set()
    parts = set_.members if isinstance(set_, Union) else [factor for _, factor in set_.factors]
    return set().union(*map(variables_of, parts))
