"""Reading the body of `POST /tag`. msgspec checks it quickly; only a refusal is looked at closely."""

import codecs
import json
import re
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from starlette.exceptions import HTTPException

from tagforest.errors import InputError
from tagforest.text.document import Document, DocumentId
from tagforest.text.line_breaks import LineBreaks

_SHAPE = '{"sentences": [["Dogs", "bark"], ["Cats", "purr"]]} or {"text": "Dogs bark. Cats purr."}'
_SURROGATE = re.compile("[\ud800-\udfff]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_JSON_TYPES = {dict: "an object", list: "a list", str: "a string", bool: "a boolean", type(None): "null"}


class SentDocument(msgspec.Struct, forbid_unknown_fields=True):
    text: str
    id: DocumentId = None


class TagRequest(msgspec.Struct, forbid_unknown_fields=True):
    model: str | None = None
    sentences: list[list[str]] | None = None
    text: str | None = None
    format: Literal["tokens", "columns"] = "tokens"
    alternatives: Annotated[int, msgspec.Meta(ge=0)] | None = None
    explain: bool | None = None
    lines: LineBreaks | None = None
    documents: list[str | SentDocument] | None = None

    def texts(self) -> list[Document]:
        """Return the raw text that was sent, if any."""
        if self.text is not None:
            return [Document(None, self.text)]
        return [
            Document(None, one) if isinstance(one, str) else Document(one.id, one.text) for one in self.documents or ()
        ]


class ConstrainedRequest(TagRequest):
    """Some tokens are objects. Reading plain requests as their own type tells the two apart for free."""

    sentences: list[list[str | dict[str, Any]]] | None = None  # type: ignore[assignment]


_decode_plain = msgspec.json.Decoder(TagRequest).decode
_decode_constrained = msgspec.json.Decoder(ConstrainedRequest).decode


def _decode(body: bytes, max_depth: int) -> TagRequest:
    try:
        return _decode_plain(body)  # which is never more than three deep
    except (msgspec.MsgspecError, UnicodeError):
        if _depth(body) > max_depth:
            raise HTTPException(422, f"the body is nested too deeply, over {max_depth} levels; send {_SHAPE}") from None
        return _decode_constrained(body)


def _depth(body: bytes) -> int:
    """Find how deep the brackets go, without building anything from them."""
    marks = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]  # those outside strings
    steps = np.isin(marks, list(b"[{")).view(np.int8) - np.isin(marks, list(b"]}")).view(np.int8)
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def parse(body: bytes, max_depth: int) -> TagRequest:
    """Decode and check a body. A refusal names the faulty field, sentence or token."""
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        request = _decode(body, max_depth)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise InputError(_find_fault(_read_leniently(body)) or str(error)) from None
    if [request.sentences, request.text, request.documents].count(None) != 2:
        raise InputError(f"give either sentences or text or documents, like {_SHAPE}")
    if request.sentences is not None and request.lines not in (None, LineBreaks.AUTO):
        raise InputError("lines says how to split text, but sentences are split already")
    return request


def _read_leniently(body: bytes) -> object:
    try:
        return json.loads(body.decode())
    except UnicodeDecodeError as error:
        raise HTTPException(400, f"the body is not valid UTF-8 at byte {error.start}") from None
    except ValueError as error:
        raise HTTPException(400, f"the body is not valid JSON ({error}); it should look like {_SHAPE}") from None


def _find_fault(body: object) -> str | None:
    if not isinstance(body, dict):
        return f"the body is {_kind(body)}, but should be an object like {_SHAPE}"
    fields = TagRequest.__struct_fields__
    for key, value in body.items():
        if key not in fields:
            return f"unknown field {key[:50]!r}: the fields are {', '.join(fields)}, as in {_SHAPE}"
        if key in ("model", "text") and value is not None and (fault := _string_fault(value)):
            return f"{key} {fault}"
    if body.get("format", "tokens") not in ("tokens", "columns"):
        return 'format must be "tokens" or "columns"'
    if body.get("lines") not in (None, *LineBreaks):
        return 'lines must be "auto", "sentence" or "space"'
    if body.get("alternatives") is not None and (type(body["alternatives"]) is not int or body["alternatives"] < 0):
        return "alternatives must be a whole number, 0 or more"
    if not isinstance(body.get("explain"), bool | None):
        return "explain must be true or false"
    if fault := _documents_fault(body.get("documents")):
        return fault
    sentences = body.get("sentences")
    if not isinstance(sentences, list | None):
        return f"sentences is {_kind(sentences)}, but should be a list of lists of tokens: {_SHAPE}"
    for number, sentence in enumerate(sentences or (), 1):
        if not isinstance(sentence, list):
            return f"sentence {number} is {_kind(sentence)}, but each sentence is a list of tokens: {_SHAPE}"
        for place, token in enumerate(sentence, 1):
            if fault := _string_fault(token.get("form", "") if isinstance(token, dict) else token):
                return f"sentence {number}, token {place} {fault}"
    return None


def _documents_fault(documents: object) -> str | None:
    shape = '[{"id": "a17", "text": "Dogs bark."}, "Cats purr."]'
    if not isinstance(documents, list | None):
        return f"documents is {_kind(documents)}, but should be a list like {shape}"
    for number, document in enumerate(documents or (), 1):
        fields = document if isinstance(document, dict) else {"text": document}
        if unknown := fields.keys() - {"id", "text"}:
            return f"document {number} has the unknown field {min(unknown)[:50]!r}; documents look like {shape}"
        if fault := _string_fault(fields.get("text")):
            return f"the text of document {number} {fault}"
        id_ = fields.get("id")
        if id_ is not None and type(id_) not in (int, float) and (fault := _string_fault(id_)):
            return f"the id of document {number} {fault}" + ("" if isinstance(id_, str) else " or a number")
    return None


def _string_fault(value: object) -> str | None:
    if not isinstance(value, str):
        return f"is {_kind(value)}, but should be a string"
    if match := _SURROGATE.search(value):
        return f"has a lone surrogate, U+{ord(match[0]):04X}, at offset {match.start()}: that is not valid Unicode"
    return None


def _kind(value: object) -> str:
    return _JSON_TYPES.get(type(value), "a number")
