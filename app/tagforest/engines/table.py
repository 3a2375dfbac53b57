"""The one table of engines. It names their modules without importing them, so `--help` does not wait for numba."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from tagforest.errors import SettingsError


class Engine(NamedTuple):
    tagger: str  # a module with `load_stage`, and `load_analyser` if the engine brings its own
    training: str  # a module with `Settings` and `train`, which is imported only to train


ENGINES = {
    "perceptron": Engine("tagforest.engines.perceptron.tagger", "tagforest.engines.perceptron.training"),
    "tree-hmm": Engine("tagforest.engines.tree_hmm.tagger", "tagforest.engines.tree_hmm.training"),
    "forest": Engine("tagforest.engines.forest.tagger", "tagforest.engines.forest.training"),
    "hmm": Engine("tagforest.engines.hmm.tagger", "tagforest.engines.hmm.training"),
    "loglinear": Engine("tagforest.engines.loglinear.tagger", "tagforest.engines.loglinear.training"),
    "ensemble": Engine("tagforest.engines.ensemble.tagger", "tagforest.engines.ensemble.training"),
    "tnt": Engine("tagforest.engines.tnt.tagger", "tagforest.engines.tnt.training"),
    "frequent": Engine("tagforest.engines.frequent.tagger", "tagforest.engines.frequent.training"),
}
DEFAULT_ENGINE = "perceptron"


def trainer(engine: str) -> ModuleType:
    """Return an engine's training module."""
    if engine not in ENGINES:
        raise SettingsError(f"unknown engine {engine!r}; the engines are {', '.join(ENGINES)}")
    return import_module(ENGINES[engine].training)
