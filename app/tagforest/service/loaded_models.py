"""The models that a worker has in memory, kept in step with those that exist in the store."""

import ctypes
import functools
import logging
import sys
import threading
from typing import NamedTuple

from tagforest.errors import DamagedModelError, StoreError, UnknownModelError
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import Model
from tagforest.service.metrics import Metrics
from tagforest.store.store import Store
from tagforest.store.version import Version

_OLD_VERSIONS_KEPT = 4

log = logging.getLogger(__name__)


class _Refusal(NamedTuple):
    stamp: object  # it is tried again if its files change
    cause: str


class LoadedModels:
    """Each name's live version, and a few others that requests have asked for.

    Only `refresh` changes the tables, and it replaces them whole, so requests read them without a
    lock. A request holds on to its model, and so finishes on the version that it began with.
    """

    def __init__(self, store: Store, default: str, metrics: Metrics) -> None:
        self.store, self.default, self._metrics = store, default, metrics
        self.current: dict[str, Model] = {}
        self._in_memory: dict[str, Model] = {}  # by every reference that needs no loading
        self._stamps: dict[str, object] = {}  # of the current versions
        self._refusals: dict[Version, _Refusal] = {}
        self._complaints: set[str] = set()
        self._had_store = False
        self._cache_budget = CacheBudget()  # for all of them together
        self._load_other = functools.lru_cache(_OLD_VERSIONS_KEPT)(self._load)
        self._loading_other = threading.Lock()  # or a burst of requests would each load the same version

    def in_memory(self, reference: str | None) -> Model | None:
        """Return a model if it needs no loading. None stands for the default."""
        return self._in_memory.get(self.default if reference is None else reference)

    def get(self, reference: str | None) -> Model:
        """Return a model, loading a version that is not the live one if need be."""
        if model := self.in_memory(reference):
            return model
        reference = self.default if reference is None else reference
        name, exact, _ = reference.partition("@")
        if exact:
            version = self.store.find(reference)
            with self._loading_other:
                loaded = self._load_other(version, version.stamp())
            if isinstance(loaded, str):
                raise DamagedModelError(loaded)
            return loaded
        if refused := self.refused(name):
            raise DamagedModelError(refused[max(refused)])
        raise UnknownModelError(f"there is no model {name[:100]!r}; the models are: {', '.join(self.current)}")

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
                self._refresh_model(name)
            except StoreError as error:
                complaints.add(str(error))
        try:
            if self.in_memory(None) is None:
                self._in_memory = {**self._in_memory, self.default: self.get(self.default)}
        except StoreError as error:
            complaints.add(f"not ready, as the default model is missing: {error}")
        for complaint in sorted(complaints - self._complaints):
            log.error("%s", complaint)
        self._complaints = complaints
        self._refusals = {version: why for version, why in self._refusals.items() if version.folder.exists()}
        self._metrics.set_versions(self.current.values(), self._refusals)

    def _names(self) -> list[str]:
        has_store = self.store.root.is_dir()
        if self._had_store and not has_store:  # a lost mount must not bring the shipped models back
            raise StoreError(f"the model store {self.store.root} is gone")
        self._had_store = has_store
        return sorted({*self.store.names(), *self.current})

    def _refresh_model(self, name: str) -> None:
        """Serve the pinned or the newest version, and if that is refused, the last good one."""
        versions = self.store.versions(name)
        if not versions:
            if name != self.default:
                self._swap(name, None, None)
            return
        wanted = self.store.find(name)
        for version in reversed(versions[: versions.index(wanted) + 1]):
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

    def _swap(self, name: str, model: Model | None, stamp: object) -> None:
        current = {other: loaded for other, loaded in self.current.items() if other != name}
        if model:
            current[name] = model
        self.current = dict(sorted(current.items()))
        self._stamps[name] = stamp
        default = {self.default: held} if (held := self.in_memory(None)) else {}
        by_version = {f"{live.name}@{live.version}": live for live in self.current.values()}
        self._in_memory = default | self.current | by_version
        if model:
            log.info("serving %s@%d", name, model.version, extra={"fields": {"model": name, "version": model.version}})
        else:
            log.info("%s is no longer in the store, and no longer served", name)

    def _load(self, version: Version, stamp: object) -> Model | str:
        """Return the model, or why it is refused. `stamp` only tells cached results apart."""
        try:
            model = version.load_warm(self._cache_budget)
        except DamagedModelError as error:
            log.error("%s", error, extra={"fields": {"model": version.name, "version": version.number}})
            return str(error)
        finally:
            _return_freed_memory()
        model.pipeline.count_words = self._metrics.word_counter(version.name)
        return model


def _return_freed_memory() -> None:
    """Unpacking a model leaves holes of tens of megabytes in the heap, which glibc keeps unless asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
