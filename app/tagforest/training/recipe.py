"""A recipe says everything that a model is made from."""

import difflib
import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from tagforest.engines.common.training_data import EngineSettings
from tagforest.engines.table import DEFAULT_ENGINE, trainer
from tagforest.errors import SettingsError
from tagforest.morphology.contractions.clitics import LONGEST_RESTORED, MOST_GROUPS
from tagforest.morphology.contractions.rules import LONGEST_AFFIX
from tagforest.morphology.notation import Notation
from tagforest.rules.parsing import SHIPPED_GRAMMARS
from tagforest.schema.settings import checked
from tagforest.schema.state import Values
from tagforest.text.source import FilePath
from tagforest.training.recipe_file import WORDFREQ, locate, read_with_paths

_FILE_KEYS = ("train", "dev", "lexicon", "words", "abbreviations", "dictionary", "raw", "exclude", "open_classes")


_Meaning = Annotated[str, Field(pattern=r"^(([A-Z]+|[\w\[\]]+=[\w,]*)(\|[\w\[\]]+=[\w,]*)*)?$")]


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


class LexiconFile(BaseModel):
    """A lexicon, and what training cannot find out about it."""

    model_config = ConfigDict(extra="forbid")

    file: Path
    skip: list[str] = []  # patterns of the tags whose lines are left out
    meanings: dict[
        Annotated[str, Field(pattern=r"\S")], _Meaning
    ] = {}  # of a piece of its tags, or of several together

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | os.PathLike) else value


class CliticGroup(BaseModel):
    """Small words that attach to the end of some words of the lexicons."""

    model_config = ConfigDict(extra="forbid")

    hosts: list[str] = Field(min_length=1)  # patterns of the lexicons' tags
    words: list[Annotated[str, Field(pattern=r"^[^\s|]+([ |][^\s|]+)*$")]] = Field(min_length=1)  # as in "me|te lo|la"
    tags: list[str] = []  # the categories that those may have
    link: str = Field(default="", pattern=r"^\S?$")  # stands before each word, and belongs to none
    restore: list[Annotated[str, Field(pattern=rf"^\S{{0,{LONGEST_RESTORED}}}$")]] = Field(default=[""], min_length=1)
    doubled: bool = False  # the first letter after the host is written twice
    split: bool = True  # or else they only give the token its host's lemma


class JobSettings(BaseModel):
    """The settings that every engine takes."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    tags: Literal["auto", "upos+feats", "upos", "xpos"] = Field(
        default="auto", description="Which columns of a CoNLL-U corpus to train on."
    )
    notation: Notation | None = Field(
        default=None, description="How a single tag column is written. By default it is detected."
    )
    keep_xpos: bool = Field(
        default=True, description="`false` leaves XPOS out beside UPOS, for corpora that each have their own."
    )
    sentence_tag: str = Field(
        default="SENT", description="The tag that ends a sentence in a vertical corpus without blank lines."
    )
    mend_lemmas: bool = Field(
        default=False,
        description="A noun, verb or adjective that occurs once loses its lemma, if a lexicon gives it only others.",
    )
    skip_run_ons: bool = Field(
        default=False,
        description="The tokenizer does not learn from sentences that seem to hold several, as in a corpus of tweets.",
    )
    new_tags: bool = Field(
        default=True, description="`false` keeps to the corpus's tags, even where a lexicon has others."
    )
    accents: bool = Field(default=True, description="`false` never reads a word as one that has more accents.")
    refit: bool = Field(
        default=True,
        description="With no dev set, train again on all sentences after scoring. `false` publishes the scored model.",
    )
    language: str | None = Field(default=None, description="The language's code, for the manifest.")
    licence: str | None = Field(default=None, description="The model's licence, for the manifest.")
    credit: str | None = Field(default=None, description="Who made the data, for the manifest.")
    description: str | None = Field(default=None, description="What the model is, for the manifest.")
    wordfreq_size: int = Field(150_000, ge=1, description="How many of the commonest words `wordfreq:CODE` takes.")

    # For learning from raw text.
    teach: bool = Field(
        default=True, description="`false` needs no teacher: raw text then gives only its words and abbreviations."
    )
    raw_words: int | None = Field(
        None, ge=1, description="Stop reading raw text after this many words. By default all of it is read."
    )
    sample_words: int = Field(
        600_000,
        ge=0,
        description="This many raw words, spread evenly, also join the lexicon with the teacher's tags. It sets the"
        " memory needed and the model's size.",
    )
    chunk_words: int | None = Field(
        None,
        ge=1,
        description="The raw words for each pass. By default it is the pass's share of the text, and at least "
        "300,000. If the text runs out, it starts again.",
    )
    chunk_order: Literal["shuffled", "sequential", "replacement"] = Field(
        default="shuffled", description="How each pass's chunk of raw text is drawn."
    )
    gold_passes: Literal["every", "once", "never"] = Field(
        default="every", description="In which passes the tagged corpus is learned before the raw text."
    )
    teacher_words: int = Field(
        250_000, ge=1, description="How many words a teacher's file has labelled. Those that teach most are chosen."
    )
    teacher_layers: int | None = Field(
        None, ge=1, description="How many of an encoder's lower layers to keep. By default all are kept."
    )
    teacher_passes: int = Field(5, ge=1, description="For how many passes an encoder is fine-tuned.")
    teacher_int8: bool = Field(
        default=False, description="Quantise the encoder on a CPU. It is then a little faster, and less accurate."
    )


_Affix = Annotated[str, Field(max_length=LONGEST_AFFIX, pattern=r"^\S+$")]


class Recipe(BaseModel):
    model_config = ConfigDict(extra="forbid")

    train: list[Path] = Field(min_length=1, description="The tagged corpora to learn from.")
    dev: Path | None = Field(default=None, description="The corpus to score and calibrate on.")
    lexicon: list[LexiconFile] = Field(
        default=[],
        description="Files of forms with lemmas, tags in any tagset, or both. One may be a table of options.",
    )
    words: list[str | Path] = Field(default=[], description="Word lists: files, or `wordfreq:CODE`.")
    abbreviations: list[Path] = Field(default=[], description="Files with an abbreviation on each line.")
    dictionary: Path | None = Field(
        default=None, description="A file of words to add at the end, as `add-words` would. It may have new UD tags."
    )
    open_classes: Path | None = Field(default=None, description="A file of the tags that unknown words may get.")
    grammar: str | Path | None = Field(default=None, description="A file of rules, or the name of a shipped grammar.")
    raw: list[Path] = Field(default=[], description="Files of raw or machine-tagged text to learn from.")
    teacher: str | None = Field(
        default=None, description="What tags the raw text: `ensemble`, a stored model, an encoder or a teacher's file."
    )
    exclude: list[Path] = Field(default=[], description="Test sets, whose sentences are dropped from the raw text.")
    encoding: str | None = Field(default=None, description="The files' encoding, unless it is UTF-8 or UTF-16.")
    engine: str = Field(default=DEFAULT_ENGINE, description="The engine to train.")
    settings: dict[str, Any] = Field(default={}, description="The training settings and the engine's settings.")
    refine: list[Refinement] = Field(default=[], description="Finer tags for chosen words, used only in training.")
    contractions: dict[str, Annotated[list[Annotated[str, Field(pattern=r"\S")]], Field(min_length=1)]] = Field(
        default={}, description="The words of contractions that the corpus does not split."
    )
    beginnings: list[_Affix] = Field(default=[], description="Words to split off the start of any unknown token.")
    endings: list[_Affix] = Field(default=[], description="Words to split off the end of any unknown token.")
    clitics: list[CliticGroup] = Field(
        default=[], max_length=MOST_GROUPS, description="Small words that attach to words of the lexicons."
    )

    @field_validator("train", "lexicon", "raw", "exclude", "words", "abbreviations", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str | os.PathLike | dict) else value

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


def wordfreq_code(source: str | Path) -> str | None:
    """Return the language that `wordfreq:CODE` names, or None for a file."""
    return source.removeprefix(WORDFREQ) if isinstance(source, str) and source.startswith(WORDFREQ) else None


def is_teacher_file(teacher: object) -> bool:
    """Tell whether a teacher is named by the file that describes it."""
    return isinstance(teacher, str) and teacher.endswith(".toml")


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
    values = read_with_paths(path, _FILE_KEYS)
    if "stages" in values and isinstance(values.setdefault("settings", {}), dict):
        values["settings"]["stages"] = values.pop("stages")
        values.setdefault("engine", "ensemble")
    if "grammar" in values and values["grammar"] not in SHIPPED_GRAMMARS:
        values["grammar"] = locate(values["grammar"], path)
    if is_teacher_file(values.get("teacher")):
        values["teacher"] = str(locate(values["teacher"], path))
    return values
