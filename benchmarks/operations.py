"""The service under strain. Each suite is bounded in count and time, and stays on loopback."""

import asyncio
import json
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import megabytes_now, print_table
from benchmarks.service import bodies, timed
from benchmarks.workbench import Workbench
from tagforest.store.store import Store
from tests.support.operations import add_version, in_every_worker, steady_load
from tests.support.servers import LOOPBACK, Server, free_port, nginx, running, wait_until

_SWAPS, _WORKERS = 20, 2
_OVERLOAD_SECONDS = 15


def swaps(bench: Workbench) -> None:
    """Model swaps, a damaged version and a rolling restart behind nginx, under steady load."""
    model, ports = Store(bench.folder / "none").find("el").folder, [free_port(), free_port()]
    requests = bodies("m", data.raw_text("el", 200_000), 20)
    with tempfile.TemporaryDirectory() as store, ExitStack() as first, ExitStack() as second, nginx(ports) as proxy:
        add_version(model, Path(store, "m/1"))

        def start(stack: ExitStack, port: int) -> Server:
            server = stack.enter_context(running(store, port, workers=_WORKERS, default_model="m", drain_seconds=1))
            wait_until(lambda: in_every_worker(server, "version", Store(store).find("m").number, _WORKERS))
            return server

        def publish(number: int, state: str) -> float:
            add_version(model, Path(store, f"m/{number}"), state == "refused")
            return wait_until(lambda: all(in_every_worker(one, state, number, _WORKERS) for one in replicas), 60)

        replicas = [start(first, ports[0]), start(second, ports[1])]
        with steady_load(proxy, requests) as outcomes:
            publish(2, "refused")
            delays = [publish(number, "version") for number in range(3, _SWAPS + 3)]
            for stack, port in zip((first, second), ports, strict=True):
                stack.close()
                start(stack, port)
    failed = outcomes.total() - outcomes[200]
    print(f"\nTwo replicas of {_WORKERS} workers: {outcomes.total():,} requests, of which {failed}")
    print(f"failed. A version was live everywhere in {statistics.median(delays):.1f} s, at worst {max(delays):.1f} s.")


async def _open_loop(port: int, requests: list[bytes], rate: float, seconds: float) -> dict[object, list[float]]:
    """Send at a fixed rate whatever comes back, and ask for health meanwhile. Return the times by outcome."""
    times: dict[object, list[float]] = {}
    idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def send(line: bytes, body: bytes) -> None:
        start = time.perf_counter()
        try:
            reader, writer = idle.pop() if idle else await asyncio.open_connection(LOOPBACK, port, limit=1 << 22)
            writer.write(b"%b HTTP/1.1\r\nhost: x\r\ncontent-length: %d\r\n\r\n%b" % (line, len(body), body))
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
            idle.append((reader, writer))
            outcome: object = int(head.split()[1])
        except (OSError, asyncio.IncompleteReadError) as error:
            outcome = type(error).__name__
        times.setdefault(outcome if body else f"health {outcome}", []).append(time.perf_counter() - start)

    async def keep_sending(line: bytes, bodies: list[bytes], rate: float) -> None:
        start = time.perf_counter()
        for number in range(round(rate * seconds)):
            await asyncio.sleep(start + number / rate - time.perf_counter())
            tasks.create_task(send(line, bodies[number % len(bodies)]))

    async with asyncio.timeout(seconds + 60), asyncio.TaskGroup() as tasks:
        await asyncio.gather(keep_sending(b"POST /tag", requests, rate), keep_sending(b"GET /health/live", [b""], 10))
    for _, writer in idle:
        writer.close()
    return times


def _99th_percentile(seconds: list[float]) -> float:
    return sorted(seconds)[len(seconds) * 99 // 100]


def overload(bench: Workbench) -> None:
    """One worker at half, at twice and again at half the load that it can hold."""
    requests = bodies("de", data.raw_text("de", 3_000_000))
    with tempfile.TemporaryDirectory() as empty, running(empty) as server:
        connection = server.connect()
        capacity = len(requests) / sum(timed(connection, "/tag", body) for body in requests)

        def rows() -> Iterator[tuple[object, ...]]:
            for share in (0.5, 2.0, 0.5):
                times = asyncio.run(_open_loop(server.port, requests, share * capacity, _OVERLOAD_SECONDS))
                for outcome, seconds in sorted(times.items(), key=str):
                    milliseconds = (round(1000 * pick(seconds)) for pick in (statistics.median, _99th_percentile, max))
                    yield f"{share:g}×", str(outcome), len(seconds), *milliseconds

        title = f"{_OVERLOAD_SECONDS} s at each load; 1× is {capacity:.0f} requests of 200 sentences a second"
        print_table(title, ("Load", "Answer", "Requests", "Median, ms", "99th percentile, ms", "Slowest, ms"), rows())


def unknown_words(bench: Workbench) -> None:
    """A worker's memory over ten million distinct unknown words."""
    rng, letters = random.Random(0), bytes(ord("a") + code % 26 for code in range(256))

    def request(first: int) -> bytes:
        stems = rng.randbytes(4 * 4000).translate(letters).decode()
        words = [f"{first + n:x}{stems[4 * n : 4 * n + 4]}" for n in range(4000)]
        return json.dumps({"model": "de", "sentences": [words[n : n + 20] for n in range(0, 4000, 20)]}).encode()

    with tempfile.TemporaryDirectory() as empty, running(empty) as server:
        connection, most = server.connect(), [megabytes_now(server.process.pid)] + [0] * 10
        for first in range(0, 10_000_000, 4000):
            timed(connection, "/tag", request(first))
            most[1 + first // 1_000_000] = max(most[1 + first // 1_000_000], megabytes_now(server.process.pid))
    print_table("The most memory in each million", ("Million", *map(str, range(11))), [("MB", *most)])
