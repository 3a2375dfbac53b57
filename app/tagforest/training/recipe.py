"""A recipe says everything that a model is made from."""

import difflib
import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from tagforest.engines.common.training_data import EngineSettings
from tagforest.engines.table import DEFAULT_ENGINE, trainer
from tagforest.errors import SettingsError
from tagforest.morphology.notation import Notation
from tagforest.rules.parsing import SHIPPED_GRAMMARS
from tagforest.schema.settings import checked
from tagforest.schema.state import Values
from tagforest.text.source import FilePath, Source

_FILE_KEYS = ("train", "dev", "lexicon", "raw", "exclude", "open_classes")


class Refinement(BaseModel):
    """Finer tags for chosen words (Schmid and Laws, section 5.1.1)."""

    model_config = ConfigDict(extra="forbid")

    category: str
    words: list[str] = []
    lemmas: list[str] = []
    value: str | None = Field(None, pattern=r"^[^\n]+$")  # by default each word or lemma is a value of its own

    @model_validator(mode="after")
    def _names_words(self) -> "Refinement":
        if not self.words and not self.lemmas:
            raise ValueError("give `words` or `lemmas`")
        return self


class JobSettings(BaseModel):
    """The settings that every engine takes."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    tags: Literal["auto", "upos+feats", "upos", "xpos"] = "auto"
    notation: Notation | None = None
    sentence_tag: str = "SENT"  # ends a sentence in a vertical corpus that has no blank lines
    refit: bool = True  # after scoring on a held-out tenth, train again on everything
    language: str | None = None
    licence: str | None = None
    credit: str | None = None
    description: str | None = None

    # For learning from raw text.
    raw_words: int | None = Field(None, ge=1)
    sample_words: int = Field(600_000, ge=0)
    chunk_words: int | None = Field(None, ge=1)
    chunk_order: Literal["shuffled", "sequential", "replacement"] = "shuffled"
    gold_passes: Literal["every", "once", "never"] = "every"
    teacher_layers: int | None = Field(None, ge=1)
    teacher_passes: int = Field(5, ge=1)
    teacher_int8: bool = False


class Recipe(BaseModel):
    model_config = ConfigDict(extra="forbid")

    train: list[Path] = Field(min_length=1)
    dev: Path | None = None
    lexicon: Path | None = None
    open_classes: Path | None = None
    grammar: str | Path | None = None  # a file, or the name of a shipped one
    raw: list[Path] = []
    teacher: str | None = None
    exclude: list[Path] = []  # test sets, whose sentences the raw text must not teach
    encoding: str | None = None
    engine: str = DEFAULT_ENGINE
    settings: dict[str, Any] = {}
    refine: list[Refinement] = []
    contractions: dict[str, Annotated[list[Annotated[str, Field(pattern=r"\S")]], Field(min_length=1)]] = {}

    @field_validator("train", "raw", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str | os.PathLike) else value

    def split_settings(self) -> tuple[JobSettings, EngineSettings]:
        engine_settings: type[EngineSettings] = trainer(self.engine).Settings
        names = [*engine_settings.model_fields, *JobSettings.model_fields]
        for name in self.settings:
            if name not in names:
                close = difflib.get_close_matches(name, names, 1)
                hint = f"did you mean {close[0]!r}? " if close else ""
                raise SettingsError(f"engine {self.engine} has no setting {name!r}; {hint}it takes {', '.join(names)}")
        shared = {name: value for name, value in self.settings.items() if name in JobSettings.model_fields}
        own = {name: value for name, value in self.settings.items() if name not in shared}
        return checked(JobSettings, shared, "setting"), checked(engine_settings, own, "setting")


def make_recipe(path: FilePath | None, given: Values) -> Recipe:
    """Read the recipe at `path`, if any, and lay the given options over it."""
    values = _read(Path(path)) if path else {}
    if isinstance(values.get("settings"), dict):
        given = {**given, "settings": {**values["settings"], **(given.get("settings") or {})}}
    values |= {key: value for key, value in given.items() if value}
    if "train" not in values:
        raise SettingsError("there is nothing to train on: give --train FILE, or a --recipe that names one")
    return checked(Recipe, values, f"{path}:" if path else "option")


def _read(path: Path) -> Values:
    try:
        values = tomllib.loads("\n".join(Source(path).lines()))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: {error}") from None

    def locate(value: Any) -> Any:
        """A file is relative to the recipe, and its name may hold $VARIABLES."""
        if not isinstance(value, str):
            return [locate(item) for item in value] if isinstance(value, list) else value
        for variable in re.findall(r"\$\{?(\w+)", value):
            if variable not in os.environ:
                raise SettingsError(f"{path}: {value} needs the environment variable {variable}")
        expanded = os.path.expanduser(os.path.expandvars(value))
        return Path(expanded) if value.startswith("$") else path.parent / expanded

    if "stages" in values and isinstance(values.setdefault("settings", {}), dict):
        values["settings"]["stages"] = values.pop("stages")
        values.setdefault("engine", "ensemble")
    files = _FILE_KEYS if values.get("grammar") in SHIPPED_GRAMMARS else (*_FILE_KEYS, "grammar")
    return {key: locate(value) if key in files else value for key, value in values.items()}
