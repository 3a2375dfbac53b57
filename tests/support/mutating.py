"""Damaging a model file in ways that its checksum does not show."""

import hashlib
import json
import lzma
import random
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tagforest.errors import DamagedModelError, InputError
from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.routers import OneModel
from tagforest.service.routes.tag_reply import reply
from tagforest.service.routes.tag_request import TagRequest
from tagforest.service.settings import Settings
from tagforest.store import artifact
from tagforest.store.version import Version

_TEXT = "La brimna plondet ron kravig newor sulan zülna. Lan mirna kolvade 12 ΑΒΓ!"


def places(values: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each stored value's holder and key."""
    for key, value in values.items() if isinstance(values, dict) else enumerate(values):
        yield values, key
        if isinstance(value, dict | list):
            yield from places(value)


def changes(value: Any, rng: random.Random) -> Iterator[Any]:
    yield None
    if isinstance(value, np.ndarray) and value.size:
        yield value[:-1]
        yield value[:0]
        is_whole = value.dtype.kind in "iu"
        for extreme in (-2, 0, int(value.max()) + 1, 2**30, value.flat[-1]) if is_whole else (0, -1, np.nan, 1e11):
            changed = value.astype(np.int64 if is_whole else np.float32)
            changed.flat[rng.randrange(value.size)] = extreme if abs(extreme) < 2**63 or extreme != extreme else 0
            yield changed
    elif isinstance(value, str):
        yield from ("", value + "x\n", value.partition("\n")[2])
    elif isinstance(value, int | float):
        yield from (0, -1, value + 1, 2**40)
    elif isinstance(value, list):
        yield from ([], value * 2, value[::-1])


def mutated(values: Any, rng: random.Random) -> bytes:
    """Change one stored value, or one to three bytes of the pickle."""
    if rng.random() < 0.5:
        holder, key = rng.choice(list(places(values)))
        original, holder[key] = holder[key], rng.choice(list(changes(holder[key], rng)))
        pickled, holder[key] = artifact.pickled(values), original
    else:
        pickled = bytearray(artifact.pickled(values))
        used = np.flatnonzero(np.frombuffer(pickled, np.uint8))  # most of a toy model is zeros
        for _ in range(rng.randint(1, 3)):
            pickled[rng.choice(used)] = rng.randrange(256)
    return lzma.compress(pickled, preset=0)


def replace_artifact(folder: Path, data: bytes) -> None:
    """Write another model file, with a checksum to match."""
    (folder / artifact.FILE_NAME).write_bytes(data)
    edit_manifest(folder, artifact={"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()})


def edit_manifest(folder: Path, **fields: object) -> None:
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | fields))


def serve_mutations(source: Path, count: int) -> Counter[str]:
    """Load mutated copies as a server does, and answer with those that load. Anything else is raised."""
    rng, outcomes, settings = random.Random(0), Counter[str](), Settings()
    values = artifact.decode((source / artifact.FILE_NAME).read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        version = Version("m", 1, Path(shutil.copytree(source, Path(folder, "1"))))
        for _ in range(count):
            replace_artifact(version.folder, mutated(values, rng))
            try:
                model = version.load_warm()
            except DamagedModelError:
                outcomes["refused"] += 1
                continue
            for request in (TagRequest(text=_TEXT), TagRequest(text=_TEXT, alternatives=2, explain=True)):
                with suppress(InputError):  # a clear 422, as from a model that has lost its tagger
                    reply(OneModel(pipeline_of(model)), request, [None], settings, None, {})
            outcomes["served"] += 1
    return outcomes
