"""Real servers on loopback, for the benchmarks and the tests: tagforest, nginx and Dask."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tests.support.paths import ROOT

COMMAND = [sys.executable, "-m", "tagforest"]
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
LOOPBACK = "127.0.0.1"
_START_SECONDS = 300


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)


class Server(NamedTuple):
    process: subprocess.Popen[bytes]
    port: int
    log: Path
    ready_seconds: float = 0.0

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.port}"

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection(LOOPBACK, self.port, timeout=120)

    def ask(self, path: str, body: object = None, **headers: str) -> Reply:
        """One request on a connection of its own."""
        connection = self.connect()
        try:
            return ask(connection, path, body, **headers)
        finally:
            connection.close()


def ask(connection: http.client.HTTPConnection, path: str, body: object = None, **headers: str) -> Reply:
    content = body if isinstance(body, bytes | None) else json.dumps(body).encode()
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, content, named)
    response = connection.getresponse()
    return Reply(response.status, response.headers, response.read())


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def wait_until(holds: Callable[[], object], seconds: float = _START_SECONDS) -> float:
    """Return how long it took."""
    start = time.perf_counter()
    while not holds():
        if time.perf_counter() - start > seconds:
            raise TimeoutError(f"it did not happen in {seconds} seconds")
        time.sleep(0.01)
    return time.perf_counter() - start


@contextmanager
def started(command: list[str], port: int, **options: Any) -> Iterator[Server]:
    """Run a command until the block ends, once it listens on the port."""
    with tempfile.NamedTemporaryFile(suffix=".log") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **options)

        def listens() -> bool:
            if process.poll() is not None:
                raise RuntimeError(Path(log.name).read_text())
            with socket.socket() as probe:
                return not port or probe.connect_ex((LOOPBACK, port)) == 0

        try:
            yield Server(process, port, Path(log.name), wait_until(listens))
        finally:
            process.terminate()
            try:
                process.wait(40)
            finally:
                process.kill()


@contextmanager
def running(store: Path | str, port: int = 0, **settings: object) -> Iterator[Server]:
    """`tagforest serve`, with settings named as their variables are."""
    port = port or free_port()
    variables = {f"TAGFOREST_{name.upper()}": str(value) for name, value in {"drain_seconds": 0, **settings}.items()}
    command = [*COMMAND, "serve", "--host", LOOPBACK, "--port", str(port), "--store", str(store)]
    with started(command, port, env=os.environ | variables) as server:
        yield server._replace(ready_seconds=server.ready_seconds + wait_until(lambda: server.ask("/health/live")))


@contextmanager
def nginx(replicas: list[int]) -> Iterator[Server]:
    """nginx with `deploy/nginx.conf`, in which only the ports and the paths are changed."""
    port, site = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    ports = dict(zip(("8080", "8001", "8002"), (port, *replicas), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)  # nginx's workers run as nobody
        site = re.sub(r"(?<=1:)80\d\d", lambda match: str(ports[match[0]]), site).replace("/var/log/nginx", folder)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        whole = Path(folder, "nginx.conf")
        whole.write_text(f"daemon off; pid {folder}/pid; events {{}} http {{ {paths}\n{site}}}")
        with started([str(NGINX), "-e", "stderr", "-c", str(whole)], port) as server:
            yield server


@contextmanager
def dask_cluster(workers: int) -> Iterator[tuple[str, list[Server]]]:
    """Yield a scheduler's address, and worker processes that run in an empty folder of their own."""
    port = free_port()
    address, quiet = f"tcp://{LOOPBACK}:{port}", ["--host", LOOPBACK, "--no-dashboard"]
    quiet += ["--dashboard-address", f"{LOOPBACK}:0"]
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        scheduler = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", str(port), *quiet]
        stack.enter_context(started(scheduler, port, cwd=folder))
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny", *quiet]
        processes = [stack.enter_context(started(worker, 0, cwd=folder)) for _ in range(workers)]
        wait_until(lambda: all("Registered to" in one.log.read_text() for one in processes))
        yield address, processes
