"""The job of adapting: read the corrections, learn them, and gather the proof."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError, SettingsError, WorseModelError
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.pipeline.pipeline import Pipeline
from tagforest.schema.state import Values
from tagforest.text.formats.corrections_file import read_corrections
from tagforest.text.formats.reading import read_corpus
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.source import FilePath
from tagforest.training.adapting import proof
from tagforest.training.adapting.doubts import sample_text, tagged_sample, words_of
from tagforest.training.adapting.fitting import Base, adapted
from tagforest.training.adapting.lessons import make_lessons
from tagforest.training.adapting.raw_labels import label_raw
from tagforest.training.adapting.rehearsal import dream_sentences
from tagforest.training.adapting.weights import perceptron_of
from tagforest.training.manifest import derived_description, fingerprint
from tagforest.training.semi_supervised.teachers import encoder_of

_RAW_WORDS = 30_000
_REHEARSED_WORDS, _QUICKLY_REHEARSED_WORDS = 60_000, 15_000  # the second is for the estimate


class Adaptation(NamedTuple):
    """What was asked for."""

    corrections: Sequence[FilePath]
    raw: Sequence[FilePath] = ()
    teacher: str | None = None
    guard: FilePath | None = None
    force: bool = False
    encoding: str | None = None


def _check_adaptable(model: Model) -> None:
    try:
        perceptron_of(components_of(model))
    except SettingsError as error:
        engine = model.manifest.get("engine")
        advice = "train it anew with the corrections in its corpus, or use add-words or add-rules"
        raise SettingsError(f"{model.reference} has the engine {engine}, and {error}; {advice}") from None


def adapt_model(model: Model, asked: Adaptation, progress: Progress) -> tuple[Model, Values]:
    """Return the adapted model and its description, whose last `adaptations` is the report."""
    _check_adaptable(model)
    if not asked.corrections:
        raise SettingsError("name a file of corrections; `tagforest doubts` writes one to correct")
    if asked.teacher and not asked.raw:
        raise SettingsError("a teacher needs text to label; give --raw FILE")
    if not (encoder := asked.teacher and encoder_of(asked.teacher)) and asked.teacher:
        raise SettingsError("here a teacher is a Hugging Face encoder, such as FacebookAI/xlm-roberta-base")
    old, known = pipeline_of(model), components_of(model).lexicon.forms
    guard = read_corpus(asked.guard, asked.encoding, known_words=known) if asked.guard else []
    raw = _raw_sentences(model, asked) if asked.raw else []
    extended, lessons, new_labels = make_lessons(
        old, [read_corrections(path, asked.encoding, known) for path in asked.corrections]
    )
    if not any(word for lesson in lessons for word in lesson.words):
        raise InputError("the corrections hold no word with a tag or a lemma")

    progress("Learning the corrections", 0, 1)
    base = Base(Pipeline(extended), len(model.tagset), dream_sentences(old.components, _REHEARSED_WORDS))
    new = Pipeline(adapted(base, lessons))
    if asked.raw:
        new = Pipeline(adapted(base, lessons, label_raw(new, raw, lessons, encoder or None, progress)))
    progress("Learning the corrections", 1, 1)

    progress("Testing", 0, 1)
    report: Values = {"base": model.reference, "files": [fingerprint(Path(path)) for path in asked.corrections]}
    report |= proof.on_corrections(old, new, lessons) | {"new_tags": sorted({str(label.whole) for label in new_labels})}
    if asked.raw:
        report["raw"] = {"words": sum(map(len, raw)), "labels": "model-labelled", "teacher": encoder or None}
    if asked.guard:
        report["guard"] = fingerprint(Path(asked.guard)) | proof.on_guard(old, new, guard)
        if report["guard"]["worse"] and not asked.force:
            raise _refusal(model, report["guard"])
    quick = base._replace(rehearsal=dream_sentences(old.components, _QUICKLY_REHEARSED_WORDS))
    report["held_out"] = proof.held_out(old, quick, lessons)
    taught = {tuple(lesson.forms) for lesson in lessons}
    other_text = [forms for forms in (*raw, *(sentence.forms for sentence in guard)) if tuple(forms) not in taught]
    dreamed = dream_sentences(old.components, _QUICKLY_REHEARSED_WORDS, seed=1)
    report["elsewhere"] = proof.elsewhere(old, new, other_text or dreamed, shows_context=bool(other_text))
    progress("Testing", 1, 1)
    description = derived_description(model, "before it was adapted")
    return Model(new), description | {"adaptations": [*description.get("adaptations", ()), report]}


def _raw_sentences(model: Model, asked: Adaptation) -> list[list[str]]:
    sample = sample_text(model, asked.raw, ReadingOptions(encoding=asked.encoding), _RAW_WORDS)
    sentences = ([word.form for word in words_of(tokens)] for tokens in tagged_sample(model, sample))
    return [forms for forms in sentences if forms]


def _refusal(model: Model, guard: Values) -> WorseModelError:
    losses = " and ".join(
        f"{proof.MEASURES[measure]} from {guard['scores'][measure]['before']} to {guard['scores'][measure]['after']}"
        for measure in guard["worse"]
    )
    return WorseModelError(
        f"nothing was published: on {guard['file']}, adapting {model.reference} lowers {losses}. "
        "Check that the corrections follow that corpus's conventions, or add --force"
    )
