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


def _said(description: str, must_be: str | None = None) -> msgspec.Meta:
    """Describe a field for OpenAPI, and for the refusal of a wrong value."""
    return msgspec.Meta(description=description, extra={"must_be": must_be})


class SentDocument(msgspec.Struct, forbid_unknown_fields=True):
    text: str
    id: Annotated[DocumentId, _said("It comes back as it was sent.")] = None


class TagRequest(msgspec.Struct, forbid_unknown_fields=True):
    """Give one of `sentences`, `text` and `documents`."""

    model: Annotated[
        str | None, _said("`NAME`, `NAME@VERSION`, or `auto` to find the language. Left out: the server's default.")
    ] = None
    sentences: list[list[str]] | None = None
    text: Annotated[str | None, _said("Raw text, which the server splits.")] = None
    documents: Annotated[list[str | SentDocument] | None, _said("Several raw texts. A bare string has no id.")] = None
    lines: Annotated[
        LineBreaks | None,
        _said(
            "What a line break in raw text means. Left out, or `auto`: the layout decides.",
            '"auto", "sentence" or "space"',
        ),
    ] = None
    format: Annotated[
        Literal["tokens", "columns"], _said("`columns` gives parallel lists.", '"tokens" or "columns"')
    ] = "tokens"
    alternatives: Annotated[
        Annotated[int, msgspec.Meta(ge=0)] | None,
        _said("Add up to this many tags with their probabilities.", "a whole number, 0 or more"),
    ] = None
    explain: Annotated[bool | None, _said("Add the reason for each tag.", "true or false")] = None
    languages: Annotated[
        list[str] | None, _said("The only languages that `auto` may choose.", 'a list of codes, like ["de", "fr"]')
    ] = None
    add: Annotated[
        list[Literal["terms", "phrases"]] | None,
        _said("Add terms for search, noun phrases or both.", 'a list of "terms" and "phrases"'),
    ] = None
    lemmas: Annotated[bool, _said("If false, each lemma is null, which is quicker.", "true or false")] = True

    def texts(self, numbered: bool = False) -> list[Document]:
        """Return the raw text that was sent, if any. If `numbered`, a document without an id is named by its place."""
        if self.text is not None:
            return [Document(None, self.text)]
        sent = (SentDocument(document) if isinstance(document, str) else document for document in self.documents or ())
        return [
            Document(number if numbered and document.id is None else document.id, document.text)
            for number, document in enumerate(sent, 1)
        ]


_NAMES = {"type": ["string", "array", "null"], "items": {"type": "string"}}
_CONSTRAINED_TOKEN = {
    "title": "ConstrainedToken",
    "description": "A token that may only get tags which fit all that is given. A list permits any of its items.",
    "required": ["form"],
    "properties": {
        "form": {"type": "string"},
        "tag": _NAMES | {"description": "A whole tag, an XPOS or a category."},
        "tags": _NAMES | {"description": "The same as `tag`."},
        **dict.fromkeys(("category", "upos", "xpos"), _NAMES),
        "feats": {"type": ["object", "string", "null"], "description": "Attributes not named stay free."},
    },
}
_Token = str | Annotated[dict[str, Any], msgspec.Meta(extra_json_schema=_CONSTRAINED_TOKEN)]


class ConstrainedRequest(TagRequest):
    # Some tokens are objects. Reading plain requests as their own type tells the two apart for free.
    sentences: Annotated[list[list[_Token]] | None, _said("Each sentence is a list of tokens.")] = None  # type: ignore[assignment]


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
    fields = {field.name: field.type for field in msgspec.structs.fields(ConstrainedRequest)}
    for key, value in body.items():
        if key not in fields:
            return f"unknown field {key[:50]!r}: the fields are {', '.join(fields)}, as in {_SHAPE}"
        if key in ("model", "text") and value is not None and (fault := _string_fault(value)):
            return f"{key} {fault}"
        if must_be := fields[key].__metadata__[-1].extra["must_be"]:
            try:
                msgspec.convert(value, fields[key])
            except (msgspec.ValidationError, UnicodeError):
                return f"{key} must be {must_be}"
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
