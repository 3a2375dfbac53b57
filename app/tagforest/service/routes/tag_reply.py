"""Writing the reply to `POST /tag` from ready-made pieces."""

from typing import Any

import msgspec
from starlette.exceptions import HTTPException

from tagforest.output.renderers import ColumnRenderer, JsonRenderer, with_spans
from tagforest.output.token import Token, with_offsets
from tagforest.pipeline.model import Model
from tagforest.pipeline.writing import write_batch
from tagforest.service.routes.limits import check_text, check_tokens
from tagforest.service.routes.tag_request import ConstrainedRequest, TagRequest
from tagforest.service.settings import Settings
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence, Spans

CONLLU = "text/x-conllu"
_QUICK_TOKENS = 5000

_encode = msgspec.json.Encoder().encode


def is_detailed(request: TagRequest) -> bool:
    """Tell whether a request needs the slow path, which builds a Python object for each token."""
    return bool(request.alternatives or request.explain or isinstance(request, ConstrainedRequest))


def is_quick(request: TagRequest) -> bool:
    """Tell whether a request is small enough for the event loop, where a thread would make it a fifth slower."""
    tokens = sum(map(len, request.sentences or ())) + len(request.text or "") // 4
    return tokens < _QUICK_TOKENS and not is_detailed(request)


def json_reply(model: Model, request: TagRequest, settings: Settings) -> bytes:
    """Tag a request's sentences and return the JSON body."""
    sentences, forms = _split_within_limits(model, request, settings), request.sentences or []
    spans: list[Spans | None] = [None] * len(forms)
    if sentences is not None:
        forms, spans = [sentence.forms for sentence in sentences], [sentence.spans for sentence in sentences]

    if is_detailed(request):
        tagged = model.tag(forms, alternatives=request.alternatives or 0, explain=bool(request.explain))
        tagged = with_offsets(tagged, spans)
        return _encode_reply(model, list(map(_token_columns, tagged)) if request.format == "columns" else tagged)
    if request.format == "columns":
        return _encode_reply(model, list(map(_columns, model.pipeline.render(forms, ColumnRenderer), spans)))
    head = b'{"model":%b,"version":%d,"sentences":[' % (_encode(model.name), model.version)
    if not forms:
        return head + b"]}"
    rendered = model.pipeline.render(forms, JsonRenderer)
    joined = list(map(b",".join, map(with_spans, rendered, spans)))  # a sentence each
    joined[0] = b"%b[%b" % (head, joined[0])  # so that a large reply is copied only once more
    joined[-1] += b"]]}"
    return b"],[".join(joined)


def conllu_reply(model: Model, request: TagRequest, settings: Settings) -> bytes:
    """Tag a request's sentences and return them as CoNLL-U."""
    if request.alternatives or request.explain:
        raise HTTPException(406, "CoNLL-U has no place for alternatives or reasons; accept application/json")
    if (sentences := _split_within_limits(model, request, settings)) is not None:
        return write_batch(model, sentences, OutputFormat.CONLLU)
    has_objects = isinstance(request, ConstrainedRequest)
    given: list[Any] = request.sentences or []
    return write_batch(
        model, [Sentence(tokens, tokens if has_objects else None) for tokens in given], OutputFormat.CONLLU
    )


def _split_within_limits(model: Model, request: TagRequest, settings: Settings) -> list[Sentence] | None:
    """Refuse too many tokens. Return the sentences of `text`, which had to be split to count them."""
    wants_details = request.alternatives or request.explain
    limit = min(settings.max_tokens, settings.max_detailed_tokens) if wants_details else settings.max_tokens
    if request.text is None:
        check_tokens(request.sentences or (), limit)
        return None
    check_text(request.text, limit)
    sentences = model.components.tokenizer.split(request.text, lines=request.lines or LineBreaks.AUTO)
    check_tokens([sentence.forms for sentence in sentences], limit)
    return sentences


def _encode_reply(model: Model, sentences: list[Any]) -> bytes:
    return _encode({"model": model.name, "version": model.version, "sentences": sentences})


def _token_columns(tokens: list[Token]) -> dict[str, Any]:
    names = dict.fromkeys([*ColumnRenderer.NAMES[:-1], *(name for token in tokens for name in token)])
    return {name: [token.get(name) for token in tokens] for name in names}


def _columns(tokens: list[tuple[Any, ...]], spans: Spans | None) -> dict[str, Any]:
    cells = zip(*tokens, strict=True) if tokens else [()] * len(ColumnRenderer.NAMES)
    columns: dict[str, Any] = dict(zip(ColumnRenderer.NAMES, cells, strict=True))
    if not any(columns["words"]):
        del columns["words"]
    if spans is not None:
        columns["start"], columns["end"] = spans
    return columns
