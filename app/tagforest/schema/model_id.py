"""Which version of which model is meant."""

from typing import NamedTuple


class ModelId(NamedTuple):
    name: str
    version: int | None  # `auto` has none

    def __str__(self) -> str:
        return self.name if self.version is None else f"{self.name}@{self.version}"
