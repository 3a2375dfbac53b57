"""The vertical format of the IMS Open Corpus Workbench and of NoSketch Engine."""

import html
import re
import unicodedata
from collections.abc import Iterator
from itertools import count, pairwise

from tagforest.output import templates
from tagforest.output.encoders.lines import Encoder
from tagforest.output.tagged_documents import TaggedDocuments
from tagforest.text.document import Document
from tagforest.text.sentence import Sentence

_SENTENCE_TAG, _OPENS_SENTENCE = re.compile(r"\s*</?s[\s>]"), re.compile(r"\s*<s[\s>]")
_LONGEST_VALUE = 1000  # characters; CWB refuses a string of over 4,095 bytes


class CwbEncoder(Encoder):
    """A document is a `<text>` of `<s>`. A corpus that has markup keeps it, and gets only the `<s>` that it lacks."""

    def __init__(self) -> None:
        self._is_open = False

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        rendered = tagged.render(templates.CWB)
        if tagged.given is not None:
            lines = (rendered.sentences(number, number + 1).decode() for number in range(len(tagged.given)))
            return self.finish() + "".join(map(_with_markup, tagged.given, lines)).encode(errors="replace")
        pieces: list[bytes] = []
        for document, (first, end) in zip(tagged.documents, pairwise(tagged.sentence_offsets), strict=True):
            is_sentence = bool(document.markup and _OPENS_SENTENCE.match(document.markup[-1]))
            if document.markup is not None:
                pieces += self.finish(), "".join(f"{line}\n" for line in document.markup).encode(errors="replace")
            elif not (document.offset and self._is_open):
                pieces += self.finish(), _start_tag(document).encode(errors="replace")
                self._is_open = True
            start, stop = (b"", b"") if is_sentence else (b"<s>\n", b"</s>\n")
            pieces += (start + rendered.sentences(number, number + 1) + stop for number in range(first, end))
        return b"".join(pieces if goes_on else [*pieces, self.finish()])

    def finish(self) -> bytes:
        was_open, self._is_open = self._is_open, False
        return b"</text>\n" if was_open else b""

    def take_over(self, by_document: bool) -> None:
        self._is_open = True


def _start_tag(document: Document) -> str:
    values = {"id": str(1 if document.id is None else document.id)}
    for column, value in document.fields:
        values[next(name for name in _names_for(column) if name not in values)] = value
    shown = {name: html.escape(" ".join(value.split())[:_LONGEST_VALUE], False) for name, value in values.items()}
    return "<text" + "".join(f' {name}="{value.replace(chr(34), "&quot;")}"' for name, value in shown.items()) + ">\n"


def _names_for(column: str) -> Iterator[str]:
    """CWB's names have only small ASCII letters, digits, `_` and `-`, and start with no digit."""
    plain = unicodedata.normalize("NFKD", column.casefold()).encode("ascii", "ignore").decode()
    name = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")
    name = name if name[:1].isalpha() else f"column_{name}".rstrip("_")
    yield name
    yield from (f"{name}_{number}" for number in count(2))


def _with_markup(sentence: Sentence, tokens: str) -> str:
    markup, lines = sentence.markup or {}, tokens.split("\n")[:-1]
    before, after = markup.get(0, []), markup.get(len(lines), []) if lines else []
    for at in sorted(set(markup) - {0, len(lines)}, reverse=True):
        lines[at:at] = markup[at]
    if lines and not any(_SENTENCE_TAG.match(line) for own in markup.values() for line in own):
        lines = ["<s>", *lines, "</s>"]
    return "".join(f"{line}\n" for line in (*before, *lines, *after))
