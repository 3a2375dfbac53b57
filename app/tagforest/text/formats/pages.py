"""The text of HTML and Markdown pages, with a blank line between blocks."""

import functools
import html
import logging
import re
from html.parser import HTMLParser
from typing import TYPE_CHECKING

from tagforest.errors import InputError
from tagforest.text.limits import DOCUMENT_CHARACTERS, MARKDOWN_CHARACTERS, MARKDOWN_DEPTH
from tagforest.text.source import Source

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_BLOCK = re.compile(
    r"address|article|aside|blockquote|body|button|caption|center|d[dlt]|details|dialog|div|fieldset|figcaption|figure"
    r"|footer|form|h[1-6r]|head|header|html|legend|li|main|menu|nav|noscript|[ou]l|option|p|pre|section|select|summary"
    r"|table|t[dhr]|text|textarea|title"
)
_SKIPPED = ("script", "style", "template")
_SPACES = re.compile(r"[ \t\n\r\f]+")
_FRONT_MATTER = re.compile(r"---\n[\w-]+:.*\n(?:(?:[\w-]+:|[ #-]).*\n)*?(?:---|\.\.\.)\n")
_CELL_BORDER = re.compile(r"(?<!\\)\|")
_BRACKET_OR_BREAK = re.compile(r"[\[\]]|\n\n")

log = logging.getLogger(__name__)


def read_html(source: Source) -> str:
    """Return a page's text, without its scripts and styles."""
    return _text_of(_whole(source, DOCUMENT_CHARACTERS), source.name)


def read_markdown(source: Source) -> str:
    """Return the text that a page shows. It is rendered first, since it may hold HTML."""
    text = _whole(source, MARKDOWN_CHARACTERS)
    if front_matter := _FRONT_MATTER.match(text):
        log.warning("%s: its front matter is not tagged", source.name)
        text = "\n" * front_matter[0].count("\n") + text[front_matter.end() :]
    too_deep = InputError(f"{source.name}: Markdown may be nested at most {MARKDOWN_DEPTH} levels deep")
    if _has_deep_brackets(text):
        raise too_deep
    parser = _markdown_parser()
    tokens = parser.parse(text)
    if any(token.level > MARKDOWN_DEPTH for token in tokens):  # the parser drops what lies deeper
        raise too_deep
    _report_extra_cells(source, text.split("\n"), tokens)
    return _text_of(parser.renderer.render(tokens, parser.options, {}), source.name)


@functools.cache
def _markdown_parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark", {"maxNesting": MARKDOWN_DEPTH + 3}).enable(["table", "strikethrough"])


def _has_deep_brackets(text: str) -> bool:
    """The parser looks ahead from each open bracket, which takes very long if there are many."""
    depth = 0
    for sign in _BRACKET_OR_BREAK.findall(text):
        depth = depth + 1 if sign == "[" else max(depth - 1, 0) if sign == "]" else 0
        if depth > MARKDOWN_DEPTH:
            return True
    return False


def _report_extra_cells(source: Source, lines: list[str], tokens: "list[Token]") -> None:
    """Markdown drops the cells that a table's header has no column for."""
    width = 0
    for token in tokens:
        width = 0 if token.type == "table_open" else width + (token.type == "th_open")
        row = lines[token.map[0]].strip(" >|") if token.type == "tr_open" and token.map else ""
        if width and len(_CELL_BORDER.split(row)) > width:
            number = token.map[0] + 1 if token.map else 0
            log.warning("%s, line %d: cells beyond the table's columns are not tagged", source.name, number)


def _whole(source: Source, limit: int) -> str:
    pieces, size = [], 0
    for text in source.exact_texts():
        pieces.append(text)
        if (size := size + len(text)) > limit:
            raise InputError(f"{source.name}: such a page may have at most {limit:,} characters")
    return "".join(pieces).replace("\r\n", "\n").replace("\r", "\n")


def _text_of(page: str, name: str) -> str:
    parser = _TextParser()
    try:
        parser.feed(page)
    except (AssertionError, ValueError) as error:
        raise InputError(f"{name}, line {parser.getpos()[0]}: the HTML cannot be read ({error})") from None
    # `close` would parse an unfinished tag again from each of its characters, in quadratic time.
    if parser.skipped:
        log.warning("%s: <%s> is never closed, so what follows it is not tagged", name, parser.skipped[0])
    elif parser.rawdata:
        if parser.rawdata.startswith("<"):
            log.warning("%s, line %d: a tag is never closed, so the rest is plain text", name, parser.getpos()[0])
        parser.handle_data(html.unescape(parser.rawdata))
    parser.end_block()
    return "\n\n".join(parser.blocks)


class _TextParser(HTMLParser):
    CDATA_CONTENT_ELEMENTS = ("script", "style")  # type: ignore[misc]  # newer Pythons add iframe and its kin

    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[str] = []
        self.skipped: list[str] = []  # the open elements whose content is not text
        self._pieces: list[str] = []
        self._is_preformatted = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in _SKIPPED:
            self.skipped.append(tag)
        elif tag == "br" and not self.skipped:
            self._pieces.append("\n")
        elif _BLOCK.fullmatch(tag) and not self.skipped:
            self.end_block()
            self._is_preformatted |= tag == "pre"

    def handle_endtag(self, tag: str) -> None:
        if self.skipped[-1:] == [tag]:
            self.skipped.pop()
        elif _BLOCK.fullmatch(tag) and not self.skipped:
            self.end_block()
            self._is_preformatted &= tag != "pre"

    def handle_data(self, data: str) -> None:
        if not self.skipped:
            self._pieces.append(data if self._is_preformatted else _SPACES.sub(" ", data))

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def end_block(self) -> None:
        text, self._pieces = "".join(self._pieces), []
        if not self._is_preformatted:
            text = "\n".join(_SPACES.sub(" ", line).strip(" ") for line in text.split("\n"))
        if text.strip():
            self.blocks.append(text.strip("\n"))
