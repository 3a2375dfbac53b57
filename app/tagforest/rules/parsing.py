"""Reading a grammar. What is outside the subset is refused by name and line, never skipped."""

import re
from importlib import resources
from pathlib import Path

from tagforest.errors import InputError
from tagforest.rules.lexing import Lexeme, Lexemes
from tagforest.rules.syntax import Grammar, Link, List, Product, Rule, Set, Tag, Unified, Union, variables_of
from tagforest.text.source import FilePath, Source

SHIPPED_GRAMMARS = ("cs", "de", "el")
MOST_UNIFIED = 64  # the members of a unified set are the bits of one number
_MOST_PARTS = 1_000_000  # of a set, with the sets that it names written out

_POSITION = re.compile(r"(?=.*\d)(C?)(\*{0,2})(-?)(\*{0,2})(\d{1,6})(C?)(\*{0,2})(C?)")
_RULE_OPTIONS = re.compile(
    r"NEAREST|ALLOWLOOP|DELAYED|IMMEDIATE|LOOK[A-Z]+|UNSAFE|SAFE|REMEMBERX|RESETX|VARYORDER|ENCL_[A-Z]+|ALLOWCROSS"
    r"|(WITH|NO)CHILD|(NO)?ITERATE|UNMAPLAST|REVERSE|SUB:.*|OUTPUT|CAPTURE_UNIF|REPEAT|IGNORED|NO(MAPPED|PARENT)"
)
_OTHER_OPERATORS = ("^", "\\", "∆", "∩")


def read_grammar(name: FilePath, encoding: str | None = None) -> Grammar:
    """Read a file, or else the shipped grammar of that name."""
    if name in SHIPPED_GRAMMARS and not Path(name).is_file():
        return parse((resources.files(__package__) / "grammars" / f"{name}.cg3").read_text("utf-8"), f"{name}.cg3")
    return parse("\n".join(Source(name, encoding).lines()), str(name))._replace(name=Path(name).name)


def parse(text: str, name: str = "the grammar") -> Grammar:
    """Parse a grammar in CG-3's notation. Errors give `name` and the line."""
    parser = _Parser(Lexemes(text, name))
    while parser.tokens.next.text and not parser.tokens.skip("END"):
        parser.statement()
    if not parser.rules:
        raise InputError(f"{name} holds no rules")
    return Grammar(name, text, tuple(parser.rules), parser.sets.get("_S_DELIMITERS_"))


class _Parser:
    def __init__(self, tokens: Lexemes) -> None:
        self.tokens = tokens
        self.rules: list[Rule] = []
        self.sets: dict[str, Set] = {}
        self._section = 0
        self._sizes: dict[Set, tuple[int, int]] = {}  # parts and depth

    def statement(self) -> None:
        tokens, first = self.tokens, self.tokens.next
        if tokens.skip(";", "SETS"):
            return
        if tokens.skip("SECTION", "CONSTRAINTS"):
            self._section += 1
            following = tokens.next
            if following.line == first.line and re.fullmatch(r"(?!(SELECT|REMOVE|LIST|SET)$)[\w-]+", following.text):
                tokens.take()  # its name
                tokens.expect(";", "after the section's name")
        elif tokens.skip("DELIMITERS"):
            self._define(Lexeme("_S_DELIMITERS_", first.line), is_list=True)
        elif tokens.skip("LIST", "SET"):
            self._define(tokens.take(), first.text.upper() == "LIST")
        else:
            self.rules.append(self._rule())

    def _define(self, name: Lexeme, is_list: bool) -> None:
        tokens = self.tokens
        if tokens.next.text == "+=":
            tokens.refuse(tokens.next, "+=")
        tokens.expect("=", f"after {name.text}")
        if name.text in self.sets:
            tokens.fail(name, f"the set {name.text} is defined twice")
        if is_list:
            items = [self._item()]
            while tokens.next.text not in (";", ""):
                if tokens.next.text in ("LIST", "SET", "SELECT", "REMOVE", "SECTION"):
                    tokens.fail(name, f"the list {name.text} has no ; at its end")
                items.append(self._item())
        self.sets[name.text] = List(tuple(items)) if is_list else self._union()
        tokens.expect(";", f"at the end of {name.text}")

    def _item(self) -> tuple[Tag, ...]:
        if not self.tokens.skip("("):
            return (self.tokens.take_tag(),)
        tags = [self.tokens.take_tag()]
        while not self.tokens.skip(")"):
            tags.append(self.tokens.take_tag())
        return tuple(tags)

    def _union(self) -> Set:
        members = [self._product()]
        while self.tokens.skip("OR", "|"):
            members.append(self._product())
        return members[0] if len(members) == 1 else self._bounded(Union(tuple(members)), members)

    def _product(self) -> Set:
        factors = [(True, self._named())]
        while self.tokens.next.text in ("+", "-"):
            factors.append((self.tokens.take().text == "+", self._named()))
        if self.tokens.next.text in _OTHER_OPERATORS:
            self.tokens.refuse(self.tokens.next, f"the set operator {self.tokens.next.text}")
        parts = [factor for _, factor in factors]
        return parts[0] if len(parts) == 1 else self._bounded(Product(tuple(factors)), parts)

    def _bounded(self, whole: Set, parts: list[Set]) -> Set:
        sizes, depths = zip(*(self._sizes.get(part, (1, 0)) for part in parts), strict=True)
        self._sizes[whole] = sum(sizes), max(depths) + 1
        if sum(sizes) > _MOST_PARTS or max(depths) > 100:
            self.tokens.fail(self.tokens.next, "this set is built from too many others")
        return whole

    def _named(self) -> Set:
        tokens = self.tokens
        if tokens.next.text == "(":
            return List((self._item(),))
        token = tokens.take()
        name = token.text[2:] if token.text[:2] in ("$$", "&&") else token.text
        if name not in self.sets:
            if name in ("", ";", ")"):
                tokens.fail(token, f"expected a set, found {name or 'the end of the file'}")
            if _RULE_OPTIONS.fullmatch(name) or re.fullmatch(r"_[A-Z_\d]+_", name):
                tokens.refuse(token, name)
            tokens.fail(token, f"the set {name} is not defined before this line; for the tag, write ({name})")
        if token.text not in self.sets:
            self.sets[token.text] = self._unified(token, self.sets[name])
        return self.sets[token.text]

    def _unified(self, token: Lexeme, set_: Set) -> Unified:
        def items(part: Set) -> list[tuple[Tag, ...]]:
            if isinstance(part, Union):
                return [item for member in part.members for item in items(member)]
            if not isinstance(part, List):
                self.tokens.refuse(token, f"{token.text}, which unifies a set made with + or -,")
            if any(tag.is_regex or tag.ignores_case for item in part.items for tag in item):
                self.tokens.refuse(token, f"{token.text}, which unifies tags with the suffix r or i,")
            return list(part.items)

        if token.text.startswith("$$"):
            members: tuple[Set, ...] = tuple(List((item,)) for item in dict.fromkeys(items(set_)))
        elif isinstance(set_, Union) and not variables_of(set_):
            members = set_.members
        else:
            self.tokens.refuse(token, f"{token.text}, whose set is not plain sets joined by OR,")
        if len(members) > MOST_UNIFIED:
            self.tokens.refuse(token, f"{token.text}, which has over {MOST_UNIFIED} members,")
        return Unified(token.text, members)

    def _rule(self) -> Rule:
        tokens = self.tokens
        form = List(((tokens.take_tag(),),)) if tokens.next.text.startswith('"<') else None
        head = tokens.take()
        action, _, name = head.text.partition(":")
        if action.upper() not in ("SELECT", "REMOVE"):
            if re.fullmatch(r"[A-Z][A-Z-]+", action):
                tokens.refuse(head, action)
            tokens.fail(head, f"expected LIST, SET, SECTION, SELECT or REMOVE, found {head.text[:40]!r}")
        tokens.skip("KEEPORDER")  # tests always run in the order written
        tokens.skip("TARGET")
        target = self._union()
        tokens.skip("IF")
        tests = []
        while tokens.skip("("):
            links = [self._link()]
            while tokens.skip("LINK"):
                links.append(self._link())
            tokens.expect(")", "at the end of a test")
            tests.append(tuple(links))
        tokens.expect(";", f"at the end of the rule of line {head.line}")
        if variable := _bound_carefully(target, tests):
            tokens.refuse(head, f"{variable}, first used with C in a scan or under NEGATE,")
        target = Product(((True, form), (True, target))) if form else target
        return Rule(action.upper(), name or None, head.line, self._section, target, tuple(tests))

    def _link(self) -> Link:
        tokens = self.tokens
        negated, inverted, position = tokens.skip("NEGATE"), tokens.skip("NOT"), tokens.take()
        match = _POSITION.fullmatch(position.text)
        if not match or len(match[2] + match[4] + match[7]) > 2:
            if position.text == "(" or position.text.startswith(("T:", "[")):
                tokens.refuse(position, "a template, or tests joined by OR,")
            if position.text in ("", ")", ";") or position.text in self.sets:
                tokens.fail(position, "a test starts with a position, as in (-1 NOUN)")
            tokens.refuse(position, f"the position {position.text}")
        scan = ("", "*", "**")[position.text.count("*")]
        link = Link(int(match[3] + match[5]), self._union(), scan, "C" in position.text, inverted, negated)  # type: ignore[arg-type]
        if tokens.skip("CBARRIER"):
            link = link._replace(careful_barrier=self._union())
        if tokens.skip("BARRIER"):
            link = link._replace(barrier=self._union())
        if tokens.next.text.upper() == "CBARRIER":
            tokens.fail(tokens.next, "CBARRIER must come before BARRIER")
        return link


def _bound_carefully(target: Set, tests: list[tuple[Link, ...]]) -> str | None:
    """There vislcg3 keeps what a word that failed has bound, which no grammar can mean."""
    bound = variables_of(target)
    for test in tests:
        may_fail = is_negated = False
        in_chain = set(bound)
        for link in test:
            is_negated |= link.negated
            may_fail |= is_negated or bool(link.scan)
            if link.careful and may_fail and not link.inverted and (new := variables_of(link.target) - in_chain):
                return min(new)
            in_chain |= set() if link.inverted else variables_of(link.target)
            bound = bound if is_negated else set(in_chain)
    return None
