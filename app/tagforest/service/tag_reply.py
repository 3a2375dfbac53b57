"""Writing the reply to `POST /tag` from ready-made pieces."""

from collections.abc import Sequence
from typing import Any

import msgspec

from tagforest.model import Model
from tagforest.results.styles import ColumnStyle, JsonStyle, with_spans
from tagforest.service.tag_request import TagRequest
from tagforest.text.tokenizer import tokenize

_encode = msgspec.json.Encoder().encode


def reply(model: Model, request: TagRequest) -> bytes:
    forms = request.sentences or []
    spans: list[list[tuple[int, int]] | None] = [None] * len(forms)
    if request.text is not None:
        sentences = list(tokenize(request.text))
        forms, spans = [sentence.forms for sentence in sentences], [sentence.spans for sentence in sentences]

    if request.format == "columns":
        columns = list(map(_columns, model.render(forms, ColumnStyle), spans))
        return _encode({"model": model.name, "version": model.version, "sentences": columns})
    head = b'{"model":%b,"version":%d,"sentences":[' % (_encode(model.name), model.version)
    if not forms:
        return head + b"]}"
    joined = list(map(b",".join, map(with_spans, model.render(forms, JsonStyle), spans)))
    joined[0] = b"%b[%b" % (head, joined[0])  # so that a large reply is copied only once more
    joined[-1] += b"]]}"
    return b"],[".join(joined)


def _columns(tokens: list[tuple[Any, ...]], spans: Sequence[tuple[int, int]] | None) -> dict[str, Any]:
    cells = zip(*tokens, strict=True) if tokens else [()] * len(ColumnStyle.NAMES)
    columns: dict[str, Any] = dict(zip(ColumnStyle.NAMES, cells, strict=True))
    if not any(columns["words"]):
        del columns["words"]
    if spans is not None:
        columns["start"], columns["end"] = zip(*spans, strict=True)
    return columns
