"""A router as it is sent to the workers, which may be on machines that do not have the store."""

import functools
import hashlib
from collections.abc import Mapping
from typing import NamedTuple

from tagforest.errors import StoreError
from tagforest.morphology.detector import Detector
from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.routers import ByLanguage, OneModel, Router
from tagforest.schema.state import Values
from tagforest.store.detecting import FALLBACK, detector_of, is_auto, limited
from tagforest.store.store import Store, shipped_versions
from tagforest.store.version import unpack


class Parcel(NamedTuple):
    reference: str
    detector: Detector | None
    # By name, each model's manifest and its file. `auto` sends none for shipped ones, which every worker has.
    models: Mapping[str, tuple[Values, bytes | None]]

    @staticmethod
    def of(store: Store, reference: str, languages: str | None = None) -> "Parcel":
        if not is_auto(store, reference):
            version = store.find(reference)
            return Parcel(str(version), None, {version.name: version.read()})
        detector = limited(detector_of(store, store.names(), FALLBACK), languages)
        versions = [store.find(name) for name in sorted({*detector.models.values(), FALLBACK})]
        models = {own.name: (own.manifest(), None) if own.is_shipped else own.read() for own in versions}
        return Parcel(reference, detector, models)

    @property
    def checksum(self) -> str:
        checksums = [manifest["artifact"]["sha256"] for manifest, _ in self.models.values()]
        checksums += self.detector.permitted if self.detector else ()
        return hashlib.sha256("".join(checksums).encode()).hexdigest() if self.detector else checksums[0]

    def router(self) -> Router:
        load = functools.cache(functools.partial(self._load, CacheBudget(STREAMING_BUDGET)))
        return ByLanguage(self.detector, load) if self.detector else OneModel(load(*self.models))

    def _load(self, budget: CacheBudget, name: str) -> Pipeline:
        manifest, artifact = self.models[name]
        if artifact is None:
            alike = [own for own in shipped_versions(name) if own.manifest()["artifact"] == manifest["artifact"]]
            if not alike:
                raise StoreError(f"a worker lacks the shipped model for {name}; give all machines the same release")
            _, artifact = alike[0].read()
        model = unpack(artifact, budget)
        model.manifest = manifest
        return pipeline_of(model)
