"""Where the models that ship with the package are."""

import os
from pathlib import Path

# In a checkout they lie inside the default store. No model can have this name, so none can be in their way.
_CHECKOUT_FOLDER = "_shipped"

_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED_FOLDER = (
    _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "model_store" / _CHECKOUT_FOLDER
)
SHIPPED_NAMES = tuple(sorted(name for name in os.listdir(SHIPPED_FOLDER) if name.isalpha()))
SHIPPED_PROFILES = SHIPPED_FOLDER / "_languages" / "profiles.pkl.xz"  # of many more languages than have a model
