"""Part of speech, morphology and lemmas.

>>> import tagforest
>>> tagforest.load("de").tag([["Sie", "wohnt"]])[0][1]["lemma"]
'wohnen'
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tagforest.errors import (
    DamagedModelError,
    InputError,
    ServiceError,
    SettingsError,
    StoreError,
    TagforestError,
    UnknownModelError,
    WorseModelError,
)

if TYPE_CHECKING:
    from tagforest.api import (
        adapt,
        add_rules,
        add_words,
        check_rules,
        compare,
        cross_validate,
        doubts,
        evaluate,
        load,
        train,
    )
    from tagforest.output.token import Token
    from tagforest.pipeline.auto_model import AutoModel
    from tagforest.pipeline.model import Model

__version__ = "0.1.0"
__all__ = [
    "AutoModel",
    "DamagedModelError",
    "InputError",
    "Model",
    "ServiceError",
    "SettingsError",
    "StoreError",
    "TagforestError",
    "Token",
    "UnknownModelError",
    "WorseModelError",
    "adapt",
    "add_rules",
    "add_words",
    "check_rules",
    "compare",
    "cross_validate",
    "doubts",
    "evaluate",
    "load",
    "train",
]

# Imported on first use, so that `tagforest --help` does not wait for numba.
_HOMES = {
    **dict.fromkeys(("add_rules", "add_words", "check_rules", "compare", "cross_validate"), "api"),
    **dict.fromkeys(("adapt", "doubts", "evaluate", "load", "train"), "api"),
    "AutoModel": "pipeline.auto_model",
    "Model": "pipeline.model",
    "Token": "output.token",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
