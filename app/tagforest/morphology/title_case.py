"""Telling a headline in Title Case from a sentence whose capitals mean something."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import EXACT, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, owners_of
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values

LONGEST_MINOR_WORD = 4
_CLOSED_BELOW = 0.03  # a category is closed if a smaller share of its tokens are words seen once
_BY_CHANCE = 0.02
_FEWEST_CAPITALISED = 2


class TitleCase(NamedTuple):
    """A headline has enough capitalised words after its first, and none in lower case but minor ones, such as "of"."""

    least_capitalised: int
    minor_keys: Array  # uint64 (minor words,)
    minor_index: Array

    @staticmethod
    def never() -> "TitleCase":
        """Take no sentence for a headline."""
        keys = np.empty(0, np.uint64)
        return TitleCase(LARGEST_COUNT, keys, build_index(keys))

    @staticmethod
    def learn(tagset: Tagset, forms: Sequence[str], entries: Rows, sentences: int) -> "TitleCase":
        """The more words a language capitalises anyway, as German does its nouns, the more a headline needs."""
        counts, owners, categories = entries.totals(), owners_of(entries.offsets), tagset.categories[entries.ids]
        tokens = np.bincount(categories, entries.values, tagset.category_count)
        seen_once = np.bincount(categories, counts[owners] == 1, tagset.category_count)
        is_closed = (seen_once < _CLOSED_BELOW * tokens) & ~tagset.verb_categories()
        is_minor = 2 * np.bincount(owners, entries.values * is_closed[categories], len(forms)) > counts
        is_minor &= [len(form) <= LONGEST_MINOR_WORD and form.islower() for form in forms]
        keys = spell(forms).keys[is_minor, EXACT]

        capitalised = max(counts[[form[:1].isupper() for form in forms]].sum() - sentences, 0) + 1
        small = counts[[form[:1].islower() for form in forms]].sum() + 1
        least = math.ceil(math.log(_BY_CHANCE) / math.log(float(capitalised) / float(capitalised + small)))
        return TitleCase(min(max(least, _FEWEST_CAPITALISED), LARGEST_COUNT), keys, build_index(keys))

    def state(self) -> Values:
        return {"least_capitalised": self.least_capitalised, "minor_keys": self.minor_keys}

    @staticmethod
    def from_state(state: StateReader) -> "TitleCase":
        keys = state.keys("minor_keys")
        return TitleCase(state.integer("least_capitalised", 1, LARGEST_COUNT), keys, build_index(keys))
