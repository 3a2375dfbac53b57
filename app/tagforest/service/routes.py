"""The routes: each finds what it needs and calls a plain function."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from tagforest.errors import TagforestError
from tagforest.service import schemas
from tagforest.service.loaded import LoadedModels
from tagforest.service.problems import answer_error
from tagforest.service.tag_reply import CONLLU, conllu_reply, is_detailed, reply, rough_size
from tagforest.service.tag_request import parse

# A request this small holds the event loop for some milliseconds, and a thread would make it a fifth slower.
_EVENT_LOOP_BYTES, _EVENT_LOOP_TOKENS = 1 << 18, 5000
_MODEL_PROBLEMS = {404: "No such model or version", 503: "The model is damaged"}
_TAG_PROBLEMS = {
    400: "Not JSON",
    406: "Details were asked for in CoNLL-U",
    413: "The body is too large",
    422: "The wrong shape, or a constraint that the model cannot meet",
    **_MODEL_PROBLEMS,
}

router = APIRouter()


@router.post(
    "/tag",
    response_model=schemas.TagReply,
    responses={200: schemas.TAG_EXAMPLE, **schemas.problems(_TAG_PROBLEMS)},
    openapi_extra={"requestBody": schemas.TAG_BODY},
)
async def tag(request: Request) -> Response:
    """Give each token its part of speech, morphology and lemma. `Accept: text/x-conllu` gives CoNLL-U."""
    body = await read_body(request)
    parsed, models = parse(body), models_of(request)
    model = models.at_hand(parsed.model) or await run_in_threadpool(models.get, parsed.model)
    if CONLLU in request.headers.get("accept", ""):
        return Response(await run_in_threadpool(conllu_reply, model, parsed), media_type=CONLLU)
    is_quick = len(body) < _EVENT_LOOP_BYTES and rough_size(parsed) < _EVENT_LOOP_TOKENS and not is_detailed(parsed)
    content = reply(model, parsed) if is_quick else await run_in_threadpool(reply, model, parsed)
    return Response(content, media_type="application/json")


class TagShortcut:
    """Calls `tag` directly. FastAPI's routing and dependency handling take as long as tagging a sentence."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") != "/tag" or scope.get("method") != "POST":
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        try:
            response = await tag(request)
        except (TagforestError, HTTPException) as error:
            response = await answer_error(request, error)
        await response(scope, receive, send)


@router.get("/models", response_model=schemas.ModelList)
async def list_models(request: Request) -> Any:
    """List the models that are being served."""
    models = models_of(request)
    return {"models": [model.manifest for model in models.current.values()], "default": models.default}


@router.get("/models/{name}", response_model=schemas.ModelDetails, responses=schemas.problems(_MODEL_PROBLEMS))
def describe_model(name: str, request: Request) -> Any:
    """Give a model's tagset, its versions and how it was trained. `name` may be `NAME@VERSION`."""
    models = models_of(request)
    model = models.get(name)
    versions = [version.number for version in models.store.versions(model.name)]
    refused = models.refused.get(model.name, {})
    return {**model.manifest, "versions": versions, "refused": refused, "tagset": model.tagset.summary()}


@router.get("/health/live")
async def live() -> schemas.Health:
    """The process answers."""
    return schemas.Health(status="ok")


@router.get("/health/ready", responses=schemas.problems({503: "The default model is not loaded"}))
async def ready(request: Request) -> schemas.Health:
    """The default model is loaded and its kernels are compiled."""
    models = models_of(request)
    if models.at_hand(None) is None:
        raise HTTPException(503, f"the default model {models.default!r} is not loaded; the log says why")
    return schemas.Health(status="ok")


@router.get("/", include_in_schema=False)
async def home() -> Response:
    return RedirectResponse("docs")


def models_of(request: Request) -> LoadedModels:
    return request.app.state.models


async def read_body(request: Request) -> bytes:
    limit = request.app.state.settings.max_body_bytes
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            chunks.append(chunk)
            size += len(chunk)
            if size > limit:
                raise HTTPException(413, f"the body is over the limit of {limit} bytes; send it in several requests")
    except ClientDisconnect:
        raise HTTPException(400, "the client left before it had sent the whole body") from None
    return b"".join(chunks)
