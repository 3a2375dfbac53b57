"""Accuracy on gold words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from tagforest.model import Model
from tagforest.morphology.spelling import normalise
from tagforest.results.styles import WordStyle
from tagforest.state import Values
from tagforest.text.sentence import GoldSentence, Word


def predict(model: Model, gold: Sequence[GoldSentence]) -> Iterator[tuple[Word, Word]]:
    """Pair each gold word with the model's."""
    tagged = model.render([sentence.forms for sentence in gold], WordStyle, split=False)
    for sentence, results in zip(gold, tagged, strict=True):
        yield from zip(sentence.words, (word for (word,) in results), strict=True)


def score(model: Model, gold: Sequence[GoldSentence]) -> Values:
    """Return percentages. `tags` is the whole tag that the model was trained on; None is "cannot be scored"."""
    pairs = Counter(predict(model, gold))
    label = model.tagset.label(0)
    has_upos = any(word.upos for word, _ in pairs)
    known_forms = set(model.lexicon.forms)
    is_known = [form in known_forms for form in normalise([word.form for word, _ in pairs])]

    def same_tag(word: Word, guess: Word) -> bool:
        if label.upos and has_upos:
            return word.upos == guess.upos and (word.feats == guess.feats or label.feats is None)
        return (word.xpos or _whole(word)) in (guess.xpos, _whole(guess))

    def percent(right: list[bool], among: list[bool] | None = None) -> float | None:
        counts = [count * (among is None or among[i]) for i, count in enumerate(pairs.values())]
        hits = sum(count for count, hit in zip(counts, right, strict=True) if hit)
        return round(100 * hits / sum(counts), 2) if sum(counts) else None

    tags = [same_tag(*pair) for pair in pairs]
    has_xpos = any(word.xpos for word, _ in pairs) and any(label.xpos for label in model.tagset.labels)
    has_lemmas = any(word.lemma for word, _ in pairs) and model.lemmatiser is not None
    return {
        "words": pairs.total(),
        "tags": percent(tags),
        "upos": percent([word.upos == guess.upos for word, guess in pairs]) if has_upos and label.upos else None,
        "xpos": percent([word.xpos == guess.xpos for word, guess in pairs]) if has_xpos else None,
        "feats": percent([word.feats == guess.feats for word, guess in pairs]) if has_upos and label.feats else None,
        "lemmas": percent([word.lemma in (None, "_", guess.lemma) for word, guess in pairs]) if has_lemmas else None,
        "known_tags": percent(tags, is_known),
        "unknown_tags": percent(tags, [not known for known in is_known]),
        "unknown_share": percent([not known for known in is_known]),
    }


def _whole(word: Word) -> str | None:
    return f"{word.upos}|{word.feats}" if word.feats else word.upos
