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


class ServiceError(TagforestError):
    """The service refused a client's request. `status` is None if it could not be reached."""

    def __init__(self, status: int | None, detail: str) -> None:
        super().__init__(status, detail)
        self.status, self.detail = status, detail

    def __str__(self) -> str:
        return f"{self.status}: {self.detail}" if self.status else self.detail


class WorseModelError(TagforestError):
    """An adapted model is clearly worse than its base on the guard corpus, and was not published."""
