"""`POST /tag`: read the body, find the model, and answer on the event loop or in a thread."""

from fastapi import APIRouter, Request, Response

from tagforest.service.routes import schemas
from tagforest.service.routes.limits import read_body
from tagforest.service.routes.models import MODEL_PROBLEMS
from tagforest.service.routes.tag_reply import FILE_TYPES, file_reply, is_quick, json_reply
from tagforest.service.routes.tag_request import TagRequest, parse
from tagforest.service.worker import Worker, worker_of
from tagforest.text.formats.reading import OutputFormat

_EVENT_LOOP_BYTES = 1 << 18
_TAG_PROBLEMS = {
    400: "Not JSON",
    406: "Details were asked for in CoNLL-U or a table",
    408: "The body came too slowly",
    413: "Too many bytes or tokens",
    415: "An unknown Content-Encoding",
    422: "The wrong shape, or a constraint that the model cannot meet",
    **MODEL_PROBLEMS,
}

router = APIRouter()


@router.post(
    "/tag",
    response_model=schemas.TagReply | schemas.DocumentsReply,
    responses={200: schemas.TAG_EXAMPLE, **schemas.problems(_TAG_PROBLEMS)},
    openapi_extra={"requestBody": schemas.TAG_BODY},
)
async def tag(request: Request) -> Response:
    """Give each token its part of speech, morphology and lemma. `Accept` may ask for CoNLL-U, CSV or TSV."""
    worker = worker_of(request)
    body = await read_body(request, worker)
    if len(body) > _EVENT_LOOP_BYTES:
        return await worker.in_thread(len(body), lambda: _tag(request, worker, parse(body, worker.settings.max_depth)))
    await worker.take_turn(len(body))
    parsed = parse(body, worker.settings.max_depth)
    if is_quick(parsed) and worker.models.in_memory(parsed.model):
        return _tag(request, worker, parsed)
    return await worker.in_thread(len(body), _tag, request, worker, parsed)


def _tag(request: Request, worker: Worker, parsed: TagRequest) -> Response:
    model = worker.models.get(parsed.model)
    request.scope["log_fields"].update(model=model.name, version=model.version)
    accepted = request.headers.get("accept", "")
    for media_type, output in FILE_TYPES.items():
        if media_type in accepted and (output == OutputFormat.CONLLU or "json" not in accepted):
            return Response(file_reply(model, parsed, worker.settings, output), media_type=media_type)
    return Response(json_reply(model, parsed, worker.settings), media_type="application/json")
