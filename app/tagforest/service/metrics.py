"""Prometheus metrics. With several workers, each writes to files in one folder, and any of them adds them up."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, generate_latest, multiprocess

from tagforest.pipeline.model import Model
from tagforest.store.version import Version

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SECONDS = (0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    """Every label comes from a fixed list or from the store, never from a request."""

    def __init__(self) -> None:
        self._folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        registry = self._registry = CollectorRegistry()
        requests = Counter("tagforest_requests", "Requests answered.", ["route", "status"], registry=registry)
        seconds = Histogram(
            "tagforest_request_duration_seconds", "Time to answer.", ["route"], registry=registry, buckets=_SECONDS
        )
        self._requests, self._seconds = functools.cache(requests.labels), functools.cache(seconds.labels)
        self._words = Counter("tagforest_words", "Words tagged.", ["model"], registry=registry)
        self._unknown = Counter("tagforest_unknown_words", "Words that the model lacks.", ["model"], registry=registry)
        gauge = functools.partial(
            Gauge, labelnames=["model", "version"], registry=registry, multiprocess_mode="livesum"
        )
        self._serving = gauge("tagforest_model_version_workers", "Workers in which this version is live.")
        self._refusing = gauge("tagforest_model_refused_workers", "Workers that have refused this version.")
        self._active: set[tuple[Gauge, str, int]] = set()

    def count_request(self, route: str, status: int, seconds: float) -> None:
        self._requests(route, status).inc()
        self._seconds(route).observe(seconds)

    def word_counter(self, model: str) -> Callable[[int, int], None]:
        """Return a function that counts a model's tagged words, and the unknown ones among them."""
        all_words, unknown_words = self._words.labels(model), self._unknown.labels(model)

        def count(words: int, unknown: int) -> None:
            all_words.inc(words)
            if unknown:
                unknown_words.inc(unknown)

        return count

    def set_versions(self, serving: Iterable[Model], refused: Iterable[Version]) -> None:
        """Record which versions this worker serves and which it has refused."""
        active = {(self._serving, model.name, model.version) for model in serving}
        active |= {(self._refusing, version.name, version.number) for version in refused}
        for gauge, name, version in active - self._active:
            gauge.labels(name, version).set(1)
        for gauge, name, version in self._active - active:
            gauge.labels(name, version).set(0)
        self._active = active

    def render(self) -> bytes:
        """Return all workers' metrics in Prometheus's text format."""
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        if self._folder:
            _forget_dead_workers(self._folder)
        source = multiprocess.MultiProcessCollector(None, self._folder) if self._folder else self._registry  # type: ignore[no-untyped-call]
        for metric in source.collect():
            # A series cannot be removed from the files, so a version that is gone is set to 0, and hidden here.
            is_gauge = metric.type == "gauge"
            metric.samples = [
                s for s in metric.samples if (s.value or not is_gauge) and not s.name.endswith("_created")
            ]
            yield metric


def _forget_dead_workers(folder: str) -> None:
    """uvicorn replaces a dead worker without telling anybody."""
    if os.name != "posix":
        return  # there `os.kill` cannot just ask
    for path in Path(folder).glob("gauge_livesum_*.db"):
        try:
            os.kill(int(path.stem.rpartition("_")[2]), 0)
        except (ProcessLookupError, PermissionError):
            path.unlink(missing_ok=True)
