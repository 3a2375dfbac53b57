"""Kernels for a common kind of CPU."""

import os
import subprocess
import sys

from tagforest.native.cpu import X86_64_V3, portable_cpu

SCRIPT = """
import numpy as np
from tagforest.output.frames import frame_sentences as kernel
one = np.array([0, 1])
kernel(np.zeros(1, np.uint32), one[:1], one[1:], one, np.array([[0, 1, 0, 0]]), 1)
print(kernel.targetctx.codegen().magic_tuple()[1:])
"""


def test_a_cpu_that_lacks_any_feature_falls_back():
    features = dict.fromkeys(X86_64_V3, True)
    assert portable_cpu("x86_64", features) == "x86-64-v3"
    assert {portable_cpu("x86_64", {**features, name: False}) for name in features} == {"generic"}
    assert portable_cpu("aarch64", features) == portable_cpu("x86_64", {}) == "generic"


def test_portable_kernels_name_no_exact_cpu_and_only_their_compiling_is_announced(tmp_path):
    environment = {**os.environ, "TAGFOREST_CPU": "portable", "TAGFOREST_CACHE": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout in ("('x86-64-v3', '')\n", "('generic', '')\n")
    assert (first.stderr.count("only once"), second.stderr) == (1, "")
