"""The models that a worker has in memory, as against those that exist in the store."""

import functools
import logging

from tagforest.errors import DamagedModelError, UnknownModelError
from tagforest.model import Model
from tagforest.store.store import Store
from tagforest.store.version import Version

_OLD_VERSIONS_KEPT = 4

log = logging.getLogger(__name__)


class LoadedModels:
    """Each name's newest version that loads, and a few older ones that requests have pinned."""

    def __init__(self, store: Store, default: str) -> None:
        self.store, self.default = store, default
        self.current: dict[str, Model] = {}
        self.refused: dict[str, dict[int, str]] = {}  # name: the versions that failed, and why
        self._at_hand: dict[str, Model] = {}  # by every reference that needs no loading
        self._load_pinned = functools.lru_cache(_OLD_VERSIONS_KEPT)(_load_warm)

    def load_all(self) -> None:
        for name in self.store.names():
            for version in reversed(self.store.versions(name)):
                try:
                    self.current[name] = self._at_hand[name] = self._at_hand[str(version)] = _load_warm(version)
                except DamagedModelError as error:
                    log.error("%s", error)
                    self.refused.setdefault(name, {})[version.number] = str(error)
                else:
                    log.info("serving %s", version)
                    break
        if self.default not in self._at_hand:
            try:
                self._at_hand[self.default] = self.get(self.default)
            except (DamagedModelError, UnknownModelError) as error:
                log.error("not ready, as the default model is missing: %s", error)

    def at_hand(self, reference: str | None) -> Model | None:
        """Return a model if that takes no time."""
        return self._at_hand.get(self.default if reference is None else reference)

    def get(self, reference: str | None) -> Model:
        """Return a model, loading a pinned version if need be."""
        if model := self.at_hand(reference):
            return model
        reference = self.default if reference is None else reference
        name, pinned, _ = reference.partition("@")
        if name not in self.current and name not in self.refused:
            raise UnknownModelError(f"there is no model {name[:100]!r}; the models are: {', '.join(self.current)}")
        refusals = self.refused.get(name, {})
        if not pinned:
            raise DamagedModelError(refusals[max(refusals)])
        version = self.store.find(reference)
        if version.number in refusals:
            raise DamagedModelError(refusals[version.number])
        return self._load_pinned(version)


def _load_warm(version: Version) -> Model:
    model = version.load()
    model.warm_up()
    return model
