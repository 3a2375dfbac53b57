"""How words are used, counted from tokenised text. Abbreviations are found as in Kiss and Strunk's Punkt (2006)."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tagforest.native.kernels import Array
from tagforest.text.tokenizer.vocabulary import (
    ABBREVIATION,
    CAPITAL_ABBREVIATION,
    FREQUENT_STARTER,
    NEVER_LAST,
    SEEN,
    USUALLY_CAPITAL,
    USUALLY_LOWER,
)

_MOST_WORDS = 100_000
_LONGEST_ABBREVIATION = 8
_PUNKT_THRESHOLD, _LEAST_UNLABELLED = 0.3, 3
_LEAST_STARTS, _LEAST_NEVER_LAST = 2, 12


@dataclass
class WordUse:
    """Counts by each word's lower case."""

    small: Counter[str] = field(default_factory=Counter)
    capital: Counter[str] = field(default_factory=Counter)  # inside a sentence
    first: Counter[str] = field(default_factory=Counter)  # with a capital, at a sentence's start
    last: Counter[str] = field(default_factory=Counter)  # before a stop, or at a sentence's end
    dotted: Counter[str] = field(default_factory=Counter)  # before a dot
    dotted_inside: Counter[str] = field(default_factory=Counter)  # and the dot did not end the sentence
    dotted_unlabelled: Counter[str] = field(default_factory=Counter)  # or in raw text

    def add(self, sentences: Iterable[Sequence[str]], is_gold: bool = True) -> "WordUse":
        """Count the tokens of some sentences. Unless they are gold, where they end is only a guess."""
        for tokens in sentences:
            is_first, last_word = True, max((at for at, form in enumerate(tokens) if form[:1].isalnum()), default=-1)
            for at, form in enumerate(tokens):
                word = form.removesuffix(".").lower()
                if word.isalpha():
                    (self.small if not form[0].isupper() else self.first if is_first else self.capital)[word] += 1
                    if form[-1] == "." or tokens[at + 1 : at + 2] in (["."], (".",)):
                        self.dotted[word] += 1
                        self.dotted_inside[word] += at < last_word or form[-1] == "."
                        self.dotted_unlabelled[word] += not is_gold
                    self.last[word] += at == last_word
                is_first &= not form[:1].isalnum()
        return self

    def plus(self, other: "WordUse") -> "WordUse":
        return WordUse(**{name: counts + getattr(other, name) for name, counts in vars(self).items()})

    def totals(self) -> Counter[str]:
        return self.small + self.capital + self.first

    def traits(self) -> tuple[list[str], Array]:
        """Return the commonest words, sorted, and their traits."""
        totals = self.totals()
        dot_share = min(max(self.dotted.total() / max(totals.total(), 1), 1e-6), 0.5)
        words = sorted(word for word, _ in totals.most_common(_MOST_WORDS))
        return words, np.array([self._traits(word, totals[word], dot_share) for word in words], np.uint8)

    def _traits(self, word: str, total: int, dot_share: float) -> int:
        small, capital = self.small[word], self.capital[word]
        traits = SEEN
        traits |= USUALLY_LOWER * (small > 2 * capital or (self.first[word] >= _LEAST_STARTS and not capital))
        traits |= USUALLY_CAPITAL * (capital > 2 * small)
        traits |= FREQUENT_STARTER * (self.first[word] >= max(_LEAST_STARTS, 3 * capital, total / 50))
        traits |= NEVER_LAST * (total >= _LEAST_NEVER_LAST and self.last[word] < total / 200)
        if self.dotted[word] and self._is_abbreviation(word, total, dot_share):
            return traits & ~(USUALLY_LOWER | FREQUENT_STARTER) | (ABBREVIATION if small else CAPITAL_ABBREVIATION)
        return traits

    def _is_abbreviation(self, word: str, total: int, dot_share: float) -> bool:
        dotted = self.dotted[word]
        if len(word) > _LONGEST_ABBREVIATION or 4 * dotted < 3 * total:
            return False
        # Punkt's likelihood ratio of "nearly always dotted" to "dotted by chance", less for long and undotted words.
        ratio = 2 * (dotted * math.log(0.99 / dot_share) + (total - dotted) * math.log(0.01 / (1 - dot_share)))
        by_punkt = ratio * math.exp(-len(word)) * float(len(word)) ** max(dotted - total, -20) >= _PUNKT_THRESHOLD
        return 2 * self.dotted_inside[word] >= dotted or (
            by_punkt and self.dotted_unlabelled[word] >= _LEAST_UNLABELLED
        )
