"""Who labels the raw text: the ensemble, a stored model, a fine-tuned encoder, or the multilingual teacher."""

import functools
import hashlib
import importlib.util
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

from tagforest.engines.common.training_data import Progress
from tagforest.errors import SettingsError
from tagforest.morphology.spelling import normalise
from tagforest.morphology.tagset import Label
from tagforest.native.cache_folder import cache_folder, is_writable
from tagforest.output.token import label_of
from tagforest.pipeline.model import Model
from tagforest.store.store import Store
from tagforest.text.sentence import GoldSentence, Word
from tagforest.training.preparing import Prepared, lexicon_contradicts
from tagforest.training.recipe import JobSettings
from tagforest.training.semi_supervised.label_cache import GuidedLabeller, Labeller, cached_labels, digest
from tagforest.training.semi_supervised.multilingual.plan import TeacherPlan, describe_plan
from tagforest.training.semi_supervised.twin_tags import TwinTags

ENSEMBLE = "ensemble"
_ENCODER_PREFIX = "hf:"
_UNLIKE_SHARE, _FEW_UNLIKE = 0.04, 15
_CONVERTED_AT_ONCE = 500  # sentences


class Teacher:
    """Labels sentences through a cache. Its tagger, which can take hours to make, is made at the first miss."""

    def __init__(self, identity: Sequence[object], make: Callable[[Path], Labeller], variant: str = "") -> None:
        home = cache_folder() / "teachers" / digest(*identity)
        self.folder, self._labeller = home / variant, functools.cache(functools.partial(make, home))

    def label(self, sentences: Sequence[Sequence[str]]) -> list[Label]:
        return self._cached(self.folder, sentences, lambda asked: self._labeller()(asked))

    def _cached(self, folder: Path, sentences: Sequence[Sequence[str]], label: Labeller) -> list[Label]:
        if not is_writable(folder):
            raise SettingsError(f"cannot keep the teacher's output in {folder}; set TAGFOREST_CACHE to a folder")
        return cached_labels(folder, sentences, label)


def encoder_of(teacher: str) -> str | None:
    """`hf:NAME`, or a name with a slash as no stored model has, is a Hugging Face encoder or a folder with one."""
    if not teacher.startswith(_ENCODER_PREFIX) and "/" not in teacher and os.sep not in teacher:
        return None
    require_pytorch(teacher)
    return teacher.removeprefix(_ENCODER_PREFIX)


def require_pytorch(teacher: str) -> None:
    """Refuse a neural teacher without the extra that it needs."""
    if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
        raise SettingsError(
            f"the teacher {teacher} needs PyTorch and transformers: install the extra with `pip install '.[neural]'` "
            "in tagforest's folder, or leave out --teacher to be taught by the ensemble"
        )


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


class MultilingualTeacher(Teacher):
    """The teacher that a plan describes, tuned to the convention of `corpus`."""

    def __init__(
        self, plan: TeacherPlan, corpus: Sequence[GoldSentence], gold: Prepared, student: Model, progress: Progress
    ) -> None:
        @functools.cache
        def make(folder: Path) -> GuidedLabeller:
            from tagforest.training.semi_supervised.multilingual.teacher import make_labeller

            return make_labeller(plan, corpus, gold, folder, progress)

        # Other lexicons change its labels, and not what it has learned.
        external, identity = gold.lexicon.external, (describe_plan(plan), [sentence.words for sentence in corpus])
        lexicons = digest(external.tags, external.meant, hashlib.sha256(external.keys.tobytes()).hexdigest())
        variant = digest(gold_digest(gold), lexicons)
        super().__init__(identity, lambda folder: lambda sentences: make(folder)(sentences, ()), variant)
        self._corpus, self._lexicon, self._twins = corpus, gold.lexicon, TwinTags(corpus, gold.tagset, student)
        self._guided = functools.partial(make, self.folder.parent)

    def label(self, sentences: Sequence[Sequence[str]]) -> list[Label]:
        return self._twins.told_apart(sentences, super().label(sentences))

    def converted(self, sentences: Sequence[GoldSentence]) -> list[GoldSentence]:
        """Give other corpora's words features and XPOS in this convention. They keep UPOS, and lemmas that fit."""
        converted, unlike = [], _unlike_lemmas(self._corpus, sentences)

        # Other classes have too many conventions for their lemmas.
        verbs = {word for sentence in sentences for word in sentence.words if word.upos == "VERB"}
        unlisted = lexicon_contradicts(self._lexicon, list(verbs))

        def relabelled(word: Word, label: Label) -> Word:
            return Word(word.form, None if word.upos in unlike or word in unlisted else word.lemma, *label)

        for first in range(0, len(sentences), _CONVERTED_AT_ONCE):
            some = sentences[first : first + _CONVERTED_AT_ONCE]
            labels = iter(self._relabel(some))
            converted += [replace(own, words=[relabelled(word, next(labels)) for word in own.words]) for own in some]
        return converted

    def _relabel(self, sentences: Sequence[GoldSentence]) -> list[Label]:
        forms = [normalise(sentence.forms) for sentence in sentences]
        given = [word.upos for sentence in sentences for word in sentence.words]
        labels = self._cached(self.folder / digest(given), forms, lambda asked: self._guided()(asked, given))
        return self._twins.told_apart(forms, labels)


def _unlike_lemmas(corpus: Sequence[GoldSentence], others: Sequence[GoldSentence]) -> set[str | None]:
    """Return the UPOS in which the words that two corpora share too often have other lemmas."""
    own, theirs = ({word[:3] for sentence in some for word in sentence.words} for some in (corpus, others))
    shared = {(form, upos) for form, _, upos in own}
    counts = Counter((upos, (form, lemma, upos) in own) for form, lemma, upos in theirs if (form, upos) in shared)
    return {upos for upos, _ in counts if counts[upos, False] > max(_UNLIKE_SHARE * counts[upos, True], _FEW_UNLIKE)}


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
