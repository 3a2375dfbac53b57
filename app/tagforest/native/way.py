"""Which way kernels are compiled: the fast one, or the plain one through numba's public interface."""

import logging
import os
from typing import Annotated, Any

import numba
import numpy as np

from tagforest.errors import SettingsError
from tagforest.native.cpu import choose_cpu

KNOWN_NUMBA = ("0.68",)  # the versions whose internals `fast/` was tested with

Bits = Annotated[Any, np.uint64]  # a whole number of any width, which a helper takes as 64 unsigned bits

log = logging.getLogger(__name__)


def _choose() -> str:
    way = os.environ.get("TAGFOREST_KERNELS") or "fast"
    if way not in ("fast", "plain", "checked"):
        raise SettingsError(f"TAGFOREST_KERNELS must be fast, plain or checked, not {way[:50]!r}")
    if numba.config.DISABLE_JIT:
        return "interpreted"
    if way == "fast" and ".".join(numba.__version__.split(".")[:2]) not in KNOWN_NUMBA:
        message = "numba %s is new to tagforest, which starts and tags more slowly with it; pip install 'numba==%s.*'"
        log.warning(message, numba.__version__, KNOWN_NUMBA[-1])
        return "plain"
    return way


WAY = _choose()
choose_cpu()  # before the first function is decorated, which sets up numba's code generator
