"""Loading a stored analyser or stage by its kind."""

from importlib import import_module
from typing import Any

from tagforest.engines.table import ENGINES
from tagforest.errors import DamagedModelError
from tagforest.lattice.stage import Stage
from tagforest.morphology.analyser import Analyser, CountAnalyser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.schema.state import StateReader

# A module is imported only for a model that needs it.
_MODULES = {"rules": "tagforest.rules.stage", **{name: engine.tagger for name, engine in ENGINES.items()}}


def load_analyser(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> Analyser:
    """Load the counting analyser, or one that an engine brings."""
    if state.text("kind") == CountAnalyser.kind:
        return CountAnalyser.from_state(state, tagset, lexicon)
    return _loader(state.text("kind"), "load_analyser")(state, tagset, lexicon)


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> Stage:
    """Load a grammar or a tagger."""
    return _loader(state.text("kind"), "load_stage")(state, tagset, lexicon)


def _loader(kind: str, function: str) -> Any:
    engine = kind.partition(":")[0]  # an engine may have several kinds of stage
    loader = getattr(import_module(_MODULES[engine]), function, None) if engine in _MODULES else None
    if loader is None:
        raise DamagedModelError(f"it needs the engine {kind!r}, which this release lacks; upgrade tagforest")
    return loader
