"""A folder of models, `NAME/VERSION/`, in front of the ones that ship with the package."""

import contextlib
import errno
import logging
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

from tagforest.errors import DamagedModelError, SettingsError, StoreError, UnknownModelError
from tagforest.morphology.language_profile import LanguageProfile
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import Model
from tagforest.pipeline.routers import AUTO
from tagforest.schema.state import Values
from tagforest.store.shipped import SHIPPED_FOLDER, SHIPPED_NAMES
from tagforest.store.version import Version, sync_folder, write_files
from tagforest.text.languages import language_named, model_codes
from tagforest.text.source import FilePath

_NAME = re.compile(r"[^\W_][\w.-]{0,99}")
_NUMBER = re.compile(r"[1-9][0-9]{0,8}")
PIN = "pinned"  # a file beside the versions, with the number of the one that is live
_STAGING = ".staging-"
_ABANDONED_SECONDS = 24 * 3600

Opened = TypeVar("Opened")

log = logging.getLogger(__name__)


class Store:
    """Lists, finds, loads and publishes the versions under one folder."""

    def __init__(self, root: FilePath | None = None) -> None:
        self.root = Path(root or os.environ.get("TAGFOREST_STORE") or "model_store")
        if os.path.exists(self.root) and not os.path.isdir(self.root):
            raise StoreError(f"the model store {self.root} is not a folder")

    def names(self) -> list[str]:
        """List the models that have a version, in the store or shipped."""
        names = []
        for name in sorted({*_entries(self.root), *SHIPPED_NAMES}):
            with contextlib.suppress(StoreError):  # a folder that we may not read
                if self.versions(name):
                    names.append(name)
        return names

    def versions(self, name: str) -> list[Version]:
        """List a model's versions by number. Where the store and the package have the same one, the store's counts."""
        if not _NAME.fullmatch(name):
            return []
        numbered = {version.number: version for version in (*shipped_versions(name), *_versions(self.root, name))}
        return [numbered[number] for number in sorted(numbered)]

    def pinned(self, name: str) -> int | None:
        """Return the version that `tagforest pin` or `rollback` made the live one."""
        path = self.root / name / PIN
        try:
            number = path.read_text("ascii", "replace").strip()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise StoreError(f"cannot read {path}: {error.strerror}") from None
        if not _NUMBER.fullmatch(number):
            raise StoreError(f"{path} holds no version number; run `tagforest pin` or `unpin`")
        return int(number)

    def succession(self, reference: str) -> list[Version]:
        """List the version that a reference asks for, and then those that stand in for it in turn if it is damaged.

        `NAME@3` has none. `NAME` asks for the pinned version, or else the store's newest, or else the newest shipped.
        """
        name, exact, number = reference.partition("@")
        versions = self.versions(name)
        if not versions:
            raise unknown_model(name, self.names())
        own = [version for version in versions if not version.is_shipped] or versions
        number = number if exact else str(self.pinned(name) or own[-1].number)
        wanted = next((version for version in versions if str(version.number) == number), None)
        if wanted is None:
            numbers = ", ".join(str(version.number) for version in versions)
            why = "" if exact else ", to which it is pinned"
            raise UnknownModelError(f"model {name!r} has no version {number[:20]!r}{why}; its versions are: {numbers}")
        # A version that was shipped after the store's first has never been live here.
        earlier = [version for version in versions if version in own or version.number < own[0].number]
        return [wanted] if exact else [wanted, *(one for one in reversed(earlier) if one.number < wanted.number)]

    def find(self, reference: str) -> Version:
        """Return the version that is live, as far as checksums can tell."""
        wanted, *earlier = self.succession(reference)
        if wanted.is_shipped or not earlier:
            return wanted
        try:
            return _first_sound([wanted, *earlier], _verified)
        except DamagedModelError:
            return wanted  # which says what is wrong with it when it is read

    def load(self, reference: str, budget: CacheBudget | None = None) -> Model:
        """Load the live version: the first of the succession that is sound."""
        return _first_sound(self.succession(reference), lambda version: version.load(budget))

    def check_publishable(self, name: str) -> None:
        """Fail now, not after hours of training."""
        if not _NAME.fullmatch(name):
            rule = "up to 100 letters, digits, dots, dashes and underscores, starting with a letter or digit"
            raise SettingsError(f"{name!r} cannot be a model's name: use {rule}")
        target = self.root.absolute() / name
        nearest = next(folder for folder in (target, *target.parents) if os.path.exists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise StoreError(f"cannot publish to {self.root}: {nearest} is not a writable folder; see --store")

    def publish(self, name: str, model: Model, description: Values, profile: LanguageProfile | None = None) -> Version:
        """Add the next version. It appears whole, by one rename, or not at all."""
        self.check_publishable(name)
        staging = self.staging()
        try:
            staging.mkdir(parents=True)
            write_files(staging, model, description, profile)
            version = self._move_into_place(staging, name)
        except OSError as error:
            raise StoreError(f"cannot publish {name} to {self.root}: {error.strerror or error}") from None
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        self.sweep()
        if (self.root / name / PIN).exists():
            log.warning("%s is pinned, so the new version goes live only after `tagforest unpin %s`", name, name)
        model.manifest = version.manifest()
        return version

    def staging(self) -> Path:
        """Return a new path on the store's file system that no reader looks at."""
        return self.root / f"{_STAGING}{uuid.uuid4().hex}"

    def _move_into_place(self, staging: Path, name: str) -> Version:
        folder = self.root / name
        folder.mkdir(exist_ok=True)
        while True:
            earlier = self.versions(name)
            number = earlier[-1].number + 1 if earlier else 1
            target = folder / str(number)
            try:
                staging.rename(target)
            except OSError:
                if target.exists():  # another job took this number
                    continue
                raise
            sync_folder(folder)
            sync_folder(self.root)
            return Version(name, number, target)

    def sweep(self) -> None:
        """Remove what killed jobs left behind."""
        for staging in self.root.glob(f"{_STAGING}*"):
            try:
                if time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(staging)
            except OSError:
                continue  # it was another job's, and is gone


def _verified(version: Version) -> Version:
    version.verify()
    return version


def _first_sound(versions: list[Version], open_version: Callable[[Version], Opened]) -> Opened:
    faults = []
    for version in versions:
        try:
            opened = open_version(version)
        except DamagedModelError as fault:
            faults.append(fault)
            continue
        if faults:
            log.warning("%s; %s is live in its place", faults[0], version)
        return opened
    raise faults[0]


def shipped_versions(name: str) -> list[Version]:
    """List the versions of a name that ship with the package."""
    return _versions(SHIPPED_FOLDER, name) if name in SHIPPED_NAMES else []


def unknown_model(name: str, names: Collection[str]) -> UnknownModelError:
    """Build the error for a name that no model has. If it is a language's, say how to get a model."""
    hint = ""
    if name == AUTO:
        hint = "only tagging can find a text's language, so name a model; "
    elif language := language_named(name):
        code = model_codes(language.code)[0]
        hint = f"the one for {language.name} is {code!r}; "
        if code not in names:
            hint = f"`tagforest add-language {code}` builds one for {language.name}; "
    return UnknownModelError(f"there is no model {name[:100]!r}; {hint}the models are: {', '.join(names)}")


def _versions(root: Path, name: str) -> list[Version]:
    numbers = sorted(int(entry) for entry in _entries(root / name) if _NUMBER.fullmatch(entry))
    return [Version(name, number, root / name / str(number)) for number in numbers]


def _entries(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            return []
        raise StoreError(f"cannot read {folder}: {error.strerror}") from None
