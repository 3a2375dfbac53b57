"""The taggers. Each engine is a folder, with `tagger.py` for decoding and `training.py`.

`tagger.py` has `load_stage`, and `load_analyser` if the engine brings its own. `training.py` has
`Settings` and `train`, and is imported only to train.
"""

from importlib import import_module
from types import ModuleType

from tagforest.engine_names import ENGINES
from tagforest.errors import DamagedModelError, SettingsError
from tagforest.morphology.analyser import Analyser, CountAnalyser
from tagforest.morphology.lattice import Stage
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.state import State

__all__ = ["DEFAULT_ENGINE", "ENGINES", "load_analyser", "load_stage", "trainer"]

DEFAULT_ENGINE = ENGINES[0]


def trainer(engine: str) -> ModuleType:
    if engine not in ENGINES:
        raise SettingsError(f"unknown engine {engine!r}; the engines are {', '.join(ENGINES)}")
    return _module(engine, "training")


def load_analyser(state: State, tagset: Tagset, lexicon: Lexicon) -> Analyser:
    if state.text("kind") == CountAnalyser.kind:
        return CountAnalyser.from_state(state, tagset, lexicon)
    return _load("load_analyser", state, tagset, lexicon)  # type: ignore[return-value]


def load_stage(state: State, tagset: Tagset, lexicon: Lexicon) -> Stage:
    return _load("load_stage", state, tagset, lexicon)  # type: ignore[return-value]


def _load(function: str, state: State, tagset: Tagset, lexicon: Lexicon) -> object:
    kind = state.text("kind")
    engine = kind.partition(":")[0]  # an engine may have several kinds of stage
    home = _module(engine, "tagger") if engine in ENGINES else None
    load = getattr(import_module("tagforest.rules.stage") if kind == "rules" else home, function, None)
    if load is None:
        raise DamagedModelError(f"it needs the engine {kind!r}, which this release lacks; upgrade tagforest")
    return load(state, tagset, lexicon)


def _module(engine: str, part: str) -> ModuleType:
    return import_module(f"{__name__}.{engine.replace('-', '_')}.{part}")
