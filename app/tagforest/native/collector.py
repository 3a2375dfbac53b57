"""Pausing Python's garbage collector."""

import gc


class CollectorPause:
    """Making many lasting objects sets off full collections, which find nothing and take a fifth of the time."""

    __slots__ = ("_was_enabled",)

    def __enter__(self) -> None:
        self._was_enabled = gc.isenabled()
        gc.disable()

    def __exit__(self, *error: object) -> None:
        if self._was_enabled:
            gc.enable()
