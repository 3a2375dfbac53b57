"""Building the application, and running it under uvicorn."""

import copy
import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI
from starlette.exceptions import HTTPException

from tagforest.errors import TagforestError
from tagforest.service import udpipe
from tagforest.service.loaded import LoadedModels
from tagforest.service.problems import answer_error
from tagforest.service.routes import TagShortcut, router
from tagforest.service.settings import Settings, read_settings
from tagforest.store.store import Store


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or read_settings()
    models = LoadedModels(Store(settings.store), settings.default_model)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        models.load_all()
        gc.collect()
        gc.freeze()  # numba leaves many objects, which every full collection would walk again
        yield

    summary = "Part of speech, morphology and lemma for every word."
    app = FastAPI(title="tagforest", version=version("tagforest"), summary=summary, lifespan=lifespan, redoc_url=None)
    app.state.settings, app.state.models = settings, models
    app.include_router(router)
    app.include_router(udpipe.router)
    app.add_middleware(TagShortcut)
    for kind in (TagforestError, HTTPException, Exception):
        app.add_exception_handler(kind, answer_error)
    return app


def serve(host: str, port: int, workers: int) -> None:
    """Each worker builds its own application from the environment."""
    settings = read_settings()
    Store(settings.store).find(settings.default_model)  # fail here, once, not in each worker
    logging_config = copy.deepcopy(uvicorn.config.LOGGING_CONFIG)
    logging_config["loggers"]["tagforest"] = {"handlers": ["default"], "level": "INFO", "propagate": False}
    uvicorn.run(
        f"{__name__}:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=logging_config,
        access_log=False,
        timeout_worker_healthcheck=60,  # compiling kernels can hold the GIL for longer than the default
    )
