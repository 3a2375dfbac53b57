"""`tagforest serve`: start the HTTP service."""

import os
from typing import Annotated

import typer

from tagforest.cli.options import DEFAULT_STORE, StoreOption
from tagforest.service import server


def serve(
    host: Annotated[str, typer.Option(envvar="TAGFOREST_HOST", help="0.0.0.0 accepts other machines.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="TAGFOREST_PORT", min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(envvar="TAGFOREST_WORKERS", min=1, help="Processes: one per core.")] = 1,
    default_model: Annotated[
        str, typer.Option(envvar="TAGFOREST_DEFAULT_MODEL", metavar="NAME", help="For requests that name none.")
    ] = "en",
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Serve the models over HTTP."""
    os.environ.update(TAGFOREST_STORE=str(store), TAGFOREST_DEFAULT_MODEL=default_model)
    server.serve(host, port, workers)
