"""The store against killed jobs and damaged files."""

import random
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import isolated, print_table
from benchmarks.mutating import mutated, replace_artifact
from benchmarks.servers import COMMAND, wait_until
from benchmarks.workbench import Workbench
from tagforest.errors import DamagedModelError, InputError
from tagforest.service.routes.tag_reply import reply
from tagforest.service.routes.tag_request import TagRequest
from tagforest.service.settings import Settings
from tagforest.store import artifact, upkeep
from tagforest.store.store import Store
from tagforest.store.version import FORMAT_VERSION, Version

_KILLS, _MUTATIONS = 20, 10_000
_FIXTURES = Path(__file__).parents[1] / "tests" / "fixtures" / f"format-{FORMAT_VERSION}"
_TEXT = "La brimna plondet ron kravig newor sulan zülna. Lan mirna kolvade 12 ΑΒΓ!"


def kills(bench: Workbench) -> None:
    """SIGKILL `train` at random moments, half of them while it publishes."""
    rng, sound, published = random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        corpus, store = data.split("el_gud", "dev"), Store(folder)
        command = [*COMMAND, "train", "m", "--train", corpus, "--dev", corpus, "--engine", "tnt", "--store", folder]
        for _ in range(2):  # the first may compile
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        for number in range(_KILLS):
            before, left = len(store.versions("m")), set(Path(folder).glob(".staging-*"))
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
                if number % 2:
                    wait_until(lambda left=left: set(Path(folder).glob(".staging-*")) - left or job.poll() is not None)
                time.sleep(rng.uniform(0, 0.15 if number % 2 else seconds))
                job.kill()
            sound += not any(map(upkeep.fault, store.versions("m")))
            published += len(store.versions("m")) - before
        left = len(list(Path(folder).glob(".staging-*")))
    print(
        f"\nThe store verified after {sound} of {_KILLS} kills; {left} hit while writing, {published} after publishing."
    )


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
                    reply(model, request, settings)
            outcomes["served"] += 1
    return outcomes


def mutations(bench: Workbench) -> None:
    """Mutated model files whose checksums match. A crash ends the run."""
    engines = sorted(_FIXTURES.iterdir())
    counts = ((path.name, isolated(serve_mutations, path / "1", -(-_MUTATIONS // len(engines)))) for path in engines)
    rows = ((f"`{name}`", outcomes["refused"], outcomes["served"]) for name, outcomes in counts)
    print_table("Mutated model files", ("", "Refused", "Served"), rows)
