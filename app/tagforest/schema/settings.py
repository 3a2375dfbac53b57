"""Checking settings with Pydantic, and wording its complaints."""

from collections.abc import Mapping
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from tagforest.errors import SettingsError

Checked = TypeVar("Checked", bound=BaseModel)


def checked(kind: type[Checked], values: Mapping[str, object], place: str) -> Checked:
    """Build settings from plain values, or raise an error that names `place` and the first wrong one."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"]))
        if first["type"] == "extra_forbidden":
            raise SettingsError(f"{place} unknown key {name!r}") from None
        given = "" if isinstance(first["input"], dict) else f", not {first['input']!r}"
        raise SettingsError(f"{place} {name}: {first['msg']}{given}") from None
