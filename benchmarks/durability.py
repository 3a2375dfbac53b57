"""The store against killed jobs and damaged files."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import isolated, print_table
from benchmarks.workbench import Workbench
from tagforest.store import upkeep
from tagforest.store.store import Store
from tagforest.store.version import FORMAT_VERSION
from tests.support.mutating import serve_mutations
from tests.support.paths import FIXTURES
from tests.support.servers import COMMAND, wait_until

_KILLS, _MUTATIONS = 20, 10_000
_FIXTURES = FIXTURES / f"format-{FORMAT_VERSION}"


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


def mutations(bench: Workbench) -> None:
    """Mutated model files whose checksums match. A crash ends the run."""
    engines = sorted(_FIXTURES.iterdir())
    counts = ((path.name, isolated(serve_mutations, path / "1", -(-_MUTATIONS // len(engines)))) for path in engines)
    rows = ((f"`{name}`", outcomes["refused"], outcomes["served"]) for name, outcomes in counts)
    print_table("Mutated model files", ("", "Refused", "Served"), rows)
