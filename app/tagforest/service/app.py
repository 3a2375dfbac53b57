"""Building the application."""

import asyncio
import gc
import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from tagforest.errors import TagforestError
from tagforest.service import logs
from tagforest.service.middleware.gate import Gate
from tagforest.service.openapi import Application, operation_id
from tagforest.service.problems import answer_error
from tagforest.service.routes import files, models, operations, pages, schemas, tag, udpipe
from tagforest.service.settings import Settings, read_settings
from tagforest.service.worker import Worker


def create_app(settings: Settings | None = None) -> FastAPI:
    """Build one worker's application. Without `settings`, they are read from the environment."""
    worker = Worker(settings or read_settings())
    app = Application(
        title="tagforest",
        version=version("tagforest"),
        summary="Part of speech, morphology and lemma for every word.",
        lifespan=_lifespan,
        generate_unique_id_function=operation_id,
        docs_url=None,  # FastAPI's pages load their scripts from another host
        redoc_url=None,
        redirect_slashes=False,  # the redirect would repeat the user's query in a header
    )
    app.state.worker = worker
    app.include_router(tag.router, responses=schemas.GATE_PROBLEMS)  # routes are tried in their order
    app.include_router(operations.health)
    app.include_router(pages.router)
    for router in (files.router, models.router, operations.router, udpipe.router):
        app.include_router(router, responses=schemas.GATE_PROBLEMS)
    for kind in (TagforestError, HTTPException):
        app.add_exception_handler(kind, answer_error)
    app.add_exception_handler(RequestValidationError, answer_error)
    app.add_middleware(Gate, worker=worker)
    if origins := worker.settings.cors_origins:  # outside the gate, as a browser's preflight carries no key
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["GET", "POST"],
            allow_headers=["authorization", "content-encoding", "x-api-key", "x-request-id"],
            expose_headers=["retry-after", "x-language", "x-model", "x-request-id", "x-unsure", "x-warnings"],
        )
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    worker: Worker = app.state.worker
    _notice_signals(worker)
    worker.models.refresh()
    if worker.settings.languages:
        worker.models.detector()  # a language that it lacks stops the start
    gc.collect()
    gc.freeze()  # numba leaves many objects, which every full collection would walk again
    stop = threading.Event()
    watcher = threading.Thread(target=worker.models.watch, args=(worker.settings.poll_seconds, stop), daemon=True)
    watcher.start()
    yield
    stop.set()
    await asyncio.to_thread(watcher.join, 2)
    if log := logs.installed():
        log.flush()  # uvicorn ends a worker by raising the signal again, so nothing runs at exit


def _notice_signals(worker: Worker) -> None:
    """uvicorn goes on serving for `drain_seconds` after a signal, but does not tell the application."""
    uvicorn_handler = signal.getsignal(signal.SIGTERM)
    if callable(uvicorn_handler) and threading.current_thread() is threading.main_thread():

        def drain(number: int, frame: object) -> None:
            worker.draining = True
            uvicorn_handler(number, None)

        signal.signal(signal.SIGTERM, drain)
