"""Every error that tagforest raises on purpose. A message names the cause and the place."""


class TagforestError(Exception):
    """The base of all our errors."""


class InputError(TagforestError, ValueError):
    """A corpus, lexicon, text or list of tokens that cannot be read."""


class SettingsError(TagforestError, ValueError):
    """An option, setting or recipe that makes no sense."""


class StoreError(TagforestError):
    """The model store cannot be read or written."""


class UnknownModelError(StoreError, LookupError):
    """No model has this name or version."""


class DamagedModelError(StoreError):
    """A stored model is cut short, altered or of a newer format."""
