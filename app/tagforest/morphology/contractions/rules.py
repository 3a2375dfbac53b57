"""What a corpus and a recipe say about how tokens may be split."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tagforest.morphology.choices import SLOTS, WEIGHT_STEP
from tagforest.morphology.spelling import EXACT, LOWER, spell
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values, pack_strings
from tagforest.text.encoded_tokens import encode

LONGEST_CUT = 62  # a split's cuts are the bits of one integer: bit n is a cut before letter n
LONGEST_AFFIX = 12

# A learned affix proposes a split. One that the recipe gives is always split off a form that the corpus lacks.
BEGINNING, ENDING, GIVEN_BEGINNING, GIVEN_ENDING = range(4)
_AFFIX_NAMES = ("beginnings", "endings", "given_beginnings", "given_endings")
# Columns of `SplitRules.known`. Both are 0 for a word that the gold corpus lacks.
LEVEL, CATEGORY = range(2)

Pieces = tuple[str, ...]


class SplitTables(NamedTuple):
    """`SplitRules` as kernels read them."""

    forms: Array  # a hash index, from a form to its row of listed splits
    offsets: Array  # int64 (forms + 1,)
    counts: Array  # int64 (listed,)
    cuts: Array  # int64 (listed,)
    rewrite_offsets: Array  # int64 (listed + 1,): empty where the words are just the form cut up
    rewrites: Array  # uint32: words, with line feeds between them
    affixes: Array  # a hash index, from lower-case letters to a row of `affix_cuts`
    affix_cuts: Array  # int64 (affixes, 4): its cuts as each kind of affix, or 0
    known: Array
    weights: Array


class SplitRules(NamedTuple):
    """The splits that were seen, the affixes that propose others, and the weights that choose."""

    listed: dict[str, dict[Pieces, int]]  # a form's splits with their counts; a split into one word leaves it whole
    affixes: Sequence[Sequence[Pieces]]  # for each kind: the words of each affix, in lower case
    known: Array  # uint8 (the lexicon's forms, 2)
    weights: Array  # int8 (SLOTS,), in WEIGHT_STEPs

    def tables(self) -> SplitTables:
        splits = [(form, words) for form, own in self.listed.items() for words in own]
        cuts = [cuts_of(form, words) for form, words in splits]
        rewrites = ["\n".join(words) if own < 0 else "" for (_, words), own in zip(splits, cuts, strict=True)]
        affix_cuts: dict[str, list[int]] = {}
        for kind, affixes in enumerate(self.affixes):
            for words in affixes:
                letters = "".join(words)
                edge = 1 << len(letters) if kind in (BEGINNING, GIVEN_BEGINNING) else 1
                affix_cuts.setdefault(letters, [0] * len(_AFFIX_NAMES))[kind] = cuts_of(letters, words) | edge
        return SplitTables(
            build_index(spell(list(self.listed)).keys[:, EXACT]),
            offsets_of([len(own) for own in self.listed.values()]),
            np.array([count for own in self.listed.values() for count in own.values()], np.int64),
            np.array(cuts, np.int64).clip(0),
            offsets_of([len(rewrite) for rewrite in rewrites]),
            encode("".join(rewrites)).copy(),
            build_index(spell(list(affix_cuts)).keys[:, LOWER]),
            np.array(list(affix_cuts.values()), np.int64).reshape(-1, len(_AFFIX_NAMES)),
            self.known,
            self.weights.astype(np.float32) * np.float32(WEIGHT_STEP),
        )

    def state(self) -> Values:
        lines = ["\t".join((form, *words)) for form, own in self.listed.items() for words in own]
        affixes = [pack_strings(["\t".join(words) for words in own]) for own in self.affixes]
        return {
            "listed": pack_strings(lines),
            "counts": np.array([count for own in self.listed.values() for count in own.values()], np.int32),
            **dict(zip(_AFFIX_NAMES, affixes, strict=True)),
            "known": self.known,
            "weights": self.weights,
        }

    @staticmethod
    def from_state(state: StateReader, lexicon_size: int) -> "SplitRules":
        lines = [line.split("\t") for line in state.strings("listed")]
        state.require(all(len(line) > 1 and all(line) for line in lines), "listed", "has an empty word")
        counts = state.integers("counts", LARGEST_COUNT, len(lines), low=1).tolist()
        listed: dict[str, dict[Pieces, int]] = {}
        for (form, *words), count in zip(lines, counts, strict=True):
            listed.setdefault(form, {})[tuple(words)] = count
        affixes = [[tuple(line.split("\t")) for line in state.strings(name)] for name in _AFFIX_NAMES]
        for name, own in zip(_AFFIX_NAMES, affixes, strict=True):
            fit = all(all(words) and len("".join(words)) <= LONGEST_AFFIX for words in own)
            state.require(fit, name, "has an empty word or is too long")
        known = state.integers("known", 256, lexicon_size, 2, dtype=np.uint8)
        return SplitRules(listed, affixes, known, state.integers("weights", 128, SLOTS, low=-128, dtype=np.int8))


def cuts_of(form: str, words: Pieces) -> int:
    """Return the cuts that make a form into these words, or -1 if cutting does not."""
    if len(words) == 1:
        return 0
    if "".join(words) != form or len(form) > LONGEST_CUT:
        return -1
    return sum(1 << place for place in accumulate(map(len, words[:-1])))
