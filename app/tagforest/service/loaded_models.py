"""The models that a worker has in memory, kept in step with those that exist in the store."""

import ctypes
import functools
import logging
import math
import sys
import threading
import time
from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

from tagforest.errors import DamagedModelError, StoreError
from tagforest.morphology.detector import Detector
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import Model, pipeline_of
from tagforest.pipeline.routers import AUTO
from tagforest.schema.state import Values
from tagforest.service.metrics import Metrics
from tagforest.store.detecting import FALLBACK, detector_of
from tagforest.store.store import Store, unknown_model
from tagforest.store.version import Version

_OLD_VERSIONS_KEPT = 4
_IN_USE_SECONDS = 60  # to unload a model that was used so lately would only make it load again

log = logging.getLogger(__name__)


class _Refusal(NamedTuple):
    stamp: object  # it is tried again if its files change
    cause: str


class LoadedModels:
    """Each name's live version, and a few others that requests have asked for.

    The store's own models are loaded at once. A shipped one waits for its first request, unless it is the default or
    in `preload`. The tables are replaced whole, so requests read them without a lock. A request holds on to its
    model, and so finishes on the version that it began with.
    """

    def __init__(
        self,
        store: Store,
        default: str,
        metrics: Metrics,
        preload: Collection[str] = (),
        memory_mb: float = math.inf,
        languages: Collection[str] = (),
    ) -> None:
        self.store, self.default, self._metrics = store, default, metrics
        self.current: dict[str, Model] = {}
        self._languages = languages
        self._kept, self._memory_mb = tuple(dict.fromkeys([default, *preload])), memory_mb
        self._in_memory: dict[str, Model] = {}  # by every reference that needs no loading
        self._shipped: dict[str, tuple[Version, Values]] = {}  # the live versions that are loaded only on demand
        self._last_used: dict[str, float] = {}
        self._stamps: dict[str, object] = {}  # of the current versions
        self._refusals: dict[Version, _Refusal] = {}
        self._complaints: set[str] = set()
        self._had_store = False
        self._detector: tuple[object, Detector] | None = None  # with the versions that it is for
        self._live_versions: object = None
        self._cache_budget = CacheBudget()  # for all of them together
        self._load_other = functools.lru_cache(_OLD_VERSIONS_KEPT)(self._load)
        self._loading_other = threading.Lock()  # or a burst of requests would each load the same version
        self._changing = threading.Lock()

    def manifests(self) -> dict[str, Values]:
        """Return the manifest of each model that can be asked for, loaded or not."""
        waiting = {name: manifest for name, (_, manifest) in self._shipped.items()}
        return dict(sorted((waiting | {name: model.manifest for name, model in self.current.items()}).items()))

    def missing(self) -> list[str]:
        """List the models that must be loaded before the worker is ready, and are not."""
        return [one for one in self._kept if not (self._detector if self.is_auto(one) else one in self._in_memory)]

    def is_auto(self, reference: str | None) -> bool:
        """Tell whether a request asks for its language to be found. A model that is really named so wins."""
        return (self.default if reference is None else reference) == AUTO and AUTO not in self.current

    def in_memory(self, reference: str | None) -> Model | None:
        """Return a model if it needs no loading. None stands for the default."""
        if model := self._in_memory.get(self.default if reference is None else reference):
            self._last_used[model.name] = time.monotonic()
        return model

    def get(self, reference: str | None) -> Model:
        """Return a model, loading it if need be."""
        if model := self.in_memory(reference):
            return model
        reference = self.default if reference is None else reference
        name, exact, _ = reference.partition("@")
        if (shipped := self._shipped.get(name)) and reference in (name, str(shipped[0])):
            with self._changing:
                self._refresh_model(name, is_wanted=True)
                model = self.in_memory(reference)
                self._unload_beyond_budget()
            if model:
                return model
        if exact:
            version = self.store.find(reference)
            with self._loading_other:
                loaded = self._load_other(version, version.stamp())
            if isinstance(loaded, str):
                raise DamagedModelError(loaded)
            return loaded
        if refused := self.refused(name):
            raise DamagedModelError(refused[max(refused)])
        raise unknown_model(name, self.manifests())

    def detector_if_ready(self) -> Detector | None:
        """Return what finds a text's language, if that needs no loading."""
        return self._detector[1] if self._detector and self._detector[0] == self._live_versions else None

    def detector(self) -> Detector:
        """Return what finds a text's language, reading the live versions' profiles if need be."""
        with self._loading_other:
            if not (detector := self.detector_if_ready()):
                versions, fallback = self._live_versions, FALLBACK if self.is_auto(None) else self.default
                detector = detector_of(self.store, self.manifests(), fallback).among(self._languages)
                detector.detect(["Warm up."])
                self._detector = versions, detector
        return detector

    def _unload_beyond_budget(self) -> None:
        loaded = sorted(self._shipped.keys() & self.current.keys(), key=lambda name: -self._last_used.get(name, 0))
        sizes = (pipeline_of(self.current[name]).held_bytes / 1e6 for name in loaded)
        totals = zip(loaded, accumulate(sizes), strict=True)
        idle_since = time.monotonic() - _IN_USE_SECONDS
        surplus = [
            name for name, total in totals if total > self._memory_mb and self._last_used.get(name, 0) < idle_since
        ]
        for name in surplus:
            self._swap(name, None, None)
            log.info("unloaded %s, which was used least, to stay within TAGFOREST_MODEL_MEMORY_MB", name)
        if surplus:
            _return_freed_memory()
        self._metrics.set_versions(self.current.values(), self._refusals)

    def refused(self, name: str) -> dict[int, str]:
        """Return why each of a model's refused versions could not be loaded."""
        return {version.number: refusal.cause for version, refusal in self._refusals.items() if version.name == name}

    def watch(self, seconds: float, stop: threading.Event) -> None:
        """Poll, since file events do not cross a network file system."""
        while not stop.wait(seconds):
            try:
                self.refresh()
            except Exception:
                log.exception("the store could not be checked for new versions")

    def refresh(self) -> None:
        """Bring the models in step with the store, and log each new complaint once."""
        complaints = set()
        try:
            names = self._names()
        except StoreError as error:
            names, complaints = [], {f"{error}; the loaded models keep serving"}
        for name in names:
            try:
                with self._changing:
                    self._refresh_model(name, is_wanted=name in self._kept)
            except StoreError as error:
                complaints.add(str(error))
        self._live_versions = hash(tuple((name, one["version"]) for name, one in self.manifests().items()))
        for reference in self.missing():
            try:
                if self.is_auto(reference):
                    self.detector()
                else:
                    model = self.get(reference)
                    with self._changing:
                        self._in_memory = {**self._in_memory, reference: model}
            except StoreError as error:
                role = "the default model" if reference == self.default else "a model of TAGFOREST_PRELOAD"
                complaints.add(f"not ready, as {role} is missing: {error}")
        for complaint in sorted(complaints - self._complaints):
            log.error("%s", complaint)
        self._complaints = complaints
        with self._changing:
            self._refusals = {version: why for version, why in self._refusals.items() if version.folder.exists()}
            self._unload_beyond_budget()

    def _names(self) -> list[str]:
        has_store = self.store.root.is_dir()
        if self._had_store and not has_store:  # a lost mount must not bring the shipped models back
            raise StoreError(f"the model store {self.store.root} is gone")
        self._had_store = has_store
        return sorted({*self.store.names(), *self.current})

    def _refresh_model(self, name: str, is_wanted: bool) -> None:
        """Serve the pinned or the newest version, and if that is refused, the last good one."""
        if not self.store.versions(name):
            if name != self.default:
                self._swap(name, None, None)
                log.info("%s is no longer in the store, and no longer served", name)
            return
        succession = self.store.succession(name)
        self._note_shipped(succession[0])
        if name in self._shipped and not is_wanted and name not in self.current:
            return
        for version in succession:
            stamp = version.stamp()
            if stamp == self._stamps.get(name):
                return
            if version not in self._refusals or self._refusals[version].stamp != stamp:
                loaded = self._load(version, stamp)
                if isinstance(loaded, Model):
                    self._refusals = {other: why for other, why in self._refusals.items() if other != version}
                    return self._swap(name, loaded, stamp)
                self._refusals = {**self._refusals, version: _Refusal(stamp, loaded)}
            if name in self.current and version.number == self.current[name].version:
                return  # its files were damaged after it was loaded

    def _note_shipped(self, live: Version) -> None:
        if not live.is_shipped or live.name in self._kept:
            self._shipped = {name: noted for name, noted in self._shipped.items() if name != live.name}
        elif live.name not in self._shipped or self._shipped[live.name][0] != live:
            self._shipped = {**self._shipped, live.name: (live, live.manifest())}

    def _swap(self, name: str, model: Model | None, stamp: object) -> None:
        current = {other: loaded for other, loaded in self.current.items() if other != name}
        if model:
            current[name] = model
        self.current = dict(sorted(current.items()))
        self._stamps[name] = stamp
        kept = {reference: self._in_memory[reference] for reference in self._kept if reference in self._in_memory}
        if not model and name != self.default:
            kept.pop(name, None)
        by_version = {live.reference: live for live in self.current.values()}
        self._in_memory = kept | self.current | by_version
        if model:
            log.info("serving %s", model.reference, extra={"fields": {"model": name, "version": model.version}})

    def _load(self, version: Version, stamp: object) -> Model | str:
        """Return the model, or why it is refused. `stamp` only tells cached results apart."""
        try:
            model = version.load_warm(self._cache_budget)
        except DamagedModelError as error:
            log.error("%s", error, extra={"fields": {"model": version.name, "version": version.number}})
            return str(error)
        finally:
            _return_freed_memory()
        pipeline_of(model).count_words = self._metrics.word_counter(version.name)
        return model


def _return_freed_memory() -> None:
    """Unpacking a model leaves holes of tens of megabytes in the heap, which glibc keeps unless asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
