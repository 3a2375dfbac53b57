"""What a caller may say about its input."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum

from tagforest.text.encodings import Judge
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence

Splitter = Callable[..., list[Sentence]]  # takes what `Tokenizer.split` does


class InputFormat(StrEnum):
    CONLLU = "conllu"
    VERTICAL = "vertical"
    HORIZONTAL = "horizontal"
    TEXT = "text"
    JSONL = "jsonl"
    RFTAGGER = "rftagger"
    TREETAGGER = "treetagger"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    PARQUET = "parquet"
    HTML = "html"
    MARKDOWN = "markdown"


@dataclass(frozen=True)
class ReadingOptions:
    """What is None is detected."""

    format: InputFormat | None = None
    encoding: str | None = None
    text_column: str | None = None  # a name, or a number from 1
    id_column: str | None = None
    lines: LineBreaks = LineBreaks.AUTO
    numbers_blank_ids: bool = True  # or else a row whose id is blank has none
    count_bytes: Callable[[int], None] | None = None  # told of all that is unpacked, to set a limit
    keeps_metadata: bool = False  # documents get their `fields` and `markup`
    known_words: Iterable[str] | Judge = ()  # they make it safe to recognise a legacy code page
    before_waiting: Callable[[], None] | None = None  # called when a pipe has run dry
    split_text: Splitter | None = None  # the model's tokenizer, asked only where to cut a huge paragraph
