"""The suites that run the server, on loopback, and the command."""

import http.client
import json
import os
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import data
from benchmarks.library import PEER_WORDS, RUNS
from benchmarks.measuring import peak_megabytes, print_table
from benchmarks.workbench import BATCH_SENTENCES, Workbench, speed
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.text.source import Source
from tests.support.servers import COMMAND, Server, ask, running


def timed(connection: http.client.HTTPConnection, path: str, body: bytes | None = None) -> float:
    """Return the seconds until the whole reply has been read."""
    start = time.perf_counter()
    reply = ask(connection, path, body)
    if reply.status != 200:
        raise RuntimeError(reply.body)
    return time.perf_counter() - start


def bodies(model: str, sentences: data.Sentences, size: int = BATCH_SENTENCES, **options: object) -> list[bytes]:
    batches = (sentences[first : first + size] for first in range(0, len(sentences), size))
    return [json.dumps({"model": model, "sentences": b, **options}, ensure_ascii=False).encode() for b in batches]


def over_http(bench: Workbench) -> None:
    """One worker and one client."""
    store, text = bench.ours("el_gdt").path, data.raw_text("el")
    udpipe, sample = bench.peer("el_gdt", "UDPipe 1"), data.first_words(text, PEER_WORDS)
    requests = {format: bodies("m", text, format=format) for format in ("tokens", "columns")}

    def rate(format: str) -> int:
        with running(store) as server:
            connection = server.connect()
            return round(data.words_in(text) / sum(timed(connection, "/tag", body) for body in requests[format]))

    rounds = [(*map(rate, requests), speed(udpipe, sample).words_a_second) for _ in range(RUNS)]
    *rates, theirs = map(statistics.median, zip(*rounds, strict=True))
    rows = [(f"`{format}`", value, f"{value / theirs:.1f}") for format, value in zip(requests, rates, strict=True)]
    print_table(f"{BATCH_SENTENCES} sentences a request", ("Format", "Words/s", "× UDPipe 1 in process"), rows)

    def latencies(sentences: data.Sentences) -> tuple[int, int, float]:
        pairs = [(timed(line, "/tag", body), timed(line, "/health/live")) for body in bodies("m", sentences, 1)]
        tagging, empty = map(statistics.median, zip(*pairs, strict=True))
        return round(1e6 * tagging), round(1e6 * empty), tagging / empty

    twenty_words = [forms for forms in text if len(forms) == 20]
    with running(store) as server:
        line = server.connect()
        fresh = latencies(twenty_words[::2])
        for body in bodies("m", [forms for forms in text if len(forms) != 20]):
            timed(line, "/tag", body)
        rows = [("Just started", *fresh), ("After the rest of the text", *latencies(twenty_words[1::2]))]
    print_table("One new 20-word sentence a request", ("Server", "`/tag`, µs", "`/health/live`, µs", "Ratio"), rows)


def shipped(bench: Workbench) -> None:
    """A prepared language's first request, texts in all languages at once, and the memory of four workers."""
    subprocess.run([*COMMAND, "compile", "--serving", "--prepare"], check=True, capture_output=True)
    news = {name: list(Source(data.root() / "raw" / f"{name}_ntrex.txt.xz").lines()) for name in SHIPPED_NAMES}

    def body(model: str, texts: list[str]) -> bytes:
        return json.dumps({"model": model, "documents": texts}).encode()

    with tempfile.TemporaryDirectory() as empty:
        with running(empty) as server:
            connection, firsts, laters = server.connect(), [], []
            for name in set(SHIPPED_NAMES) - {"en"}:
                first, *later = (timed(connection, "/tag", body(name, [line])) for line in news[name][:6])
                firsts.append(first)
                laters.append(statistics.median(later))
            mixed, english = (
                body("auto", [own[9] for own in news.values()]),
                body("auto", news["en"][9 : 9 + len(news)]),
            )
            rounds = [(timed(connection, "/tag", mixed), timed(connection, "/tag", english)) for _ in range(21)]
            ready = server.ready_seconds
        with running(empty, workers=4) as server:
            everything = body("auto", [line for own in news.values() for line in own[:50]])
            with ThreadPoolExecutor(4) as pool:  # so many connections reach every worker
                list(pool.map(lambda _: _until_answered(server, everything), range(40)))
            memory = _shared_once_megabytes(server.process.pid)
    first, later = statistics.median(firsts), statistics.median(laters)
    in_all, in_english = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f"\nA worker is ready in {ready:.1f} s. A language's first request takes {1e3 * first:.0f} ms, which is")
    print(
        f"{first / later:.0f} times a later one. A sentence in each language takes {in_all / in_english:.1f} times as"
    )
    print(f"long as so many in English. Four workers with all languages hold {memory} MB.")


def _until_answered(server: Server, body: bytes) -> None:
    for _ in range(100):
        connection = server.connect()
        connection.request("POST", "/tag", body)
        if (reply := connection.getresponse()).read() and reply.status != 503:
            assert reply.status == 200
            return
        time.sleep(0.5)
    raise TimeoutError("the server stayed busy")


def _shared_once_megabytes(pid: int) -> int:
    """The proportional set size of a process and its children, in which a shared page counts once in all."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    rollups = (Path(f"/proc/{one}/smaps_rollup").read_text() for one in (pid, *children))
    return sum(int(text.split("Pss:")[1].split()[0]) for text in rollups) // 1000


def streaming(bench: Workbench) -> None:
    """`tagforest tag`, file to file, on some text and on ten times as much."""
    text = data.raw_text("de", 4_000_000)

    def run(sentences: data.Sentences, output: str) -> tuple[object, ...]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "input")
            path.write_text("".join(" ".join(forms) + "\n" for forms in sentences), encoding="utf-8")
            command = [*COMMAND, "tag", "input", "--model", "de", "--input", "horizontal", "--output", output]
            start, megabytes = time.perf_counter(), 0
            with open(Path(folder, "output"), "wb") as file, subprocess.Popen(command, cwd=folder, stdout=file) as job:
                while not os.waitid(os.P_PID, job.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    megabytes = peak_megabytes(job.pid) or megabytes
                    time.sleep(0.02)
            return output, data.words_in(sentences), time.perf_counter() - start, megabytes

    sizes = data.first_words(text, data.words_in(text) // 10), text
    rows = (run(sentences, output) for output in ("conllu", "vertical", "jsonl") for sentences in sizes)
    print_table("File to file with `de`, start-up included", ("Output", "Words", "Seconds", "Memory, MB"), rows)
