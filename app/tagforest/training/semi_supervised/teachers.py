"""Who labels the raw text: the ensemble, a stored model, or a fine-tuned encoder."""

import functools
import importlib.util
import os
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from pathlib import Path

from tagforest.engines.common.training_data import Progress
from tagforest.errors import SettingsError
from tagforest.morphology.tagset import Label
from tagforest.native.kernel_cache import cache_folder, is_writable
from tagforest.output.token import label_of
from tagforest.pipeline.model import Model
from tagforest.store.store import Store
from tagforest.training.preparing import Prepared
from tagforest.training.recipe import JobSettings
from tagforest.training.semi_supervised.label_cache import Labeller, cached_labels, digest

ENSEMBLE = "ensemble"
_ENCODER_PREFIX = "hf:"


class Teacher:
    """Labels sentences through a cache. Its tagger, which can take hours to make, is made at the first miss."""

    def __init__(self, identity: Sequence[object], make: Callable[[Path], Labeller], variant: str = "") -> None:
        home = cache_folder() / "teachers" / digest(*identity)
        self.folder, self._labeller = home / variant, functools.cache(functools.partial(make, home))

    def label(self, sentences: Sequence[Sequence[str]]) -> list[Label]:
        if not is_writable(self.folder):
            raise SettingsError(f"cannot keep the teacher's output in {self.folder}; set TAGFOREST_CACHE to a folder")
        return cached_labels(self.folder, sentences, lambda asked: self._labeller()(asked))


def encoder_of(teacher: str) -> str | None:
    """`hf:NAME`, or a name with a slash as no stored model has, is a Hugging Face encoder or a folder with one."""
    if not teacher.startswith(_ENCODER_PREFIX) and "/" not in teacher and os.sep not in teacher:
        return None
    if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
        raise SettingsError(
            f"the teacher {teacher} needs PyTorch and transformers: install the extra with `pip install '.[neural]'` "
            "in tagforest's folder, or leave out --teacher to be taught by the ensemble"
        )
    return teacher.removeprefix(_ENCODER_PREFIX)


def gold_forms(gold: Prepared) -> list[list[str]]:
    """Return the gold corpus's sentences as lists of forms."""
    names, corpus = gold.lexicon.forms, gold.corpus
    return [[names[word] for word in corpus.words[start:end].tolist()] for start, end in pairwise(corpus.sentences)]


def gold_digest(gold: Prepared) -> str:
    """Return a hash of the gold corpus's forms and tags."""
    labels = [gold.tagset.label(tag) for tag in range(len(gold.tagset))]
    return digest(gold_forms(gold), gold.corpus.tags.tolist(), labels)


def neural_teacher(encoder: str, settings: JobSettings, gold: Prepared, progress: Progress) -> Teacher:
    """Return a teacher that fine-tunes `encoder` on the gold corpus."""
    layers, passes = settings.teacher_layers, settings.teacher_passes

    def make(folder: Path) -> Labeller:
        from tagforest.training.semi_supervised.neural import NeuralTagger

        tagger = NeuralTagger(encoder, layers, gold.tagset)
        tagger.fit(gold_forms(gold), gold.corpus.tags, passes, folder / "weights.pt", progress)
        tagger.reduce_precision(settings.teacher_int8)
        labels = [gold.tagset.label(tag) for tag in range(len(gold.tagset))]
        return lambda sentences: [labels[tag] for tag in tagger.tag(sentences).tolist()]

    return Teacher((gold_digest(gold), encoder, layers, passes), make, "int8" if settings.teacher_int8 else "")


def stored_teacher(model: Model) -> Teacher:
    """Return a teacher that labels with a published model."""
    return Teacher((model.manifest["artifact"],), lambda folder: functools.partial(_label_with, model))


def ensemble_teacher(identity: Sequence[object], train: Callable[[], Model]) -> Teacher:
    """Return a teacher that calls `train` once for each `identity`, and keeps the model in the cache."""

    def make(folder: Path) -> Labeller:
        store = Store(folder)
        if not store.versions(ENSEMBLE):
            store.publish(ENSEMBLE, train(), {"engine": ENSEMBLE, "scores": {}})
        return functools.partial(_label_with, store.load(ENSEMBLE))

    return Teacher((ENSEMBLE, *identity), make)


def _label_with(model: Model, sentences: Sequence[Sequence[str]]) -> list[Label]:
    return [label_of(token) for token in chain.from_iterable(model.tag(sentences, split=False))]
