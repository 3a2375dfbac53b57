"""One version's folder: its manifest and its model file."""

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import msgspec

from tagforest.errors import DamagedModelError
from tagforest.morphology.language_profile import LanguageProfile
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.components import Components
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.model_id import ModelId
from tagforest.schema.state import StateReader, Values
from tagforest.store import artifact
from tagforest.store.loading import load_components
from tagforest.store.prepared import prepared
from tagforest.store.shipped import SHIPPED_FOLDER

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
PROFILE = "profile.pkl.xz"  # of a model that names its language


class _Checksum(msgspec.Struct):
    bytes: int
    sha256: str


class _Required(msgspec.Struct):
    """The part of a manifest that code relies on."""

    engine: str
    scores: dict[str, float | None]
    artifact: _Checksum
    language: str | None = None
    description: str | None = None
    licence: str | None = None
    credit: str | None = None
    profile: _Checksum | None = None


@dataclass(frozen=True)
class Version:
    """A published version of a model, which is read only when asked for."""

    name: str
    number: int
    folder: Path

    def __str__(self) -> str:
        return str(ModelId(self.name, self.number))

    @property
    def is_shipped(self) -> bool:
        return self.folder.parent.parent == SHIPPED_FOLDER

    def manifest(self) -> Values:
        """Read the manifest. Name and version come from the path, so a folder can be copied or renamed."""
        try:
            manifest = msgspec.json.decode(self._read(MANIFEST), type=dict[str, object])
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise self._refusal(f"{MANIFEST} is damaged ({error})") from None
        format_version = manifest.get("format_version")
        if type(format_version) is not int or format_version < 1:
            raise self._refusal(f"{MANIFEST} names no format version")
        if format_version > FORMAT_VERSION:
            raise self._refusal(
                f"it has format version {format_version}, newer than this release's {FORMAT_VERSION}; upgrade tagforest"
            )
        try:
            msgspec.convert(manifest, _Required)
        except msgspec.ValidationError as error:
            raise self._refusal(f"{MANIFEST} is damaged ({error})") from None
        identity = {"name": self.name, "version": self.number}
        return identity | manifest | identity  # these two keys come first, and keep the path's values

    def stamp(self) -> tuple[object, ...]:
        """Return a value that changes when the files do, as they might while someone copies them in."""
        stamp: list[object] = [self.folder]
        for file_name in (MANIFEST, artifact.FILE_NAME):
            with contextlib.suppress(OSError):
                status = os.stat(self.folder / file_name)
                stamp += status.st_size, status.st_mtime_ns, status.st_mode
        return tuple(stamp)

    def verify(self) -> Values:
        """Return the manifest, once the model file has matched its checksum."""
        return self.read()[0]

    def profile(self) -> LanguageProfile | None:
        """Read what tells the model's language, if it has that, without loading the model."""
        if not (expected := self.manifest().get("profile")):
            return None
        data = self._checked(PROFILE, expected)
        try:
            return LanguageProfile.from_state(StateReader(artifact.decode(data), "profile"))
        except DamagedModelError as error:
            raise self._refusal(str(error)) from None

    def load(self, budget: CacheBudget | None = None) -> Model:
        """Load the model. Its word cache counts against `budget`, or else against one of its own."""
        manifest, data = self.read()
        try:
            return Model(prepared(manifest, data, _components, budget))
        except DamagedModelError as error:
            raise self._refusal(str(error)) from None
        except MemoryError:
            raise self._refusal("it does not fit in memory") from None

    def load_warm(self, budget: CacheBudget | None = None) -> Model:
        """Load a model and make it answer, as a server does before it lets one go live."""
        model = self.load(budget)
        try:
            model.warm_up()
        except Exception as error:
            raise self._refusal(f"it fails to tag ({type(error).__name__}: {error})") from error
        return model

    def read(self) -> tuple[Values, bytes]:
        """Return the manifest and the model file, which has matched its checksum."""
        manifest = self.manifest()
        return manifest, self._checked(artifact.FILE_NAME, manifest["artifact"])

    def _checked(self, file_name: str, expected: Values) -> bytes:
        data = self._read(file_name)
        if hashlib.sha256(data).hexdigest() != expected["sha256"]:
            cut_short = f"is cut short ({len(data)} of {expected['bytes']} bytes)"
            cause = cut_short if len(data) < expected["bytes"] else "was altered"
            raise self._refusal(f"{file_name} {cause}: its checksum is not the manifest's")
        return data

    def _read(self, file_name: str) -> bytes:
        try:
            return (self.folder / file_name).read_bytes()
        except OSError as error:
            raise self._refusal(f"{file_name}: {error.strerror}") from None

    def _refusal(self, cause: str) -> DamagedModelError:
        return DamagedModelError(f"model {self} cannot be loaded: {cause}")


def unpack(data: bytes, budget: CacheBudget | None = None) -> Model:
    """Build a model, without its manifest, from the bytes of its file."""
    return Model(_components(data), budget)


def _components(data: bytes) -> Components:
    try:
        return load_components(StateReader(artifact.decode(data)))
    except RecursionError:
        raise DamagedModelError("its stages are nested too deeply") from None


def write_files(folder: Path, model: Model, description: Values, profile: LanguageProfile | None) -> None:
    """Write a version's files and flush them to disk. Without a `profile`, the model's own words make one."""
    manifest = {"format_version": FORMAT_VERSION, **description}
    if description.get("language"):
        profile = profile or LanguageProfile.of(components_of(model).lexicon)
        manifest["profile"] = _write_values(folder / PROFILE, profile.state())
    manifest["artifact"] = _write_values(folder / artifact.FILE_NAME, components_of(model).state())
    text = json.dumps(manifest, indent=2, ensure_ascii=False) + "\n"
    write_synced(folder / MANIFEST, text.encode(errors="replace"))
    sync_folder(folder)


def _write_values(path: Path, values: Values) -> Values:
    """Write a file, and return what the manifest says of it."""
    data = artifact.encode(values)
    write_synced(path, data)
    return {"file": path.name, "bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}


def write_synced(path: Path, content: bytes) -> None:
    """Write a file and flush it to disk."""
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk, so that a rename in it survives a crash."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
