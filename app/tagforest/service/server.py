"""Running the application under uvicorn. This process loads no model unless it is the only worker."""

import contextlib
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Iterator

import uvicorn

from tagforest.errors import SettingsError
from tagforest.service.logs import logging_config
from tagforest.service.settings import read_settings


def serve(host: str, port: int, workers: int) -> None:
    """Serve until a signal comes. Each worker builds its own application from the environment."""
    settings = read_settings()
    settings.all_api_keys()  # fail here, once, not in each worker
    if settings.store.exists() and not settings.store.is_dir():
        raise SettingsError(f"the model store {settings.store} is not a folder")
    logging.captureWarnings(True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # uvicorn raises it again once it has drained
    with _metrics_folder(workers):
        uvicorn.run(
            "tagforest.service.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            http="tagforest.service.connection:Connection",
            ws="none",
            log_config=logging_config(settings.log_format),
            access_log=False,  # its lines hold the query, which for UDPipe's API is the user's text
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_lame_duck=settings.drain_seconds,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            timeout_worker_healthcheck=60,  # compiling kernels can hold the GIL for longer than the default
        )


@contextlib.contextmanager
def _metrics_folder(workers: int) -> Iterator[None]:
    """prometheus-client reads the variable when it is imported, and would count on from files that it finds."""
    given = os.environ.pop("PROMETHEUS_MULTIPROC_DIR", None)
    if workers == 1:
        yield
        return
    for parent in (given, "/dev/shm", None) if given else ("/dev/shm", None):  # a read-only container has /dev/shm
        try:
            folder = tempfile.TemporaryDirectory(prefix="tagforest-metrics-", dir=parent)
        except OSError:
            continue
        with folder as os.environ["PROMETHEUS_MULTIPROC_DIR"]:
            yield
        return
    raise SettingsError("several workers need a writable folder for their metrics; set PROMETHEUS_MULTIPROC_DIR")
