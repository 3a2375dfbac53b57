"""Prepared models: a model's tables and its commonest words, kept in the cache folder and mapped into memory."""

import contextlib
import copy
import functools
import hashlib
import logging
import os
import pickle
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tagforest.errors import SettingsError
from tagforest.morphology import spelling
from tagforest.morphology.lemmas.edits import Edit
from tagforest.native.cache_folder import cache_folder, is_writable, package_digest
from tagforest.native.way import WAY
from tagforest.pipeline.cache import CacheBudget, Snapshot
from tagforest.pipeline.common_words import add_common_words
from tagforest.pipeline.components import Components
from tagforest.pipeline.pipeline import Pipeline
from tagforest.schema.state import Values
from tagforest.store.compiling_ahead import other_cores_compiling, split_a_text
from tagforest.store.flat_file import FlatFile, Layout
from tagforest.text.tokenizer import letters

SMALLEST_BYTES = 200_000  # a smaller model file opens at once as it is
_USUAL_CACHE_MB = 4000
_ROOM = 4096  # for new words, before a process has to copy the word table
_OBJECTS_FOR_A_BYTE = 8  # Python's objects take about so much more room than their pickle
_ABANDONED_SECONDS = 3600
_MODEL, _COMMON_WORDS = range(2)
_CODE = f"{package_digest()} {WAY} {sys.version} {np.__version__}"

log = logging.getLogger(__name__)


def prepared(
    manifest: Values, model_file: bytes, load: Callable[[bytes], Components], budget: CacheBudget | None
) -> Pipeline:
    """Open the model that a manifest describes. `load` builds it from its file, and is called only if need be."""
    if manifest["artifact"]["bytes"] < SMALLEST_BYTES:
        return Pipeline(load(model_file), budget, manifest=manifest)
    key = f"{manifest['artifact']['sha256']} {manifest.get('language')} {_CODE}"
    path = cache_folder() / "prepared" / hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]
    if pipeline := _opened(path, manifest, budget):
        return pipeline

    components = load(model_file)
    with other_cores_compiling(model_file):
        words = _common_words(components, manifest)
    split_a_text(components)
    layout = Layout([(components, _learned_letters()), words], lazy_items=(str, Edit))
    if _written(path, layout) and (pipeline := _opened(path, manifest, budget)):
        return pipeline
    pipeline = Pipeline(components, budget, functools.partial(copy.deepcopy, words), manifest)
    pipeline.held_bytes = layout.size + _OBJECTS_FOR_A_BYTE * layout.pickled_size
    return pipeline


def _common_words(components: Components, manifest: Values) -> Snapshot:
    words = Pipeline(components, manifest=manifest).cache.current
    add_common_words(words.table, words.results, components.lexicon)
    return words.table.snapshot(_ROOM), words.results.snapshot(_ROOM)


def _learned_letters() -> list[np.ndarray]:
    """Building a model teaches the process its letters. One that only opens it must learn them too."""
    marks = spelling.LETTERS[:, spelling.KIND], letters.LETTERS[:, letters.CLASS]
    return [np.flatnonzero(marked).astype(np.uint32) for marked in marks]


def _opened(path: Path, manifest: Values, budget: CacheBudget | None) -> Pipeline | None:
    try:
        file = FlatFile(path)
        components, (of_words, of_texts) = file.load(_MODEL)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, pickle.PickleError) as error:
        log.warning("%s is prepared anew, as %s cannot be used: %s", manifest["name"], path, error)
        with contextlib.suppress(OSError):
            path.unlink()
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # those that were opened longest ago go first
    spelling.learn_letters(of_words)
    letters.learn_letters(of_texts)
    pipeline = Pipeline(components, budget, functools.partial(file.load, _COMMON_WORDS), manifest)
    pipeline.held_bytes = _OBJECTS_FOR_A_BYTE * file.pickled_size
    return pipeline


def _written(path: Path, layout: Layout) -> bool:
    room = _cache_bytes() - layout.size
    if room < 0 or not is_writable(path.parent):
        return False
    _keep_newest(path.parent, room)
    try:
        with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as folder:
            with open(part := Path(folder, path.name), "w+b") as file:
                layout.write(file)
            if not path.exists():  # or another process was first, and its pages are the ones to share
                part.replace(path)
    except OSError as error:
        log.warning("a prepared model cannot be kept in %s: %s", path.parent, error.strerror or error)
        return False
    return True


def _cache_bytes() -> int:
    given = os.environ.get("TAGFOREST_PREPARED_MB") or str(_USUAL_CACHE_MB)
    if not (given.isascii() and given.isdigit()):
        raise SettingsError(f"TAGFOREST_PREPARED_MB must be a whole number, not {given[:50]!r}")
    return int(given) * 10**6


def _keep_newest(folder: Path, room: int) -> None:
    """A process that has a deleted file open goes on using it."""
    with contextlib.suppress(OSError):  # another process may be doing the same
        for status, path in sorted(
            ((path.lstat(), path) for path in folder.iterdir()), key=lambda one: -one[0].st_mtime
        ):
            if path.is_dir():
                if time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(path)
            elif (room := room - status.st_size) < 0:
                path.unlink()
