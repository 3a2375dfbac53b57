"""Choosing which version is live, and removing old ones. Each change is one rename."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tagforest.errors import DamagedModelError, SettingsError, StoreError
from tagforest.store.store import PIN, Store
from tagforest.store.version import Version, sync_folder, write_synced


def fault(version: Version, load: bool = True) -> str | None:
    """Say why a server would refuse a version, if it would. Without `load`, only its checksums are tested."""
    try:
        version.profile()
        if load:
            version.load_warm()
        else:
            version.verify()
    except DamagedModelError as error:
        return str(error)
    return None


def pin(store: Store, reference: str) -> Version:
    """Make `NAME@3` the live version, or hold `NAME` at the one that is live now."""
    version = store.find(reference)
    version.load_warm()
    with _staging(store, f"pin {version}") as staging:
        write_synced(staging / PIN, b"%d\n" % version.number)
        (store.root / version.name).mkdir(exist_ok=True)  # a shipped model has no folder there yet
        (staging / PIN).replace(store.root / version.name / PIN)
        sync_folder(store.root / version.name)
    return version


def unpin(store: Store, name: str) -> Version:
    """Remove a model's pin, and return the version that is live then."""
    if store.versions(name) and os.path.lexists(store.root / name / PIN):
        with _staging(store, f"unpin {name}"):
            (store.root / name / PIN).unlink(missing_ok=True)
    return store.find(name)


def roll_back(store: Store, name: str) -> Version:
    """Pin the last sound version before the pinned or newest one."""
    if "@" in name:
        raise SettingsError(f"rollback takes a name alone; to choose the version, run `tagforest pin {name}`")
    wanted, *earlier = store.succession(name)
    if sound := next((version for version in earlier if not fault(version)), None):
        return pin(store, str(sound))
    later = [version for version in store.versions(name) if version.is_shipped and version.number > wanted.number]
    hint = f"; `tagforest pin {later[-1]}` takes the shipped one" if later else ""
    raise StoreError(f"{name} has no sound version before {wanted.number} to go back to{hint}")


def prunable(store: Store, name: str, keep: int) -> list[Version]:
    """List all but the pinned version and those from the `keep`th newest sound one on. So no number is used twice."""
    wanted, kept, old = store.succession(name)[0], 0, []
    for version in reversed([version for version in store.versions(name) if not version.is_shipped]):
        if kept < keep:
            kept += not fault(version)
        elif version != wanted:
            old.append(version)
    return old[::-1]


def remove(store: Store, version: Version) -> None:
    """Delete a version. It needs no free space, since a full disk is a reason to prune."""
    hidden = store.staging()
    try:
        version.folder.rename(hidden)
        shutil.rmtree(hidden)
    except OSError as error:
        raise StoreError(f"cannot remove {version} from {store.root}: {error.strerror}") from None


@contextmanager
def _staging(store: Store, action: str) -> Iterator[Path]:
    staging = store.staging()
    try:
        staging.mkdir(parents=True)
        yield staging
    except OSError as error:
        raise StoreError(f"cannot {action} in {store.root}: {error.strerror}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
