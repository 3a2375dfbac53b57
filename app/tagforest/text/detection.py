"""What a file's name and start say about the formats that hold documents."""

import json
import re
from contextlib import suppress

from tagforest.errors import InputError
from tagforest.text.formats import vertical
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.records.columns import holds_sentences, mean_words
from tagforest.text.source import Source

_SUFFIX = re.compile(r"\.(\w+?)(?:\.(?:gz|bz2|xz))?$")
_FORMATS = {
    **{name: InputFormat(name) for name in ("conllu", "csv", "tsv", "json", "jsonl", "parquet", "html", "markdown")},
    "xlsx": InputFormat.CSV,
    "ndjson": InputFormat.JSONL,
    "htm": InputFormat.HTML,
    "xhtml": InputFormat.HTML,
    "md": InputFormat.MARKDOWN,
}
_PROLOGUE = r"\s*(?:(?:<\?xml[^>]*>|<!--(?>.*?-->))\s*)*+"
_PAGE = re.compile(_PROLOGUE + r"<(!doctype html|html|head|body)[\s>]", re.IGNORECASE | re.DOTALL)
_FRAGMENT = re.compile(
    _PROLOGUE + r"<(p|div|h[1-6]|[ou]l|table|article|section|main|header|nav|span|meta|title|script|style)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_JSON_START = re.compile(r'\s*(\[\s*(\{\s*["}]|"|\]\s*$|null\s*,)|\{\s*")')


def named_format(name: str) -> InputFormat | None:
    """Return the format that a file's suffix stands for."""
    suffix = _SUFFIX.search(name.lower())
    return _FORMATS.get(suffix[1]) if suffix else None


def is_html(source: Source) -> bool:
    """Tell a page from a vertical file, which may have the same tags, but on lines of their own."""
    start = source.start()
    if not (_PAGE.match(start) or (_FRAGMENT.match(start) and "</" in start)):
        return False
    lines = [line.strip() for line in start.splitlines()[:200] if line.strip()]
    rest = [line for line in lines if not vertical.MARKUP.fullmatch(line) or vertical.text_in_markup(line)]
    cells = [line.partition("\t")[0] for line in rest]
    words = sum(len(cell.split()) == 1 and not vertical.MARKUP_START.search(cell) for cell in cells)
    if not rest:
        return bool(_PAGE.match(start))
    return words < 2 or (10 * words < 9 * len(rest) if _PAGE.match(start) else 2 * words <= len(rest))


def json_documents(source: Source, options: ReadingOptions, named: InputFormat | None) -> InputFormat | None:
    """Return JSON or JSONL if the file holds documents in it, and None for tokens or anything else."""
    start, stated = source.start().lstrip(), options.format or named
    is_stated = stated == InputFormat.JSON or (stated == InputFormat.JSONL and start[:1] in ('"', "{"))
    if not (is_stated or _JSON_START.match(start)):
        return None
    line, line_end, _ = start.partition("\n")
    value = None
    with suppress(ValueError, RecursionError):
        value = json.loads(line, strict=False)
    if value is None:  # it is broken, spans lines, or goes on past what has been read
        has_tokens = re.match(r'\[\s*\{\s*"form"|\{.*"tokens"\s*:\s*\[', line) and not options.text_column
        if has_tokens or (line.startswith('["') and named != InputFormat.JSON and not _lists_texts(line)):
            return None
        if stated == InputFormat.JSONL and len(line.strip()) > 1 and (line_end or line[0] != "["):
            return None if line[0] == "[" else InputFormat.JSONL
        return InputFormat.JSON
    if not isinstance(value, list):
        if isinstance(value, dict) and isinstance(value.get("tokens"), list) and not options.text_column:
            return None
        is_wrapper = isinstance(value, dict) and start.rstrip() == line.rstrip() and stated != InputFormat.JSONL
        return InputFormat.JSON if is_wrapper and list in map(type, value.values()) else InputFormat.JSONL
    if options.format == InputFormat.JSONL:
        return None
    if any(isinstance(one, dict) for one in value):
        return None if any(isinstance(one, dict) and "form" in one for one in value) else InputFormat.JSON
    if named == InputFormat.JSON and (not value or mean_words(value) > 1.5):
        return InputFormat.JSON
    if named != InputFormat.JSONL and holds_sentences(value):
        raise InputError(
            f"{source.name} could be an array of texts or a list of tokens; choose with --input json or --input jsonl"
        )
    return None


def _lists_texts(line: str) -> bool:
    return holds_sentences(line[:10_000].split('",'))
