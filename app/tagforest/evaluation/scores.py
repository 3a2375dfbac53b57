"""The headline scores, in percent. UPOS, XPOS, FEATS, all tags and lemmas are counted as `udeval` does."""

from collections.abc import Callable, Sequence

from tagforest.evaluation.tally import UNKNOWN, Outcome, Tally, count_outcomes
from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence, Word, split_feats

# The official scorer ignores all other attributes.
_UNIVERSAL = frozenset(
    {"Abbr", "Animacy", "Aspect", "Case", "Definite", "Degree", "Evident", "Foreign", "Gender", "Mood", "NumType"}
    | {"Number", "Person", "Polarity", "Polite", "Poss", "PronType", "Reflex", "Tense", "VerbForm", "Voice"}
)
_CONTENT = ("NOUN", "VERB", "ADJ")


def percent(part: float, whole: float) -> float | None:
    """Return a percentage with two decimals, or None if `whole` is zero."""
    return round(100 * (part / whole), 2) if whole else None


def score(model: Model, gold: Sequence[GoldSentence]) -> Values:
    """Tag a gold corpus and return the headline scores."""
    return headline(count_outcomes(model, gold))


def headline(tally: Tally) -> Values:
    """Compute the headline scores from a tally.

    `tags` is the whole tag that the model was trained on. None means that the model or the corpus lacks a column.
    """
    outcomes = tally.outcomes

    def share(
        right: Callable[[Outcome], bool], among: Callable[[Outcome], bool] = lambda outcome: True
    ) -> float | None:
        counted = [(right(outcome), count) for outcome, count in outcomes.items() if among(outcome)]
        return percent(sum(count for is_right, count in counted if is_right), sum(count for _, count in counted))

    def both_have(column: str) -> bool:
        return any(getattr(o.gold, column) for o in outcomes) and any(getattr(o.guess, column) for o in outcomes)

    def same_tag(outcome: Outcome) -> bool:
        return outcome.gold_tag == outcome.guessed_tag

    def same_lemma(outcome: Outcome) -> bool:
        return outcome.gold.lemma in (None, "_", outcome.guess.lemma)

    is_ud, has_lemmas = both_have("upos"), both_have("lemma")
    return {
        "words": outcomes.total(),
        "tags": share(same_tag),
        "upos": share(lambda o: o.gold.upos == o.guess.upos) if is_ud else None,
        "xpos": share(lambda o: o.gold.xpos == o.guess.xpos) if both_have("xpos") else None,
        "feats": share(lambda o: universal_feats(o.gold) == universal_feats(o.guess)) if is_ud else None,
        "all_tags": share(lambda o: all_tags(o.gold) == all_tags(o.guess)) if is_ud else None,
        "lemmas": share(same_lemma) if has_lemmas else None,
        "content_lemmas": share(same_lemma, lambda o: o.gold.upos in _CONTENT) if has_lemmas else None,
        "unknown_lemmas": share(same_lemma, lambda o: o.scheme == UNKNOWN) if has_lemmas else None,
        "known_tags": share(same_tag, lambda o: o.scheme != UNKNOWN),
        "unknown_tags": share(same_tag, lambda o: o.scheme == UNKNOWN),
        "unknown_share": share(lambda o: o.scheme == UNKNOWN),
    }


def universal_feats(word: Word) -> dict[str, str]:
    """Return the attributes that the official scorer compares."""
    return {name: value for name, value in split_feats(word.feats).items() if name in _UNIVERSAL}


def all_tags(word: Word) -> object:
    """Return what the official scorer compares as AllTags."""
    return word.upos, word.xpos, universal_feats(word)
