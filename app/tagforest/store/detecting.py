"""Building a router from a store: a named model, or `auto` from the profiles."""

import logging
from collections.abc import Iterable

from tagforest.errors import StoreError
from tagforest.morphology.language_profile import Detector, LanguageProfile
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.routers import AUTO, ByLanguage, OneModel, Router
from tagforest.store.store import Store, shipped_versions
from tagforest.store.version import Version

FALLBACK = "en"  # for a text with no letters to go by, where no other model is the default

log = logging.getLogger(__name__)


def is_auto(store: Store, reference: str) -> bool:
    """A model that is really named `auto` wins."""
    return reference == AUTO and not store.versions(AUTO)


def load_router(store: Store, reference: str, budget: CacheBudget) -> Router:
    """Return the router for a model's name, or for `auto`."""
    return (
        by_language(store, budget)
        if is_auto(store, reference)
        else OneModel(pipeline_of(store.load(reference, budget)))
    )


def by_language(store: Store, budget: CacheBudget) -> ByLanguage:
    """Return the router among all of a store's models."""
    return ByLanguage(detector_of(store, store.names(), FALLBACK), _Loader(store, budget))


class _Loader:
    """Loads each model once. A pickled one starts again with none."""

    def __init__(self, store: Store, budget: CacheBudget | None = None) -> None:
        self._store, self._budget = store, budget or CacheBudget()
        self._pipelines: dict[str, Pipeline] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return _Loader, (self._store,)

    def __call__(self, name: str) -> Pipeline:
        if name not in self._pipelines:
            self._pipelines[name] = pipeline_of(self._store.load(name, self._budget))
        return self._pipelines[name]


def detector_of(store: Store, names: Iterable[str], fallback: str) -> Detector:
    """Each language gets one of the named models: the one that has its code for a name, or else the first."""
    chosen: dict[str, tuple[str, LanguageProfile]] = {}
    for name in names:
        try:
            version = store.find(name)
            language = version.manifest().get("language") or name
            if (language not in chosen or name == language) and (profile := _profile_of(version, language)):
                chosen[language] = name, profile
        except StoreError as error:
            log.warning("auto leaves out %s: %s", name, error)
    return Detector(dict(chosen.values()), fallback)


def _profile_of(version: Version, language: str) -> LanguageProfile | None:
    """The shipped model's profile serves any model of its language, so that all are judged by as many words."""
    shipped = shipped_versions(language)
    return (shipped[-1].profile() if shipped else None) or version.profile()
