"""The routes: each finds what it needs and calls a plain function."""

from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from tagforest.service import metrics, schemas
from tagforest.service.limits import read_body
from tagforest.service.tag_reply import CONLLU, conllu_reply, is_quick, reply
from tagforest.service.tag_request import TagRequest, parse
from tagforest.service.worker import Worker, worker_of

_EVENT_LOOP_BYTES = 1 << 18
_MODEL_PROBLEMS = {404: "No such model or version"}
_TAG_PROBLEMS = {
    400: "Not JSON",
    406: "Details were asked for in CoNLL-U",
    408: "The body came too slowly",
    413: "Too many bytes or tokens",
    415: "An unknown Content-Encoding",
    422: "The wrong shape, or a constraint that the model cannot meet",
    **_MODEL_PROBLEMS,
}

router, health = APIRouter(), APIRouter(prefix="/health", tags=["Operations"])


@router.post(
    "/tag",
    response_model=schemas.TagReply,
    responses={200: schemas.TAG_EXAMPLE, **schemas.problems(_TAG_PROBLEMS)},
    openapi_extra={"requestBody": schemas.TAG_BODY},
)
async def tag(request: Request) -> Response:
    """Give each token its part of speech, morphology and lemma. `Accept: text/x-conllu` gives CoNLL-U."""
    worker = worker_of(request)
    body = await read_body(request, worker)
    if len(body) > _EVENT_LOOP_BYTES:
        return await worker.in_thread(lambda: _tag(request, worker, parse(body, worker.settings.max_depth)))
    await worker.take_turn()
    parsed = parse(body, worker.settings.max_depth)
    if is_quick(parsed) and worker.models.at_hand(parsed.model):
        return _tag(request, worker, parsed)
    return await worker.in_thread(_tag, request, worker, parsed)


def _tag(request: Request, worker: Worker, parsed: TagRequest) -> Response:
    model = worker.models.get(parsed.model)
    request.scope["log_fields"].update(model=model.name, version=model.version)
    if CONLLU in request.headers.get("accept", ""):
        return Response(conllu_reply(model, parsed, worker.settings), media_type=CONLLU)
    return Response(reply(model, parsed, worker.settings), media_type="application/json")


@router.get("/models", response_model=schemas.ModelList)
async def list_models(request: Request) -> Any:
    """List the models that are being served."""
    models = worker_of(request).models
    return {"models": [model.manifest for model in models.current.values()], "default": models.default}


@router.get("/models/{name}", response_model=schemas.ModelDetails, responses=schemas.problems(_MODEL_PROBLEMS))
def describe_model(name: str, request: Request) -> Any:
    """Give a model's tagset, its versions and how it was trained. `name` may be `NAME@VERSION`."""
    models = worker_of(request).models
    model = models.get(name)
    return {
        **model.manifest,
        "versions": [version.number for version in models.store.versions(model.name)],
        "pinned": models.store.pinned(model.name),
        "refused": models.refused(model.name),
        "tagset": model.tagset.summary(),
    }


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}, tags=["Operations"])
def show_metrics(request: Request) -> Response:
    """Prometheus metrics, added up over all workers."""
    return Response(worker_of(request).metrics.render(), media_type=metrics.MEDIA_TYPE)


@health.get("/live")
async def live() -> schemas.Health:
    """The process answers."""
    return schemas.Health(status="ok")


@health.get("/ready", responses=schemas.problems({503: "The default model is not loaded, or the server is stopping"}))
async def ready(request: Request) -> schemas.Health:
    """The default model is loaded and has answered."""
    worker = worker_of(request)
    if worker.draining:
        raise HTTPException(503, "the server is shutting down")
    if worker.models.at_hand(None) is None:
        raise HTTPException(503, f"the default model {worker.models.default!r} is not loaded; the log says why")
    return schemas.Health(status="ok")
