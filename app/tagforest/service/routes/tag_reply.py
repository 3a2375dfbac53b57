"""From a request to `POST /tag` and its routes to the reply."""

from collections.abc import Sequence
from itertools import chain
from typing import Any
from urllib.parse import quote

import msgspec
import numpy as np
from fastapi import Response
from starlette.exceptions import HTTPException

from tagforest.output.added import asked_for
from tagforest.output.encoders.json import sentence_lists
from tagforest.pipeline.job import Job, Stream, by_model
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.routers import OneModel, Route, Router, text_of_tokens
from tagforest.pipeline.split_documents import SplitDocuments
from tagforest.pipeline.writing import Writer
from tagforest.schema.model_id import ModelId
from tagforest.schema.state import Values
from tagforest.service.routes.limits import check_text, check_tokens, too_many_tokens
from tagforest.service.routes.media_types import FILE_TYPES
from tagforest.service.routes.tag_request import ConstrainedRequest, TagRequest
from tagforest.service.settings import Settings
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence

_QUICK_TOKENS, _QUICK_CHARACTERS = 5000, 40_000
_CHARACTERS_A_TOKEN = 4  # of raw text, as a guess
_ID_CHARACTERS = 256  # so many of them in a row of a table count as a token

_encode = msgspec.json.Encoder().encode


def is_quick(request: TagRequest) -> bool:
    """Tell whether a request is small enough for the event loop, where a thread would make it a fifth slower.

    Its size counts as well as its tokens, since one token may be as long as the whole body.
    """
    if request.alternatives or request.explain or request.add or isinstance(request, ConstrainedRequest):
        return False
    if (sentences := request.sentences) is not None:
        return (
            len(sentences) + sum(map(len, sentences)) < _QUICK_TOKENS
            and sum(map(len, chain.from_iterable(sentences))) < _QUICK_CHARACTERS
        )
    # A table repeats a document's id for each word.
    sizes = (
        (len(document.text) // _CHARACTERS_A_TOKEN + 1) * (1 + len(str(document.id)) // _ID_CHARACTERS)
        for document in request.texts()
    )
    return sum(sizes) < _QUICK_TOKENS


def routes_of(router: Router, request: TagRequest) -> Sequence[Route]:
    """Route each document, or else the one text."""
    if request.sentences is not None:
        return router.route([text_of_tokens(request.sentences)])
    return router.route([document.text for document in request.texts()])


def reply(
    router: Router,
    request: TagRequest,
    routes: Sequence[Route],
    settings: Settings,
    media_type: str | None,
    log_fields: Values,
) -> Response:
    """Tag a request, and answer in JSON or else in one of the FILE_TYPES."""
    route, output = None, FILE_TYPES.get(media_type or "")
    if request.documents is None:  # the reply as a whole says which model it is from
        route, router, routes = routes[0], OneModel(router.pipeline(routes[0])), [None]
    if output and (request.alternatives or request.explain):
        name = "CoNLL-U" if output == OutputFormat.CONLLU else "A table"
        raise HTTPException(406, f"{name} has no place for alternatives or reasons; accept application/json")
    stream = stream_of(router, request, settings, log_fields, is_table=output not in (None, OutputFormat.CONLLU))
    if not output:
        body = _model_fields(router.id, route) | _tagged_fields(stream, request, routes)
        return Response(_encode(body), media_type="application/json")

    writer = Writer(stream, output)
    if request.sentences is not None:
        data = writer.sentences(_given(request))
    else:
        data = writer.documents(request.texts(numbered=True), routes=routes)
    headers = route and {"x-model": quote(str(router.id), "@"), "x-unsure": str(route.unsure).lower()}
    if headers and route and route.language:
        headers["x-language"] = quote(route.language)
    return Response(writer.encoder.header() + data, 200, headers or None, media_type)


def stream_of(router: Router, request: TagRequest, settings: Settings, log_fields: Values, is_table: bool) -> Stream:
    """Return what tags a request within the limits."""
    log_fields.update(model=router.id.name, version=router.id.version)
    wanted = Wanted(request.alternatives or 0, bool(request.explain), asked_for(request.add), request.lemmas)
    job = Job(router, request.lines or LineBreaks.AUTO, wanted)
    return Stream(job, _Limits(request, settings, is_table).check)


def _tagged_fields(stream: Stream, request: TagRequest, routes: Sequence[Route]) -> Values:
    as_columns = request.format == "columns"
    if request.sentences is not None:
        return {"sentences": sentence_lists(stream.sentences(_given(request)), as_columns)[0]}
    documents, order = request.texts(), by_model(routes)
    places, objects = iter(order), [{"id": document.id} for document in documents]
    for tagged in stream.documents([documents[place] for place in order], [routes[place] for place in order]):
        for route, sentences in zip(tagged.detections, sentence_lists(tagged, as_columns), strict=True):
            fields: Values = objects[next(places)]
            fields |= (_model_fields(tagged.model, route) if route else {}) | {"sentences": sentences}
    return {"sentences": objects[0]["sentences"]} if request.documents is None else {"documents": objects}


def _model_fields(model: ModelId, route: Route) -> Values:
    fields = {"model": model.name, "version": model.version}
    return (
        fields | {"confidence": route.confidence, "unsure": route.unsure, "language": route.language}
        if route
        else fields
    )


def _given(request: TagRequest) -> list[Sentence]:
    sentences: list[Any] = request.sentences or []  # tokens with constraints pass for forms
    return list(map(Sentence, sentences))


class _Limits:
    """Refuses what surely has too many tokens before any work, and the rest once it is split."""

    def __init__(self, request: TagRequest, settings: Settings, is_table: bool) -> None:
        self._most, self._is_table, self._tokens, self._id_characters = settings.max_tokens, is_table, 0, 0
        if request.alternatives or request.explain:
            self._most = min(self._most, settings.max_detailed_tokens)
        check_tokens(request.sentences or (), self._most)
        if len(request.documents or ()) > self._most:
            raise too_many_tokens(self._most)
        check_text(" ".join([document.text for document in request.texts()]), self._most)

    def check(self, split: SplitDocuments) -> None:
        self._tokens += len(split.encoded.starts)
        if self._tokens > self._most:
            raise too_many_tokens(self._most)
        if self._is_table:  # a long id on a long text would make gigabytes from a small request
            sizes = np.diff(split.encoded.sentences[split.offsets()]).tolist()
            self._id_characters += sum(
                size * len(str(own.id)) for size, own in zip(sizes, split.documents, strict=True)
            )
            if self._id_characters > (limit := self._most * _ID_CHARACTERS):
                detail = (
                    f"a table repeats the ids in each row, which is over the limit of {limit} characters; shorten them"
                )
                raise HTTPException(413, detail)
