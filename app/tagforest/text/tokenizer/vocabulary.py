"""What the tokenizer knows of words: how they are used, and which runs of atoms belong together."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, Key, build_index, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.tokenizer.atoms import (
    LOWER_WORD,
    PARAGRAPH,
    Pieces,
    atoms_of,
)

# A word's traits are a set of these. A CAPITAL_ABBREVIATION is one only with its capital, as "No." is.
SEEN, USUALLY_LOWER, USUALLY_CAPITAL, FREQUENT_STARTER, NEVER_LAST, ABBREVIATION, CAPITAL_ABBREVIATION = (
    1 << bit for bit in range(7)
)
LONGEST_PHRASE = 12  # in atoms


class Vocabulary(NamedTuple):
    """Words of one atom, whatever their case."""

    index: Array  # type: ignore[assignment]
    traits: Array  # uint8 (words + 1,); the last is for word -1, an unknown one

    @staticmethod
    def of(words: Sequence[str], traits: Array) -> "Vocabulary":
        """Words with the same key share their traits."""
        keys, numbers = np.unique(_phrase_keys(words)[1], return_inverse=True)
        merged = np.zeros(len(keys) + 1, np.uint8)
        np.bitwise_or.at(merged, numbers, traits)
        return Vocabulary(build_index(keys), merged)


class Phrases(NamedTuple):
    """Words of several atoms, and all their beginnings."""

    index: Array  # type: ignore[assignment]
    levels: Array  # uint8 (phrases + 1,): how common each is, from 1 up, or 0 for a mere beginning

    @staticmethod
    def of(forms: Sequence[str], levels: Array) -> "Phrases":
        beginnings, whole = _phrase_keys(forms)
        keys = np.unique(np.concatenate([beginnings, whole]))
        merged = np.zeros(len(keys) + 1, np.uint8)
        np.maximum.at(merged, np.searchsorted(keys, whole), levels.astype(np.uint8))
        return Phrases(build_index(keys), merged)


def whole_phrases(forms: Sequence[str]) -> Phrases:
    """Index forms for `glue_phrases`. One with a capital has level 1, and is not found in small letters."""
    return Phrases.of(forms, np.array([1 if form[:1].isupper() else 2 for form in forms]))


def of_several_atoms(forms: Collection[str]) -> list[str]:
    """Return those of some forms that a tokenizer could cut."""
    counts = np.diff(np.searchsorted(atoms_of("\n\n".join(forms)).starts, _offsets(forms)))
    return [form for form, count in zip(forms, counts.tolist(), strict=True) if count > 1]


def _offsets(forms: Collection[str]) -> Array:
    return np.cumsum([0, *(len(form) + 2 for form in forms)])


def _phrase_keys(forms: Sequence[str]) -> tuple[Array, Array]:
    """Return the keys of all beginnings of some forms, and the key of each form."""
    return _chain_keys(atoms_of("\n\n".join(forms)), _offsets(forms))


@kernel
def _chain_keys(atoms: Pieces, offsets: Array) -> tuple[Array, Array]:
    beginnings, whole = np.empty(len(atoms.keys), np.uint64), np.empty(len(offsets) - 1, np.uint64)
    at = 0
    for form in range(len(whole)):
        key = SEED
        while at < len(beginnings) and atoms.starts[at] < offsets[form + 1]:
            beginnings[at] = key = mix(key, atoms.keys[at])
            at += 1
        whole[form] = key
    return beginnings, whole


@helper
def traits_of(vocabulary: Vocabulary, key: Key) -> int:
    """Return the traits of the word with an atom's key, or 0."""
    return int(vocabulary.traits[find(vocabulary.index, mix(SEED, key))])


@helper
def _longest_phrase(phrases: Phrases, atoms: Pieces, first: int) -> int:
    """Return how many atoms the longest phrase has that starts at one, or 0."""
    key, longest = SEED, 0
    for at in range(first, min(first + LONGEST_PHRASE, len(atoms.keys))):
        key = mix(key, atoms.keys[at])
        found = find(phrases.index, key)
        if found < 0 or (at > first and atoms.gaps[at] == PARAGRAPH):
            break
        if phrases.levels[found] > (atoms.shapes[first] == LOWER_WORD):
            longest = at + 1 - first
    return longest


@helper
def glue_phrases(phrases: Phrases, atoms: Pieces, glued: Array) -> None:
    """Set `glued`, bool (atoms,), for all but the first atom of each phrase in a text."""
    for at in range(len(glued) if len(phrases.levels) > 1 else 0):
        for inside in range(at + 1, at + _longest_phrase(phrases, atoms, at)):
            glued[inside] = True
