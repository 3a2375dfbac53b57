"""A grammar's text as tokens, and a token as a tag."""

import re
from typing import NamedTuple, NoReturn

import regex

from tagforest.errors import InputError
from tagforest.rules.syntax import Tag

_TOKEN = re.compile(r'\s+|#.*|([();]|(?:[!^]?"(?:\\.|[^"\\\n])*"|\\.|[^\s();\\])(?:\\.|[^\s();\\])*|\\)')
_SUFFIXED = re.compile(r'(".*"|<.*>)([a-z]*)', re.DOTALL)
_OTHER_TAGS = {
    r"\^.+": "a fail-fast tag",
    r"!.+": "a negated tag",
    r"<[^<>=:]+[<>=:!]+-?([\d.]+|MIN|MAX)>": "a numeric tag",
    r"/.+/[rivl]+": "a pattern between slashes",
    r"(VAR|LVAR|VSTR|META|SET):.*": "a variable tag",
    r"_(LEFT|RIGHT|ENCL|TARGET|MARK|ATTACHTO|SAME_BASIC|C[1-9])_": "a magic tag",
}


class Lexeme(NamedTuple):
    """A token of a grammar, with its line."""

    text: str  # "" at the end
    line: int


class Lexemes:
    """The tokens that the parser has yet to read."""

    def __init__(self, text: str, name: str) -> None:
        self._name, self._tokens, line = name, [], 1
        for match in _TOKEN.finditer(text):
            if match[1]:
                self._tokens.append(Lexeme(match[1], line))
            line += match[0].count("\n")
        self._tokens.append(Lexeme("", self._tokens[-1].line if self._tokens else 1))
        self._tokens.reverse()

    @property
    def next(self) -> Lexeme:
        return self._tokens[-1]

    def take(self) -> Lexeme:
        return self._tokens.pop() if self.next.text else self.next

    def skip(self, *keywords: str) -> bool:
        """Take the next token if it is one of these. Keywords may be in either case."""
        return self.next.text.upper() in keywords and bool(self.take())

    def expect(self, keyword: str, purpose: str) -> None:
        if not self.skip(keyword):
            found = repr(self.next.text[:40]) if self.next.text else "the end of the file"
            self.fail(self.next, f"expected {keyword} {purpose}, found {found}")

    def fail(self, token: Lexeme, complaint: str) -> NoReturn:
        raise InputError(f"{self._name}, line {token.line}: {complaint}")

    def refuse(self, token: Lexeme, construct: str) -> NoReturn:
        self.fail(token, f"{construct} is outside the subset of CG-3 that tagforest runs")

    def take_tag(self) -> Tag:
        token = self.take()
        if token.text in ("", "(", ")", ";"):
            self.fail(token, f"expected a tag, found {token.text or 'the end of the file'}")
        for pattern, construct in _OTHER_TAGS.items():
            if re.fullmatch(pattern, token.text):
                self.refuse(token, f"{token.text}, {construct},")
        text = re.sub(r"\\(.)", r"\1", token.text)
        match = _SUFFIXED.fullmatch(text)
        if not match:
            if text[0] == '"':
                self.fail(token, f"the quotation mark of {text[:40]} is not closed")
            return Tag(text)
        if set(match[2]) - set("ri"):
            self.refuse(token, f"the suffix {match[2]} of {text}")
        tag = Tag(match[1], "r" in match[2], "i" in match[2])
        try:
            pattern_of(tag)
        except (regex.error, RecursionError, OverflowError) as error:
            self.fail(token, f"{text} is not a regular expression: {error}")
        return tag


def pattern_of(tag: Tag) -> "regex.Pattern[str] | None":
    """The module `regex` knows Unicode's properties, such as \\p{Lu}, as CG-3 does."""
    if not tag.is_regex:
        return None
    return regex.compile(f"^{tag.text}$", (regex.IGNORECASE | regex.FULLCASE) * tag.ignores_case)
