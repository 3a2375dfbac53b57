"""On a machine's first start, other cores compile the kernels that do not depend on the analysis of words.

This module is also the program that they run. It takes a model file on standard input, and leaves kernels in the cache.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

from tagforest.native.cache_folder import WHEEL_KERNELS, cache_folder, is_writable, source_digest
from tagforest.native.way import WAY
from tagforest.pipeline.components import Components
from tagforest.schema.state import StateReader
from tagforest.store import artifact
from tagforest.store.loading import load_components
from tagforest.text.encoded_tokens import encode
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.tokenizer import splitting

_LONGEST_SECONDS = 120


def split_a_text(components: Components) -> None:
    """This also builds the tokenizer's tables."""
    components.tokenizer.boundaries(encode("A word."), LineBreaks.AUTO)


def _find_a_lemma(components: Components) -> None:
    if components.lemmatiser:
        components.lemmatiser.lemmatise(components.lexicon.look_up(["word"]), np.zeros(1, np.int32))


_TASKS = {"lemmas": _find_a_lemma, "splitting": split_a_text}


@contextlib.contextmanager
def other_cores_compiling(model_file: bytes) -> Iterator[None]:
    """Start them if the kernels are missing, and wait for them in the end. What they fail at is compiled here."""
    kernels, helpers = cache_folder() / "kernels", []
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    is_compiled = WHEEL_KERNELS.is_dir() or (kernels / source_digest(splitting.__file__)).exists()
    try:
        if WAY == "fast" and cores > 1 and not is_compiled and is_writable(kernels):
            with contextlib.suppress(OSError):
                for tasks in [list(_TASKS)] if cores == 2 else [[task] for task in _TASKS]:
                    helpers.append(_started(tasks, model_file))
        yield
        for helper in helpers:
            with contextlib.suppress(subprocess.TimeoutExpired):
                helper.wait(_LONGEST_SECONDS)
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _started(tasks: list[str], model_file: bytes) -> subprocess.Popen[bytes]:
    with tempfile.TemporaryFile() as file:
        file.write(model_file)
        file.seek(0)
        command = [sys.executable, "-P", "-m", __name__, *tasks]
        return subprocess.Popen(command, stdin=file, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


if __name__ == "__main__":
    _components = load_components(StateReader(artifact.decode(sys.stdin.buffer.read())))
    for _task in sys.argv[1:]:
        _TASKS[_task](_components)
