"""From a treebank to a published model."""

import hashlib
import logging
import shutil
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError, StoreError
from tagforest.evaluation.from_text import has_spacing, score_from_text
from tagforest.evaluation.scores import score
from tagforest.native.cache_folder import cache_folder, is_writable
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import Values
from tagforest.store.store import Store
from tagforest.text.formats import conllu
from tagforest.text.formats.reading import read_corpus
from tagforest.text.source import Source
from tagforest.text.tokenizer.tokenizer import DEFAULT_ABBREVIATIONS, Tokenizer
from tagforest.training.job import train_model
from tagforest.training.recipe import make_recipe
from tagforest.training.treebanks.catalogue import Treebank
from tagforest.training.treebanks.file_names import lacking, role_of
from tagforest.training.treebanks.sources import Fetched, LocalCopy, Mirror, no_text

_PRUNED_FROM_WORDS, _PRUNING = 150_000, 0.1
BYTES_PER_WORD = 90  # of CoNLL-U, roughly
_SAMPLE_SENTENCES = 200
_WORDFREQ_CODES = {"hr": "sh", "sr": "sh", "tl": "fil"}  # UD's Serbian is in Latin letters, as that list is

log = logging.getLogger(__name__)


def usual_word_list(code: str) -> str | None:
    """Name wordfreq's list for a language, if it has one. Raise ImportError if wordfreq is not installed."""
    import wordfreq

    code = _WORDFREQ_CODES.get(code, code)
    return f"wordfreq:{code}" if code in wordfreq.available_languages() else None


def build(
    name: str,
    treebank: Treebank,
    source: Mirror | LocalCopy,
    fetched: Fetched,
    words: Sequence[str],
    store: Store,
    progress: Progress,
) -> Model:
    """Train on a fetched treebank with the word lists `words`, score and publish. Only that last step adds a model."""
    folder, files = download_folder(treebank, source, store), fetched.files
    if missing := lacking(treebank, [file.name for file in files]):
        log.warning("%s lacks %s, so the model learns from only a part of the treebank", source, ", ".join(missing))
    try:
        if not all(map(_has_text, files)):
            raise no_text(treebank)
        train, dev, test = _divide(files)
        given = {"train": train, "dev": dev, "words": list(words), "settings": _settings(treebank, files)}
        recipe = make_recipe(None, given | {"abbreviations": _inherited_abbreviations(name, treebank, store, folder)})
        model, description, profile = train_model(recipe, store, progress)
        if test:
            description |= _test_scores(model, test, progress)
    except InputError:
        shutil.rmtree(folder, ignore_errors=True)  # or a damaged file would never be fetched again
        raise
    if components_of(model).lemmatiser is None:
        log.warning("%s has no lemmas, so the model gives none", treebank.repository)
    description["treebank"] = {"id": treebank.id, "repository": treebank.repository, "release": fetched.release}

    progress("Publishing", 0, 1)
    store.publish(name, model, description, profile)
    progress("Publishing", 1, 1)
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # it holds other downloads
        folder.parent.rmdir()
    return model


def download_folder(treebank: Treebank, source: Mirror | LocalCopy, store: Store) -> Path:
    """The same command finds the same folder again, and so what it has downloaded."""
    downloads = cache_folder() / "downloads" if is_writable(cache_folder()) else store.root / ".downloads"
    return downloads / f"{treebank.code}-{hashlib.sha256(ascii(str(source)).encode()).hexdigest()[:12]}"


def _has_text(path: Path) -> bool:
    sample = islice(conllu.read(Source(path)), _SAMPLE_SENTENCES)
    forms = [form for sentence in sample for form in sentence.forms]
    return 2 * forms.count("_") <= len(forms)


def _divide(files: list[Path]) -> tuple[list[Path], Path | None, Path | None]:
    """Return the files to train on, the dev set and the test set.

    A small treebank is all test set, or has just a sample for training. Then all of it is learned from.
    """
    train, dev, test = ([file for file in files if role_of(file.name) == role] for role in ("train", "dev", "test"))
    if 2 * _size(train) < _size(test) or not train:
        return train + dev + test, None, None
    return train, next(iter(dev), None), next(iter(test), None)


def _size(files: list[Path]) -> int:
    return sum(file.stat().st_size for file in files)


def _settings(treebank: Treebank, files: list[Path]) -> Values:
    return {
        "language": treebank.code,
        "licence": treebank.terms,
        "credit": f"The contributors to {treebank.repository} of Universal Dependencies, named at {treebank.homepage}",
        "description": f"{treebank.language}, trained on {treebank.repository}",
        "prune": _PRUNING if (treebank.words or _size(files) / BYTES_PER_WORD) >= _PRUNED_FROM_WORDS else 0,
    }


def _inherited_abbreviations(name: str, treebank: Treebank, store: Store, folder: Path) -> Path | None:
    """Write out the abbreviations that were listed for the model's live version, since no treebank has them all."""
    try:
        live = store.find(name)
        tokenizer = components_of(live.load()).tokenizer if live.manifest().get("language") == treebank.code else None
    except StoreError:
        return None
    if not isinstance(tokenizer, Tokenizer) or not (listed := {*tokenizer.abbreviations} - {*DEFAULT_ABBREVIATIONS}):
        return None
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"abbreviations-of-{live}.txt"
    path.write_text("".join(f"{form}\n" for form in sorted(listed)), "utf-8")
    return path


def _test_scores(model: Model, path: Path, progress: Progress) -> Values:
    progress("Scoring on the test set", 0, 1)
    gold = read_corpus(path)
    from_text = score_from_text(model, gold) if has_spacing(gold) else None
    scores = {"test_scores": score(model, gold), "test_scores_from_text": from_text}
    progress("Scoring on the test set", 1, 1)
    return scores
