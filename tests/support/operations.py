"""Acting on a running service: loading it, publishing a version, and asking what its workers serve."""

import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from itertools import cycle
from pathlib import Path

from tests.support.servers import Server, ask


@contextmanager
def steady_load(server: Server, requests: list[bytes], clients: int = 4) -> Iterator[Counter[object]]:
    """Count the statuses, and the errors, that some clients get until the block ends. None tries again."""
    outcomes: list[object] = []
    counted: Counter[object] = Counter()
    stop = threading.Event()

    def client() -> None:
        connection = server.connect()
        for body in cycle(requests):
            try:
                outcomes.append(ask(connection, "/tag", body).status)
            except (OSError, HTTPException) as error:
                outcomes.append(type(error).__name__)
                connection.close()
            if stop.wait(0.02):
                return connection.close()

    threads = [threading.Thread(target=client) for _ in range(clients)]
    for thread in threads:
        thread.start()
    try:
        yield counted
    finally:
        stop.set()
        for thread in threads:
            thread.join()
        counted.update(outcomes)


def add_version(source: Path, target: Path, damaged: bool = False) -> None:
    """Publish a copy as `train` does, by one rename."""
    staging = Path(shutil.copytree(source, target.parents[1] / ".staging-copy"))
    if damaged:
        (staging / "model.pkl.xz").write_bytes(b"damaged")
    target.parent.mkdir(exist_ok=True)
    staging.rename(target)


def in_every_worker(server: Server, state: str, version: int, workers: int) -> bool:
    line = f'tagforest_model_{state}_workers{{model="m",version="{version}"}} {workers}.0'
    return line in server.ask("/metrics").body.decode()
