"""`POST /tag`: read the body, route its texts, and answer on the event loop or in a thread."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.routers import ByLanguage, OneModel, Router
from tagforest.service.routes import schemas
from tagforest.service.routes.limits import read_body
from tagforest.service.routes.media_types import file_type
from tagforest.service.routes.models import MODEL_PROBLEMS
from tagforest.service.routes.tag_reply import is_quick, reply, routes_of
from tagforest.service.routes.tag_request import TagRequest, parse
from tagforest.service.worker import worker_of

_EVENT_LOOP_BYTES = 1 << 18
_EVENT_LOOP_TEXTS = 200  # so many are routed in about a millisecond
_TAG_PROBLEMS = {
    400: "Not JSON",
    406: "Details were asked for in CoNLL-U or a table",
    408: "The body came too slowly",
    413: "Too many bytes or tokens",
    415: "An unknown Content-Encoding",
    422: "The wrong shape, or a constraint that the model cannot meet",
    **MODEL_PROBLEMS,
}


class _PlainRoute(APIRoute):
    """Its endpoint takes the request and gives the response. Solving dependencies would take as long as tagging."""

    def get_route_handler(self) -> Callable[..., Any]:
        return self.endpoint


router = APIRouter(route_class=_PlainRoute)


@router.post(
    "/tag",
    response_model=schemas.TagReply | schemas.DocumentsReply,
    responses={200: schemas.TAG_EXAMPLE, **schemas.problems(_TAG_PROBLEMS)},
    openapi_extra={"requestBody": schemas.TAG_BODY},
)
async def tag(request: Request) -> Response:
    """Give each token its part of speech, morphology and lemma. `Accept` may ask for CoNLL-U, CSV or TSV."""
    worker, media_type = worker_of(request), file_type(request.headers.get("accept", ""))
    settings, body = worker.settings, await read_body(request, worker)
    if len(body) > _EVENT_LOOP_BYTES:
        parsed, quick = await worker.in_thread(len(body), parse, body, settings.max_depth), False
    else:
        await worker.take_turn(len(body))
        parsed = parse(body, settings.max_depth)
        quick = is_quick(parsed)
    return await answer(request, parsed, len(body), media_type, reply, quick)


async def answer(
    request: Request,
    parsed: TagRequest,
    size: int,
    media_type: str | None,
    reply: Callable[..., Response],
    quick: bool = False,
) -> Response:
    """Find and load a request's models, and call `reply` where it holds up the fewest other requests."""
    worker = worker_of(request)
    models, settings = worker.models, worker.settings
    held: dict[str, Pipeline] = {}  # none of these can be unloaded meanwhile

    def load(name: str) -> Pipeline:
        """JSON is written a model at a time, as all might not fit in memory. A file keeps its documents' order."""
        pipeline = held.get(name) or pipeline_of(models.get(name))
        return held.setdefault(name, pipeline) if media_type else pipeline

    chosen: Router
    if models.is_auto(parsed.model):
        detector = models.detector_if_ready() or await worker.loading(models.detector)
        chosen = ByLanguage(detector.among(parsed.languages), load)
    else:
        if not (model := models.in_memory(parsed.model)):
            model, quick = await worker.loading(models.get, parsed.model), False
        chosen = OneModel(pipeline_of(model))
    if quick or len(parsed.documents or ()) <= _EVENT_LOOP_TEXTS:
        routes = routes_of(chosen, parsed)
    else:
        routes = await worker.in_thread(0, routes_of, chosen, parsed)

    names = {route.model for route in routes if route}
    held.update((name, pipeline_of(model)) for name in names if (model := models.in_memory(name)))
    arguments = chosen, parsed, routes, settings, media_type, request.scope["log_fields"]
    if len(held) < len(names):
        return await worker.loading(reply, *arguments)
    return reply(*arguments) if quick else await worker.in_thread(size, reply, *arguments)
