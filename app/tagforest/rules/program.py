"""Compiling a grammar into arrays. Each set becomes a bit, which says whether a reading can be in it."""

from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.rules.syntax import ANY, END, START, Grammar, Link, List, Product, Set, Tag, Unified, Union, variables_of

# A node is an operation on two earlier nodes, or the atom that stands for a tag of the grammar.
ATOM, BOTH, EITHER, WITHOUT = range(4)
ANY_ATOM, START_ATOM, END_ATOM = range(3)
# A set that unifies also has steps, which say for sure. Each tests something, and names the next for yes and for no.
IN_SET, SAME_ITEM, SAME_MEMBER = range(3)
NO, YES = -1, -2
NONE = -1
# The columns of `links`, and its flags.
OFFSET, FLAGS, TARGET, BARRIER, CAREFUL_BARRIER = range(5)
FIRST_MATCH, ANY_MATCH, CAREFUL, INVERTED, NEGATED, LINKED = (1 << bit for bit in range(6))
# The columns of `rules`.
SELECTS, RULE_TARGET, FIRST_TEST, LAST_TEST = range(4)


class Program(NamedTuple):
    """A grammar as flat arrays, for the kernels."""

    nodes: Array  # int32 (nodes, 3)
    set_nodes: Array  # (sets,)
    set_steps: Array  # (sets,): the first step, or NONE
    steps: Array  # (steps, 4): the kind, a set or variable, and the next steps
    member_offsets: Array  # (variables + 1,)
    member_nodes: Array
    links: Array  # (links, 5)
    tests: Array  # (tests,): the first link of each
    rules: Array  # (rules, 4)
    section_ends: Array  # (sections + 1,): the rules up to the end of section 0, 1…
    delimiters: int  # a set, or NONE


def compile_grammar(grammar: Grammar) -> tuple[Program, list[Tag]]:
    """Return the program and its atoms."""
    compiler = _Compiler()
    links: list[tuple[int, ...]] = []
    tests, rules = [], []
    for rule in grammar.rules:
        for test in rule.tests:
            tests.append(len(links))
            links += [compiler.link(link, number < len(test)) for number, link in enumerate(test, 1)]
        rules.append((rule.action == "SELECT", compiler.set(rule.target), len(tests) - len(rule.tests), len(tests)))
    delimiters, sections = compiler.set(grammar.delimiters), [rule.section for rule in grammar.rules]
    program = Program(
        _table(list(compiler.nodes), 3),
        np.array([node for node, _ in compiler.sets], np.int32),
        np.array([step for _, step in compiler.sets], np.int32),
        _table(compiler.steps, 4),
        offsets_of([len(variable.members) for variable in compiler.variables]),
        np.array([compiler.node(member) for variable in compiler.variables for member in variable.members], np.int32),
        _table(links, 5),
        np.array(tests, np.int32),
        _table(rules, 4),
        np.searchsorted(sections, sorted({0, *sections}), "right"),
        delimiters,
    )
    return program, list(compiler.atoms)


def _table(rows: list, width: int) -> Array:  # type: ignore[type-arg]
    return np.array(rows, np.int32).reshape(-1, width)


class _Compiler:
    """Each dict numbers its keys, so equal things are made once."""

    def __init__(self) -> None:
        self.atoms = {ANY: ANY_ATOM, START: START_ATOM, END: END_ATOM}
        self.nodes: dict[tuple[int, int, int], int] = {}
        self.sets: dict[tuple[int, int], int] = {}
        self.variables: dict[Unified, int] = {}
        self.steps: list[tuple[int, int, int, int]] = []
        self._compiled: dict[Set, int] = {}

    def link(self, link: Link, linked: bool) -> tuple[int, ...]:
        given = (link.scan == "*", link.scan == "**", link.careful, link.inverted, link.negated, linked)
        flags = sum(flag << bit for bit, flag in enumerate(given))
        return link.offset, flags, self.set(link.target), self.set(link.barrier), self.set(link.careful_barrier)

    def set(self, set_: Set | None) -> int:
        if set_ is None:
            return NONE
        key = self.node(set_), self._step(set_, YES, NO) if variables_of(set_) else NONE
        return self.sets.setdefault(key, len(self.sets))

    def node(self, set_: Set) -> int:
        """For a set that unifies, this is all that it could match."""
        if set_ not in self._compiled:
            if isinstance(set_, List):
                node = self._fold(EITHER, [self._fold(BOTH, list(map(self._atom, item))) for item in set_.items])
            elif isinstance(set_, Product):
                node = self._fold(BOTH, [self.node(factor) for wanted, factor in set_.factors if wanted])
                unwanted = [
                    self.node(factor) for wanted, factor in set_.factors if not wanted and not variables_of(factor)
                ]
                node = self._fold(WITHOUT, [node, *unwanted])
            else:
                node = self._fold(EITHER, list(map(self.node, set_.members)))
            self._compiled[set_] = node
        return self._compiled[set_]

    def _atom(self, tag: Tag) -> int:
        return self.nodes.setdefault((ATOM, self.atoms.setdefault(tag, len(self.atoms)), 0), len(self.nodes))

    def _fold(self, operation: int, nodes: list[int]) -> int:
        result = nodes[0]
        for node in nodes[1:]:
            result = self.nodes.setdefault((operation, result, node), len(self.nodes))
        return result

    def _step(self, set_: Set, yes: int, no: int) -> int:
        """Add the steps for a set, the last first, and return where they start."""
        if isinstance(set_, Union) and variables_of(set_):
            for member in reversed(set_.members):
                no = self._step(member, yes, no)
            return no
        if isinstance(set_, Product) and variables_of(set_):
            for wanted, factor in reversed(set_.factors):
                yes = self._step(factor, yes, no) if wanted else self._step(factor, no, yes)
            return yes
        if isinstance(set_, Unified):
            self.node(set_)
            kind = SAME_ITEM if set_.name.startswith("$$") else SAME_MEMBER
            self.steps.append((kind, self.variables.setdefault(set_, len(self.variables)), yes, no))
        else:
            self.steps.append((IN_SET, self.set(set_), yes, no))
        return len(self.steps) - 1
