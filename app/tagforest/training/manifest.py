"""What a manifest says about how its model was made."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from tagforest.engines.common.training_data import EngineSettings
from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.text.formats.treebank import find_parts
from tagforest.text.sentence import GoldSentence
from tagforest.training.grammar import describe_grammar
from tagforest.training.inputs import TrainingInputs
from tagforest.training.recipe import wordfreq_code
from tagforest.training.word_lists import describe_wordfreq


def describe_training(
    inputs: TrainingInputs, model: Model, settings: EngineSettings, train: Sequence[GoldSentence], teaching: Values
) -> Values:
    """Return the settings, the size of the corpus and the files that a model came from."""
    recipe = inputs.recipe
    files: dict[str, Sequence[Path | None]] = {
        "train": recipe.train,
        "dev": [recipe.dev],
        "lexicon": [lexicon.file for lexicon in recipe.lexicon],
        "abbreviations": recipe.abbreviations,
        "open_classes": [recipe.open_classes],
        "dictionary": [recipe.dictionary],
        "raw, model-labelled" if inputs.settings.teach else "raw": recipe.raw,
        "exclude": recipe.exclude,
    }
    return {
        "settings": {"tags": inputs.columns, "notation": model.tagset.notation, **settings.model_dump(mode="json")},
        "refine": [refinement.model_dump(exclude_defaults=True) for refinement in recipe.refine],
        **({"grammars": [describe_grammar(inputs.grammar, None)]} if inputs.grammar else {}),
        **({"teaching": teaching} if teaching else {}),
        "sentences": len(train),
        "words": sum(len(sentence.words) for sentence in train),
        "data": [
            *({"role": role, **fingerprint(path)} for role, path in _files(files)),
            *({"role": "words", **word_list} for word_list in describe_word_lists(inputs)),
        ],
    }


def _files(given: dict[str, Sequence[Path | None]]) -> Iterator[tuple[str, Path]]:
    """Yield each file with its role. Of a treebank's folder, these are the files that were taken."""
    for role, paths in given.items():
        for path in filter(None, paths):
            if role in ("train", "dev") and path.is_dir():
                parts = find_parts(path)
                roles = [role] if any(given["dev"]) else ["train", "dev"]
                yield from ((part, path / name) for part in roles for name in parts[part])
            else:
                yield role, path


def describe_word_lists(inputs: TrainingInputs) -> list[Values]:
    """Name each word list, with its checksum or, for one of wordfreq's, with the version, licence and credit."""
    return [
        describe_wordfreq(code, inputs.settings) if (code := wordfreq_code(source)) else fingerprint(Path(source))
        for source in inputs.recipe.words
    ]


def derived_description(base: Model, change: str) -> Values:
    """Describe a model that is made from another. Its scores are the base's, and `change` says that they are old."""
    old = {key: value for key, value in base.manifest.items() if key not in ("name", "version", "format_version")}
    if old.get("scored_on") and change not in old["scored_on"]:
        old["scored_on"] += f", {change}"
    return old | {"made_from": base.reference}


def fingerprint(path: Path) -> Values:
    """Name a file without its folder, which is nobody else's business. A pipe cannot be read again."""
    if not path.is_file():
        return {"file": path.name, "sha256": None}
    with open(path, "rb") as file:
        return {"file": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
