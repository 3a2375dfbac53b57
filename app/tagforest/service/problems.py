"""Errors as `application/problem+json` (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus

import msgspec
from fastapi import Request, Response
from starlette.exceptions import HTTPException

from tagforest.errors import DamagedModelError, InputError, TagforestError, UnknownModelError

MEDIA_TYPE = "application/problem+json"

_STATUSES = {UnknownModelError: 404, InputError: 422, DamagedModelError: 503}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    detail = detail.encode(errors="replace").decode()
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return Response(msgspec.json.encode(body), status, headers, MEDIA_TYPE)


async def answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        details = {
            404: f"there is no route {request.url.path[:200]}; /docs lists the routes",
            405: f"{request.url.path[:200]} does not take {request.method}; see the Allow header",
        }
        return problem(error.status_code, details.get(error.status_code, error.detail), error.headers)
    if isinstance(error, TagforestError):
        return problem(_STATUSES.get(type(error), 500), str(error))
    return problem(500, "an unexpected error occurred; the server's log has the details")
