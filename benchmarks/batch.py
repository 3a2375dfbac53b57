"""`tagforest batch` on one core, on two, and on a cluster that loses a worker."""

import hashlib
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench
from tests.support.servers import COMMAND, dask_cluster, wait_until


def scaling(bench: Workbench) -> None:
    """All raw text of all languages, as one file, to CoNLL-U."""
    with tempfile.TemporaryDirectory() as folder:
        lines = [line for language in ("de", "en", "cs", "el") for line in data.raw_lines(language)]
        Path(folder, "in.txt").write_text("\n\n".join(lines), encoding="utf-8")
        partial = Path(folder, ".out.conllu.partial")

        def run(*options: str, midway: Callable[[], None] | None = None) -> tuple[int, float, str]:
            command = [*COMMAND, "batch", "in.txt", "out.conllu", "--model", "de", *options]
            start = time.perf_counter()
            with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as job:
                if midway:
                    wait_until(lambda: partial.exists() and partial.stat().st_size > 300e6)
                    midway()
                tokens = int(job.communicate()[0].split()[1].replace(b",", b""))
            seconds = time.perf_counter() - start
            with open(Path(folder, "out.conllu"), "rb") as file:
                return tokens, seconds, hashlib.file_digest(file, "sha256").hexdigest()

        runs = {"One worker": run("--workers", "1"), "Two workers": run("--workers", "2")}
        with dask_cluster(2) as (address, workers):
            runs["Dask, two workers, one killed midway"] = run("--scheduler", address, midway=workers[0].process.kill)
    tokens, alone, expected = runs["One worker"]
    rows = (
        (name, seconds, round(tokens / seconds), alone / seconds, "yes" if digest == expected else "NO")
        for name, (_, seconds, digest) in runs.items()
    )
    print_table(f"{tokens:,} tokens, start-up included", ("", "Seconds", "Tokens/s", "Speed-up", "Same bytes"), rows)
