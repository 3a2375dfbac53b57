"""What the tags of a lexicon mean in UD, so that a model can give tags that its corpus lacks.

A tag such as `verb:fin:sg:pri` is taken apart into *pieces*. What each piece means is learned from the words that the
corpus shares with the lexicon, or is said by the recipe.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from math import prod

from tagforest.text.sentence import split_feats

UPOS = "UPOS"  # treated as one more attribute
UNIVERSAL_TAGS = frozenset(
    {"ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT", "SCONJ"}
    | {"SYM", "VERB", "X"}
)
Pieces = tuple[str, ...]  # the first is the word class
Meaning = dict[str, str]  # by attribute; "" says that a tag has no such attribute
Example = tuple[
    frozenset[str], Meaning
]  # a word of the corpus: the pieces that all its listed readings have, and its tag

_SEPARATORS = re.compile(r"[:+|;<>\s]+")
_MOST_ALTERNATIVES = 64
_LEAST_WORDS, _LEAST_CLASS_WORDS = 2, 8  # from which a piece's meaning is learned, and a word class's
_FEW_PIECES = 4
_LEAST_PURITY = 0.8


def read_pieces(tag: str) -> list[Pieces]:
    """Take a tag apart. Where other marks separate its pieces, dots separate alternatives, as in `sg:nom.acc`."""
    slots = [slot for slot in _SEPARATORS.split(tag) if slot]
    if len(slots) < 2:
        return [tuple(filter(None, tag.split(".")))] if tag.strip(". ") else []
    alternatives = [slot.split(".") for slot in slots]
    if prod(map(len, alternatives)) > _MOST_ALTERNATIVES:
        return list(islice(product(*alternatives), _MOST_ALTERNATIVES))
    return list(product(*alternatives))


def read_meaning(text: str) -> Meaning:
    """Read a meaning such as `VERB|Mood=Imp|Tense=`."""
    meaning = split_feats(text)
    return {
        UPOS if name in UNIVERSAL_TAGS else name: name if name in UNIVERSAL_TAGS else value
        for name, value in meaning.items()
    }


def spell_meaning(meaning: Meaning) -> tuple[str, str | None]:
    """Return the UPOS and FEATS of a whole meaning."""
    feats = sorted((name for name, value in meaning.items() if value and name != UPOS), key=str.lower)
    return meaning[UPOS], "|".join(f"{name}={meaning[name]}" for name in feats) or None


def is_universal(pieces: Pieces) -> bool:
    """Tell whether a tag is written as UD writes it."""
    return pieces[0] in UNIVERSAL_TAGS and all("=" in piece for piece in pieces[1:])


class Meanings:
    """Translates the tags of one word class of one lexicon. It has a decision list for each attribute."""

    def __init__(self, examples: Sequence[Example], given: Mapping[str, Meaning]) -> None:
        examples = examples if len(examples) >= _LEAST_CLASS_WORDS else ()
        support = Counter(piece for pieces, _ in examples for piece in pieces)
        self._given, self._understood = given, {piece for piece in support if support[piece] >= _LEAST_WORDS}
        self._seen: dict[frozenset[str], list[frozenset[tuple[str, str]]]] = defaultdict(list)
        for pieces, meaning in examples:
            self._seen[pieces].append(frozenset(meaning.items()))
        self._rules = {
            name: _decision_list(Counter((pieces, meaning.get(name, "")) for pieces, meaning in examples))
            for name in sorted({name for _, meaning in examples for name in meaning})
        }

    def of(self, pieces: Pieces) -> tuple[Meaning, set[str]] | None:
        """Return what a tag means and the attributes that are in doubt, or None if a piece is not understood."""
        keys = [key for key in self._given if set(key.split()) <= set(pieces)]
        unexplained = {piece for piece in pieces if "=" not in piece}.difference(*(key.split() for key in keys))
        if not unexplained <= self._understood:
            return None
        meaning: Meaning = {}
        for name, rules in self._rules.items():
            if (value := next((value for piece, value in rules if piece in pieces), None)) is not None:
                meaning[name] = value
        # Words with all these pieces, or all but one, overrule what the pieces say apart.
        seen = Counter(tag for own in (None, *pieces) for tag in self._seen.get(frozenset(pieces) - {own}, ()))
        for tag, count in seen.most_common(1) if len(pieces) > _FEW_PIECES else ():
            if count >= max(_LEAST_WORDS, _LEAST_PURITY * seen.total()):
                meaning = dict.fromkeys(self._rules, "") | dict(tag)
        for said in [*(read_meaning(piece) for piece in pieces if "=" in piece), *map(self._given.__getitem__, keys)]:
            meaning |= said
        doubted = self._rules.keys() - meaning.keys() if unexplained else set()
        return (meaning, doubted) if meaning.get(UPOS) else None


def _decision_list(counts: Counter[tuple[frozenset[str], str]]) -> list[tuple[str, str]]:
    """Return pieces, each with the value that nearly all words have that have it and no earlier piece.

    The piece that raises its value's odds most comes first, so one that only happens to go with a value finds its
    words taken.
    """
    overall: Counter[str] = Counter()
    for (_, value), count in counts.items():
        overall[value] += count

    def ranked(left: Counter[tuple[frozenset[str], str]]) -> list[tuple[str, str]]:
        values: dict[str, Counter[str]] = defaultdict(Counter)
        for (pieces, value), count in left.items():
            for piece in pieces:
                values[piece][value] += count
        lifts = [
            (count / (own.total() + 1) / overall[value], piece, value)
            for piece, own in values.items()
            for value, count in own.most_common(1)
            if count >= max(_LEAST_WORDS, _LEAST_PURITY * own.total())
        ]
        return [(piece, value) for _, piece, value in sorted(lifts, reverse=True)]

    rules, left = [], counts
    while best := ranked(left)[:1]:
        rules += best
        left = Counter({example: count for example, count in left.items() if best[0][0] not in example[0]})
    return rules + ranked(counts)  # for tags whose pieces found all their words taken


def learn_meanings(
    words: Iterable[tuple[Sequence[Pieces], Meaning]], given: Mapping[str, Meaning]
) -> defaultdict[str, Meanings]:
    """Return the translator of each word class. `words` are the corpus's, each with its readings in one lexicon."""
    examples: dict[str, list[Example]] = defaultdict(list)
    for readings, meaning in words:
        if len({pieces[0] for pieces in readings}) == 1:
            examples[readings[0][0]].append((frozenset.intersection(*map(frozenset, readings)), meaning))
    learned = {word_class: Meanings(own, given) for word_class, own in examples.items()}
    return defaultdict(lambda: Meanings([], given), learned)
