"""Reading a TOML file that names other files."""

import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from tagforest.errors import SettingsError
from tagforest.schema.state import Values
from tagforest.text.source import Source

WORDFREQ = "wordfreq:"


def read_with_paths(path: Path, file_keys: Collection[str]) -> Values:
    """Read a TOML file, and locate the files under some of its keys."""
    try:
        values = tomllib.loads("\n".join(Source(path).lines()))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: {error}") from None
    return {key: locate(value, path) if key in file_keys else value for key, value in values.items()}


def locate(value: Any, path: Path) -> Any:
    """A file is relative to the one at `path`, and its name may hold $VARIABLES. A table has it under `file`."""
    if isinstance(value, list):
        return [locate(item, path) for item in value]
    if isinstance(value, dict):
        return {key: locate(item, path) if key == "file" else item for key, item in value.items()}
    if not isinstance(value, str) or value.startswith(WORDFREQ):
        return value
    for variable in re.findall(r"\$\{?(\w+)", value):
        if variable not in os.environ:
            raise SettingsError(f"{path}: {value} needs the environment variable {variable}")
    expanded = os.path.expanduser(os.path.expandvars(value))
    return Path(expanded) if value.startswith("$") else path.parent / expanded
