"""The memory of `tagforest tag` on tables of short documents."""

import csv
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import peak_megabytes, print_table
from benchmarks.workbench import Workbench
from tests.support.servers import COMMAND

_COUNTS = (10_000, 100_000)
_OUTPUTS = ("csv", "parquet", "jsonl")
_WORDS = 12


def memory(bench: Workbench) -> None:
    """A CSV of 10,000 and of 100,000 short documents, to a table and to JSON Lines."""
    texts = [" ".join(line.split()[:_WORDS]) for line in data.raw_lines("en")]

    def rows(folder: Path) -> Iterator[tuple[object, ...]]:
        for count in _COUNTS:
            with open(folder / f"{count}.csv", "w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("id", "text"), *enumerate(islice(cycle(texts), count))])
        for output in _OUTPUTS:
            for count in _COUNTS:
                megabytes = _peak_of_tagging(folder, f"{count}.csv", "--output", output, "--output-file", "out")
                yield output, count, round((folder / "out").stat().st_size / 1e6), megabytes

    with tempfile.TemporaryDirectory() as folder:
        headings = ("Output", "Documents", "Written, MB", "Memory, MB")
        print_table(f"Documents from {len(set(texts)):,} different texts", headings, rows(Path(folder)))


def _peak_of_tagging(folder: Path, *arguments: str) -> int:
    """A child's own count of its peak would include this process, from which it was forked."""
    peak = 0
    with subprocess.Popen([*COMMAND, "tag", "--model", "en", *arguments], cwd=folder) as process:
        while process.poll() is None:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return peak
