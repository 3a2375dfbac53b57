"""JSON: each document's sentences, and a stream of JSON Lines."""

from itertools import chain, pairwise
from typing import Any

import msgspec

from tagforest.output.encoders.lines import Encoder
from tagforest.output.frames import NUMBER_IN_DOCUMENT
from tagforest.output.tagged_documents import TaggedDocuments
from tagforest.output.templates import json_format
from tagforest.output.token import Token

_COLUMNS = ("form", "lemma", "upos", "xpos", "feats")
_FORMATS = {(offsets, end): json_format(offsets, end) for offsets in (False, True) for end in ",\n"}
_OBJECT_END = b"]}"

_JSON = msgspec.json.Encoder()


def sentence_lists(tagged: TaggedDocuments, as_columns: bool = False) -> list[msgspec.Raw]:
    """Return each document's list of sentences, ready to be a value in a reply."""
    return [msgspec.Raw(b"[%b]" % sentences) for sentences in _joined_sentences(tagged, as_columns)]


class JsonLinesEncoder(Encoder):
    """An object for each document, or where the input has none, a list for each sentence.

    A document may be larger than memory, so its object stays open until its last part has come.
    """

    def __init__(self) -> None:
        self._is_open = False

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        if not by_document:
            if tagged.has_details:
                return self.finish() + _JSON.encode_lines(list(chain.from_iterable(tagged.tokens())))
            return self.finish() + tagged.render(_FORMATS[tagged.has_offsets, "\n"]).data
        pieces: list[bytes] = []
        lists = _joined_sentences(tagged, as_columns=False)
        for document, detection, sentences in zip(tagged.documents, tagged.detections, lists, strict=True):
            if not (document.offset and self._is_open):
                fields: dict[str, Any] = {"id": document.id}
                if detection:
                    fields |= {"model": tagged.model.name, "version": tagged.model.version, "unsure": detection.unsure}
                    fields["language"] = detection.language
                pieces += self.finish(), _JSON.encode(fields | {"sentences": []}).removesuffix(_OBJECT_END)
            elif sentences and tagged.batches[0].frames[0, NUMBER_IN_DOCUMENT] > 1:
                pieces.append(b",")
            pieces.append(sentences)
            self._is_open = True
        return b"".join(pieces if goes_on else [*pieces, self.finish()])

    def finish(self) -> bytes:
        was_open, self._is_open = self._is_open, False
        return _OBJECT_END + b"\n" if was_open else b""

    def take_over(self, by_document: bool) -> None:
        self._is_open = by_document


def _joined_sentences(tagged: TaggedDocuments, as_columns: bool) -> list[bytes]:
    """Return each document's sentences, with commas between them."""
    if as_columns or tagged.has_details:
        documents = (map(_columns, sentences) if as_columns else sentences for sentences in tagged.tokens())
        return [b",".join(map(_JSON.encode, sentences)) for sentences in documents]
    rendered = tagged.render(_FORMATS[tagged.has_offsets, ","])
    return [rendered.sentences(first, end).removesuffix(b",") for first, end in pairwise(tagged.sentence_offsets)]


def _columns(tokens: list[Token]) -> dict[str, Any]:
    names = dict.fromkeys([*_COLUMNS, *(name for token in tokens for name in token)])
    return {name: [token.get(name) for token in tokens] for name in names}
