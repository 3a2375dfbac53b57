"""Finding the verb that a particle belongs to, as `an` belongs to `rufe` in `Ich rufe dich morgen an`."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

_NEAR = 3  # words
FARTHEST = 30


class Neighbour(NamedTuple):
    upos: str | None
    is_finite: bool
    lemma: str  # folded


def find_verb(
    word_at: Callable[[int], Neighbour], sentence: range, at: int, ends_clause: bool, is_word: Callable[[str], bool]
) -> tuple[int, str] | None:
    """Return the position of a particle's verb, and the whole verb's lemma. In doubt, that must be a known word."""
    particle = word_at(at).lemma
    before, after = range(at - 1, max(sentence.start, at - FARTHEST) - 1, -1), range(at + 1, sentence.stop)
    places = _at_clause_end(word_at, before, after) if ends_clause else _beside(word_at, before, after)
    for place in places:
        lemma = word_at(place).lemma
        if is_word(particle + lemma) or (not ends_clause and abs(place - at) <= 2):
            return place, particle + lemma
    return None


def _at_clause_end(word_at: Callable[[int], Neighbour], before: range, after: range) -> Iterator[int]:
    """Verbs that follow it at once come first, as in `op te bellen`."""
    for place in after[:_NEAR]:
        if word_at(place).upos == "VERB" and not word_at(place).is_finite:
            yield place
        elif word_at(place).upos not in ("VERB", "AUX", "ADP", "PART"):
            break
    yield from _nearest(word_at, before, lambda word: word.upos in ("VERB", "AUX") and word.is_finite)


def _beside(word_at: Callable[[int], Neighbour], before: range, after: range) -> Iterator[int]:
    """It follows its verb, or stands before an auxiliary and the verb, as in `meg kell nézni`."""
    verbs = [place for place in after[:_NEAR] if word_at(place).upos == "VERB"]
    infinitives = [place for place in verbs if not word_at(place).is_finite]
    yield from (place for place in before[:1] if word_at(place).upos == "VERB")
    yield from infinitives or verbs[:1]
    yield from _nearest(word_at, before[:_NEAR], lambda word: word.upos == "VERB")


def _nearest(
    word_at: Callable[[int], Neighbour], places: Sequence[int], fits: Callable[[Neighbour], bool]
) -> Iterator[int]:
    """Yield the first that fits. Pass over a clause that stands between commas."""
    commas, is_inside = 0, bool(places) and word_at(places[0]).lemma == ","
    for place in places:
        word = word_at(place)
        commas += word.lemma == ","
        if fits(word) and not (is_inside and commas == 1):
            yield place
            return
