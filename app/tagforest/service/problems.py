"""Errors as `application/problem+json` (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus

import msgspec
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from tagforest.errors import InputError, UnknownModelError
from tagforest.text.records.columns import UnclearColumns

MEDIA_TYPE = "application/problem+json"

# What is left is the store's fault, and may pass.
_STATUSES: dict[type, int] = {UnknownModelError: 404, InputError: 422}


def problem_body(status: int, detail: str, **members: object) -> bytes:
    """Encode a problem as JSON."""
    detail = detail.encode(errors="replace").decode()
    title = HTTPStatus(status).phrase
    return msgspec.json.encode({"type": "about:blank", "title": title, "status": status, "detail": detail, **members})


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """Build a problem response. A 503 asks the client to try again."""
    retry = {"retry-after": "1"} if status == 503 else {}
    return Response(problem_body(status, detail), status, {**retry, **(headers or {})}, MEDIA_TYPE)


async def answer_error(request: Request, error: Exception) -> Response:
    """Turn one of tagforest's or Starlette's errors into a problem response."""
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return problem(422, f"the parameter {str(fault['loc'][1])[:50]}: {fault['msg']}")
    if isinstance(error, UnclearColumns):
        return Response(problem_body(422, str(error), columns=error.names), 422, media_type=MEDIA_TYPE)
    if not isinstance(error, HTTPException):
        return problem(_STATUSES.get(type(error), 503), str(error))
    path = request.scope["path"][:200]
    details = {
        404: f"there is no route {path}; /docs lists the routes",
        405: f"{path} does not take {request.method}; see the Allow header",
    }
    return problem(error.status_code, details.get(error.status_code, error.detail), error.headers)
