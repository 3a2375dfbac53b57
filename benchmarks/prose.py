"""Speed on raw prose that the model has not met, and the time until a first result."""

import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import isolated, print_table
from benchmarks.sentence_ends import SPACY_MODELS
from benchmarks.service import timed
from benchmarks.workbench import Built, Workbench
from tagforest.text.source import Source
from tests.support.servers import COMMAND, running

RUNS = 3
FILE_CHARACTERS = 20_000_000
CORPORA = {"en": "en_ewt", "de": "de_gsd", "el": "el_gdt"}
_PEER_LINES = 400  # spaCy and UDPipe do the same work for each word, so a sample gives their speed
_SPACY_BATCHES = (20, 64, 256)
_WARM_UP = "Warm up, it's 3 o'clock."

Timer = Callable[[], float]  # measures seconds per character


def beside_peers(bench: Workbench) -> None:
    """Short calls, files and HTTP on unrepeated prose, beside spaCy and UDPipe 1."""
    headings = ("", "tagforest, µs a word", "Peer, µs a word", "× the peer")
    print_table("Raw prose on one core", headings, _rows(bench))
    store, lines = bench.ours("el_gdt", words=True).path, _lines("el", "ntrex")
    with running(store) as server:
        connection = server.connect()
        pairs = [(timed(connection, "/tag", body), timed(connection, "/health/live")) for body in _bodies(lines, 1)]
    tagging, empty = (round(1e6 * statistics.median(times)) for times in zip(*pairs, strict=True))
    print(f"\nOne Greek sentence over HTTP takes {tagging} µs at the median, and an empty route {empty} µs.")


def _rows(bench: Workbench) -> Iterator[tuple[object, ...]]:
    for language in ("en", "de"):
        built, news = bench.ours(CORPORA[language], words=True), _lines(language, "ntrex")
        novels = _lines(language, "eltec", FILE_CHARACTERS)
        ours, spacy = partial(isolated, _our_calls, built, news), partial(isolated, _spacy, language)
        cases = [
            ("A sentence a call", news, partial(ours, 1), partial(spacy, news, (1,))),
            ("20 sentences a call", news, partial(ours, 20), partial(spacy, news, _SPACY_BATCHES)),
            ("A file to CoNLL-U", novels, partial(_our_file, built, novels), partial(spacy, novels, _SPACY_BATCHES)),
        ]
        for name, lines, *timers in cases:
            yield f"{name}, `{language}`, beside spaCy", *_compare(built, lines, *timers)
    built, lines = bench.ours("el_gdt", words=True), _lines("el", "ntrex") + _lines("el", "xquad")
    udpipe = partial(isolated, _udpipe, bench.peer("el_gdt", "UDPipe 1"), built, lines)
    yield "Greek in bulk over HTTP, beside UDPipe 1", *_compare(built, lines, partial(_http, built, lines), udpipe)
    ours = partial(isolated, _our_calls, built, lines, 1)
    yield "Greek, a line a call, beside UDPipe 1", *_compare(built, lines, ours, udpipe)


def _compare(built: Built, lines: list[str], ours: Timer, theirs: Timer) -> tuple[float, float, str]:
    """The two take turns, as a shared machine's speed drifts."""
    sample = _sample(lines)
    length = _characters(sample) / len(built.model().tag_table(sample)["form"])
    our_time, their_time = map(statistics.median, zip(*[(ours(), theirs()) for _ in range(RUNS)], strict=True))
    return 1e6 * our_time * length, 1e6 * their_time * length, f"{their_time / our_time:.1f}"


def _lines(language: str, source: str, most_characters: int = sys.maxsize) -> list[str]:
    """The distinct lines of a raw text, in their order."""
    lines, size = {}, 0
    for line in Source(data.root() / "raw" / f"{language}_{source}.txt.xz").lines():
        if line.strip() and line not in lines and size < most_characters:
            lines[line], size = None, size + len(line)
    return list(lines)


def _sample(lines: list[str]) -> list[str]:
    return lines[:: max(len(lines) // _PEER_LINES, 1)]


def _characters(lines: list[str]) -> int:
    return sum(map(len, lines))


def _groups(lines: list[str], size: int) -> list[list[str]]:
    return [lines[first : first + size] for first in range(0, len(lines), size)]


def _bodies(lines: list[str], size: int) -> list[bytes]:
    texts = map("\n\n".join, _groups(lines, size))
    return [json.dumps({"model": "m", "text": text}, ensure_ascii=False).encode() for text in texts]


def _seconds(call: Callable[..., object], inputs: list) -> float:
    gc.collect()
    start = time.perf_counter()
    for one in inputs:
        call(one)
    return time.perf_counter() - start


def _our_calls(built: Built, lines: list[str], size: int) -> float:
    model = built.model()
    model.warm_up()
    model.forget()
    if size == 1:
        return _seconds(model.tag_text, lines) / _characters(lines)
    return _seconds(lambda group: list(model.tag_texts(group)), _groups(lines, size)) / _characters(lines)


def _our_file(built: Built, lines: list[str]) -> float:
    """The whole command, with its start-up."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.txt").write_text("\n\n".join(lines), encoding="utf-8")
        command = [*COMMAND, "tag", "in.txt", "-o", "out.conllu", "--model", "m", "--store", built.path.absolute()]
        return _seconds(partial(subprocess.run, cwd=folder, check=True, capture_output=True), [command]) / _characters(
            lines
        )


def _http(built: Built, lines: list[str]) -> float:
    with running(built.path) as server:
        return _seconds(partial(timed, server.connect(), "/tag"), _bodies(lines, 200)) / _characters(lines)


def _spacy(language: str, lines: list[str], batch_sizes: tuple[int, ...]) -> float:
    """The best of some batch sizes. Loading is not counted, and nothing is written."""
    import spacy

    pipeline, sample = spacy.load(SPACY_MODELS[language], exclude=["parser", "ner"]), _sample(lines)
    pipeline(_WARM_UP)

    def seconds(size: int) -> float:
        if size == 1:
            return _seconds(pipeline, sample)
        return _seconds(lambda texts: list(pipeline.pipe(texts, batch_size=size)), [sample])

    return min(map(seconds, batch_sizes)) / _characters(sample)


def _udpipe(peer: Built, ours: Built, lines: list[str]) -> float:
    """Its tagger alone, in process, on words that we have split for it."""
    tag, sample = peer.system.load(peer.path), _sample(lines)
    sentences = [[token.form for token in tokens] for text in ours.model().tag_texts(sample) for tokens in text]
    tag([_WARM_UP.split()])
    return _seconds(tag, [sentences]) / _characters(sample)


def first_result(bench: Workbench) -> None:
    """The first command with an empty kernel cache, and a later one, in units of numba's own start."""
    unit_command = [sys.executable, "-c", "import numba; numba.njit(lambda x: x + 1)(1)"]

    def seconds(command: list, cache: str = "") -> float:
        environment = {**os.environ, "TAGFOREST_CACHE": cache}
        run = partial(subprocess.run, input=_WARM_UP, text=True, env=environment, check=True, capture_output=True)
        return _seconds(run, [command])

    command = [*COMMAND, "tag", "--model", "m", "--store", bench.shipped("en").path]
    with tempfile.TemporaryDirectory() as cache:
        first = seconds(command, cache)
        rounds = [(seconds(command, cache), seconds(unit_command)) for _ in range(RUNS)]
    later, unit = map(statistics.median, zip(*rounds, strict=True))
    print(f"\nThe first start takes {first / unit:.0f} units of {unit:.2f} s, and a later one {later / unit:.1f}.")
