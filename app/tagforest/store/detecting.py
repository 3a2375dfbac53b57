"""Building a router from a store: a named model, or `auto` from the profiles."""

import functools
import logging
import os
from collections.abc import Collection, Iterable

from tagforest.errors import StoreError
from tagforest.morphology.detector import Detector, ProfiledLanguage
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.routers import AUTO, ByLanguage, OneModel, Router
from tagforest.schema.state import StateReader
from tagforest.store import artifact
from tagforest.store.shipped import SHIPPED_NAMES, SHIPPED_PROFILES
from tagforest.store.store import Store
from tagforest.text.languages import language_named, model_codes

FALLBACK = "en"  # for a text with no letters to go by, where no other model is the default

log = logging.getLogger(__name__)


def is_auto(store: Store, reference: str) -> bool:
    """A model that is really named `auto` wins."""
    return reference == AUTO and not store.versions(AUTO)


def load_router(store: Store, reference: str, budget: CacheBudget, languages: Collection[str] | None = None) -> Router:
    """Return the router for a model's name, or for `auto`."""
    return (
        by_language(store, budget, languages)
        if is_auto(store, reference)
        else OneModel(pipeline_of(store.load(reference, budget)))
    )


def by_language(store: Store, budget: CacheBudget, languages: Collection[str] | None) -> ByLanguage:
    """Return the router among all of a store's models."""
    return ByLanguage(limited(detector_of(store, store.names(), FALLBACK), languages), _Loader(store, budget))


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
    """Each language gets one of the named models: the one that has its code for a name, or else the first.

    A shipped profile serves any model of its language, so that all are judged alike.
    """
    languages, models = list(shipped_profiles()), dict[str, str]()
    for name in names:
        try:
            version = store.find(name)
            if not (named := version.manifest().get("language") or (name in SHIPPED_NAMES and name)):
                continue
            language = language_named(named)
            code = model_codes(language.code)[0] if language else named
            if all(own.code != code for own in languages):
                if not (profile := version.profile()):
                    continue
                languages.append(ProfiledLanguage.of(code, language.name if language else code, profile))
            if code not in models or name == code:
                models[code] = name
        except StoreError as error:
            log.warning("auto leaves out %s: %s", name, error)
    return Detector(languages, models, fallback)


def limited(detector: Detector, languages: Collection[str] | str | None) -> Detector:
    """Keep to some languages, or else to those of TAGFOREST_LANGUAGES. One string may list them with commas."""
    languages = languages or os.environ.get("TAGFOREST_LANGUAGES")
    return detector.among(languages.replace(",", " ").split() if isinstance(languages, str) else languages)


@functools.cache
def shipped_profiles() -> tuple[ProfiledLanguage, ...]:
    """Read the profiles of all languages that `auto` can tell."""
    state = StateReader(artifact.decode(SHIPPED_PROFILES.read_bytes()), "profiles")
    return tuple(map(ProfiledLanguage.from_state, state.parts("profiles")))
