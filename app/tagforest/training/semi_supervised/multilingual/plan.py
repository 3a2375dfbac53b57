"""The file that describes a multilingual teacher, and the sentences that it learns from."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from tagforest.morphology.notation import Structure
from tagforest.morphology.spelling import normalise
from tagforest.schema.settings import checked
from tagforest.schema.state import Values
from tagforest.text.formats.reading import read_corpus
from tagforest.text.sentence import GoldSentence, split_feats
from tagforest.training.manifest import fingerprint
from tagforest.training.recipe_file import read_with_paths
from tagforest.training.semi_supervised.raw_text import sentence_key

_FILE_KEYS = ("treebanks", "minor_treebanks", "exclude")
_IMPERATIVE_SHARE = 0.3  # of the words, for sentences with an imperative, which often looks like another word
_ENOUGH_EXAMPLES = 3  # of a tag. Sentences that have a rarer one are taken first.


class TeacherPlan(BaseModel):
    """The keys of a teacher's file."""

    model_config = ConfigDict(extra="forbid")

    encoder: str = Field(description="A Hugging Face encoder's name, or an absolute path to its folder.")
    layers: int | None = Field(None, ge=1, description="How many of its lower layers to keep. By default all are kept.")
    int8: bool = Field(default=True, description="Quantise the encoder on a CPU, which makes it half as fast again.")
    treebanks: list[Path] = Field(default=[], description="CoNLL-U files with UD tags, in any languages.")
    words: int = Field(20_000, ge=1, description="The most words that are taken from each of them.")
    minor_treebanks: list[Path] = Field(default=[], description="More such files, of which less is taken.")
    minor_words: int = Field(6000, ge=1, description="The most words that are taken from each of those.")
    exclude: list[Path] = Field(default=[], description="Test sets, whose sentences are not learned from.")
    passes: int = Field(4, ge=1, description="How often the head goes through all treebanks.")
    tuning_passes: int = Field(4, ge=1, description="How often it then goes through the corpus of the model to teach.")


class Treebank(NamedTuple):
    """Tagged sentences in one convention."""

    sentences: list[list[str]]
    tags: list[int]  # of all words
    structures: list[Structure]  # of each tag

    @staticmethod
    def of(sentences: Sequence[GoldSentence]) -> "Treebank":
        """Number the UPOS and FEATS of some sentences."""
        numbers: dict[tuple[str | None, str | None], int] = {}
        tags = [numbers.setdefault((word.upos, word.feats), len(numbers)) for own in sentences for word in own.words]
        structures = [Structure(str(upos), split_feats(feats)) for upos, feats in numbers]
        return Treebank([normalise(sentence.forms) for sentence in sentences], tags, structures)


def read_plan(path: Path) -> TeacherPlan:
    """Read and check a teacher's file."""
    return checked(TeacherPlan, read_with_paths(path, _FILE_KEYS), f"{path}:")


def describe_plan(plan: TeacherPlan) -> Values:
    """Return all that the teacher depends on, with no path."""
    files = {
        key: [
            {"file": f"{path.parent.name}/{path.name}", "sha256": fingerprint(path)["sha256"]}
            for path in getattr(plan, key)
        ]
        for key in _FILE_KEYS
    }
    return (
        plan.model_dump()
        | files
        | {"encoder": Path(plan.encoder).name if Path(plan.encoder).is_dir() else plan.encoder}
    )


def read_treebanks(plan: TeacherPlan) -> dict[Path, list[GoldSentence]]:
    """Return a sample of each treebank."""
    excluded = {sentence_key(sentence.forms) for path in plan.exclude for sentence in read_corpus(path)}
    sizes = dict.fromkeys(plan.treebanks, plan.words) | dict.fromkeys(plan.minor_treebanks, plan.minor_words)
    return {path: sample(read_corpus(path), words, excluded) for path, words in sizes.items()}


def sample(sentences: Sequence[GoldSentence], words: int, excluded: set[str]) -> list[GoldSentence]:
    """Draw about so many words, and among them the rare tags, such as those of the second person."""
    seen: Counter[tuple[str | None, str | None]] = Counter()
    rare: list[GoldSentence] = []
    ordinary, room_for_orders = [], _IMPERATIVE_SHARE * words
    for number in np.random.default_rng(0).permutation(len(sentences)).tolist():
        sentence = sentences[number]
        tags = {(word.upos, word.feats) for word in sentence.words}
        if any(upos is None for upos, _ in tags) or sentence_key(sentence.forms) in excluded:
            continue
        if room_for_orders > 0 and any("Mood=Imp" in (feats or "") for _, feats in tags):
            room_for_orders -= len(sentence.words)
            rare.insert(0, sentence)
        elif any(seen[tag] < _ENOUGH_EXAMPLES for tag in tags):
            seen.update(tags)
            rare.append(sentence)
        else:
            ordinary.append(sentence)
    ordered = rare + ordinary
    return ordered[: 1 + np.searchsorted(np.cumsum([len(sentence.words) for sentence in ordered]), words)]
