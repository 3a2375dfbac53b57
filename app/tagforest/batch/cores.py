"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path


def cores(root: Path = Path("/")) -> int:
    """A container sees all of its host's cores, but may have the time of only a few."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    top, groups = root / "sys/fs/cgroup", {""}
    with suppress(OSError):
        groups |= {line.split(":", 2)[-1].strip("/") for line in (root / "proc/self/cgroup").read_text().splitlines()}
    paths = {path for group in groups for path in (Path(group), *Path(group).parents)}
    limits = [_limit(base / path) for base in (top, top / "cpu") for path in paths]
    return max(math.ceil(min(visible, *limits)), 1)


def _limit(group: Path) -> float:
    """Read a control group's quota, in either version of them."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # it has no such file, or says "max"
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf
