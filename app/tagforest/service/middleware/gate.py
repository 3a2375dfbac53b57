"""What every request passes through: its id, its key, the limit on requests in flight, the metrics and the log."""

import logging
import random
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tagforest.service import logs
from tagforest.service.middleware.access import LONG_QUERY
from tagforest.service.problems import problem
from tagforest.service.routes import pages
from tagforest.service.worker import HEALTH_ROUTES, Worker

_NEVER_REFUSED = HEALTH_ROUTES | {"/metrics"}
_ROUTES = _NEVER_REFUSED | {"/", "/tag", "/tag/file", "/read", "/models", "/docs", "/openapi.json"}
_ROUTES |= {"/udpipe/models", "/udpipe/process"}
_REQUEST_ID = re.compile(rb"[\w.:=-]{1,128}")
_NO_KEY = "this server needs an API key: send `Authorization: Bearer KEY` or `X-API-Key: KEY`"

log = logging.getLogger(__name__)


class Gate:
    """The ASGI middleware that admits, counts and logs each request."""

    def __init__(self, app: ASGIApp, worker: Worker) -> None:
        self._app, self._worker = app, worker
        self._log = logs.installed() if worker.settings.access_log else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = b"%032x" % random.getrandbits(128)
        scope["query_string"] = headers.get(LONG_QUERY, scope["query_string"])
        route = _route(scope["path"].removeprefix(scope.get("root_path", "")))
        fields = scope["log_fields"] = {"request_id": request_id.decode(), "route": route}

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, message["headers"] = message["status"], [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        try:
            await self._answer(route, headers, scope, receive, send_with_id)
        except Exception:
            log.exception("a request failed", extra={"fields": fields})
            if not status:
                detail = f"an unexpected error occurred; the server's log has it under {request_id.decode()}"
                await problem(500, detail)(scope, receive, send_with_id)
        seconds = time.perf_counter() - start
        self._worker.metrics.count_request(route, status, seconds)
        if self._log and (route not in _NEVER_REFUSED or status != 200):
            self._log.add("info", "request", {**fields, "status": status, "ms": round(1000 * seconds, 2)})

    async def _answer(
        self, route: str, headers: dict[bytes, bytes], scope: Scope, receive: Receive, send: Send
    ) -> None:
        worker, load = self._worker, self._worker.load
        if route not in worker.open_routes and not worker.keys.admit(headers):
            if route in pages.PAGES and b"text/html" in headers.get(b"accept", b""):
                return await pages.page(route, has_key=False)(scope, receive, send)
            return await problem(401, _NO_KEY, {"www-authenticate": "Bearer"})(scope, receive, send)
        if route in _NEVER_REFUSED:
            return await self._app(scope, receive, send)
        if load.requests >= worker.settings.max_in_flight:
            detail = f"the server is busy with {load.requests} requests, which is its limit; try again shortly"
            return await problem(503, detail)(scope, receive, send)
        load.requests += 1
        try:
            await self._app(scope, receive, send)
        finally:
            load.requests -= 1
            load.bytes -= scope.get("body_bytes", 0)


def _route(path: str) -> str:
    """A path is the user's text, so logs and metrics get only one of ours."""
    if path in _ROUTES:
        return path
    return "/models/{name}" if path.startswith("/models/") else "other"
