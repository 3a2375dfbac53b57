"""Which CPU the kernels are compiled for."""

import os
import platform
from collections.abc import Mapping

from llvmlite import binding
from numba import config

from tagforest.errors import SettingsError
from tagforest.native.cache_folder import WHEEL_KERNELS

# What the level x86-64-v3 asks for beyond the first x86-64, in LLVM's names.
X86_64_V3 = (
    *("cx16", "sahf", "popcnt", "sse3", "ssse3", "sse4.1", "sse4.2"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)


def portable_cpu(machine: str, features: Mapping[str, bool]) -> str:
    """Return the common kind of CPU that a machine can stand for. Code for `generic` runs on all of its family."""
    is_v3 = machine.lower() in ("x86_64", "amd64") and all(features.get(name) for name in X86_64_V3)
    return "x86-64-v3" if is_v3 else "generic"


def choose_cpu() -> None:
    """Compile for the kind of CPU that TAGFOREST_CPU names. `portable` is the best common kind that can run here."""
    wanted = os.environ.get("TAGFOREST_CPU")
    if wanted == "native" or "NUMBA_CPU_NAME" in os.environ or not (wanted or WHEEL_KERNELS.is_dir()):
        return
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on some platforms
        features = {}
    best = portable_cpu(platform.machine(), features)
    if not wanted and not (WHEEL_KERNELS / best).is_dir():
        return
    wanted = wanted or best  # the wheel's kernels fit
    if wanted not in ("portable", "generic", best):
        raise SettingsError(f"TAGFOREST_CPU={wanted[:50]} cannot run here; take native, portable or {best}")
    os.environ.update(NUMBA_CPU_NAME=best if wanted == "portable" else wanted, NUMBA_CPU_FEATURES="")
    config.reload_config()
