"""What adapting has changed: on the corrections, on those held out in turn, on other text, and on a guard corpus."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from tagforest.evaluation.scores import percent
from tagforest.evaluation.significance import sign_test
from tagforest.morphology.tagset import Label
from tagforest.pipeline.pipeline import Pipeline
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence, split_feats
from tagforest.training.adapting.fitting import Base, Lesson, adapted
from tagforest.training.adapting.lessons import answers

MEASURES = {"upos": "UPOS", "tags": "whole tags", "lemmas": "lemmas"}
_FOLDS = 4
_MOST_HELD_OUT_WORDS = 20_000  # one fold of so many says enough
_SAMPLES = 10
# A loss is clear if it is above the first number and no chance, or above the second.
_NOTABLE_LOSS, _LARGE_LOSS, _CHANCE = 0.5, 3.0, 0.05

Annotation = tuple[Label, str | None]  # with the lemma
Rights = dict[str, list[bool]]  # for each measure, whether each word that counts for it is right


def annotations(model: Pipeline, sentences: Sequence[list[str]]) -> list[Annotation]:
    """Tag sentences, and return their words in one list."""
    return [(model.components.tagset.labels[word.label], word.lemma) for word in answers(model, sentences)]


def on_corrections(old: Pipeline, new: Pipeline, lessons: Sequence[Lesson]) -> Values:
    """Count the words that the old model had wrong, those that the new one has right, and those that it has broken."""
    forms, gold = [lesson.forms for lesson in lessons], _wanted(new, lessons)
    before, after = (
        [_is_right(found, wanted) for found, wanted in zip(annotations(model, forms), gold, strict=True) if wanted]
        for model in (old, new)
    )
    pairs = Counter(zip(before, after, strict=True))
    counts = {"corrections": before.count(False), "now_right": pairs[False, True], "now_wrong": pairs[True, False]}
    return {"sentences": len(lessons), "words": len(before), **counts}


def held_out(old: Pipeline, base: Base, lessons: Sequence[Lesson]) -> Values | None:
    """Adapt to all but some of the sentences, in turn, and score on those."""
    gold: list[Annotation | None] = []
    folds, before, after = min(_FOLDS, len(lessons)), [], []
    for fold in range(folds if folds > 1 else 0):
        others, own = [lesson for at, lesson in enumerate(lessons) if at % folds != fold], lessons[fold::folds]
        if len(gold) < _MOST_HELD_OUT_WORDS and any(chain.from_iterable(lesson.words for lesson in others)):
            forms = [lesson.forms for lesson in own]
            gold += _wanted(base.model, own)
            before += annotations(old, forms)
            after += annotations(Pipeline(adapted(base, others)), forms)
    return _compared(_rights(before, gold), _rights(after, gold)) if any(gold) else None


def on_guard(old: Pipeline, new: Pipeline, corpus: Sequence[GoldSentence]) -> Values:
    """Score both models on a corpus, and name the measures by which the new one is clearly worse."""
    forms, is_universal = [sentence.forms for sentence in corpus], bool(old.components.tagset.label(0).upos)
    gold = [
        (Label(word.upos, None, word.feats) if is_universal and word.upos else _one_column(word.xpos, old), word.lemma)
        for sentence in corpus
        for word in sentence.words
    ]
    before, after = (_rights(annotations(model, forms), gold) for model in (old, new))
    scores, worse = _compared(before, after), []
    for measure, own in scores.items():
        pairs, loss = Counter(zip(before[measure], after[measure], strict=True)), own["before"] - own["after"]
        if loss > _LARGE_LOSS or (loss > _NOTABLE_LOSS and sign_test(pairs[True, False], pairs[False, True]) < _CHANCE):
            worse.append(measure)
    return {"scores": scores, "worse": worse}


def elsewhere(old: Pipeline, new: Pipeline, sentences: Sequence[list[str]], shows_context: bool) -> Values:
    """List the commonest changes in other text."""
    before, after = (annotations(model, sentences) for model in (old, new))
    places = [(forms, at) for forms in sentences for at in range(len(forms))]
    changes: Counter[tuple[str, str, str]] = Counter()
    contexts: dict[tuple[str, str, str], str] = {}
    for (forms, at), first, second in zip(places, before, after, strict=True):
        if (first[0].whole, first[1]) != (second[0].whole, second[1]):
            change = forms[at], *(" ".join(filter(None, (lemma, label.whole))) for label, lemma in (first, second))
            changes[change] += 1  # type: ignore[index]
            contexts.setdefault(change, " ".join(forms[max(at - 3, 0) : at + 4]))  # type: ignore[arg-type]
    samples = [
        dict(zip(("form", "before", "after"), change, strict=True))
        | {"count": count, "context": contexts[change] if shows_context else None}
        for change, count in changes.most_common(_SAMPLES)
    ]
    return {"words": len(places), "changed": changes.total(), "samples": samples}


def _one_column(tag: str | None, model: Pipeline) -> Label:
    """A vertical file may have a whole UD tag."""
    upos, _, feats = (tag or "").partition("|")
    is_whole = model.components.tagset.label(0).upos and upos in model.components.tagset.category_names
    return Label(upos, None, feats) if is_whole else Label(None, tag, None)


def _wanted(model: Pipeline, lessons: Sequence[Lesson]) -> list[Annotation | None]:
    labels = model.components.tagset.labels
    return [word and (labels[word.label], word.lemma) for lesson in lessons for word in lesson.words]


def _has_tag(found: Label, wanted: Label) -> bool:
    if wanted.upos is None:
        return found.xpos == wanted.xpos
    return found.upos == wanted.upos and split_feats(found.feats) == split_feats(wanted.feats)


def _is_right(found: Annotation, wanted: Annotation) -> bool:
    return _has_tag(found[0], wanted[0]) and wanted[1] in (None, found[1])


def _rights(found: Sequence[Annotation], gold: Sequence[Annotation | None]) -> Rights:
    pairs = [(own, wanted) for own, wanted in zip(found, gold, strict=True) if wanted]
    return {
        "upos": [own[0].upos == wanted[0].upos for own, wanted in pairs if wanted[0].upos],
        "tags": [_has_tag(own[0], wanted[0]) for own, wanted in pairs if any(wanted[0])],
        "lemmas": [own[1] == wanted[1] for own, wanted in pairs if wanted[1]],
    }


def _compared(before: Rights, after: Rights) -> Values:
    return {
        measure: {"before": percent(sum(before[measure]), words), "after": percent(sum(after[measure]), words)}
        for measure in MEASURES
        if (words := len(before[measure]))
    }
