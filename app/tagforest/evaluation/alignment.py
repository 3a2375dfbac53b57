"""Pairing the words of two splittings of one text, as the CoNLL 2018 shared task defines it."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tagforest.text.sentence import Word


class PlacedWord(NamedTuple):
    """A word with its token's span in the text."""

    word: Word
    start: int
    end: int
    in_contraction: bool


def align(gold: Sequence[PlacedWord], guess: Sequence[PlacedWord]) -> Iterator[tuple[Word, Word]]:
    """Words pair up if their spans are equal. Those of contractions have no spans of their own, and pair by form."""
    i = j = 0
    while i < len(gold) and j < len(guess):
        left, right = gold[i], guess[j]
        if left.in_contraction or right.in_contraction:
            # A plain word that starts before the contraction stays outside its stretch.
            i += not left.in_contraction and left.start < right.start
            j += not right.in_contraction and right.start < left.start
            next_i, next_j = _end_of_stretch(gold, guess, i, j, left.end if left.in_contraction else right.end)
            yield from _common_subsequence(gold[i:next_i], guess[j:next_j])
            i, j = next_i, next_j
        elif (left.start, left.end) == (right.start, right.end):
            yield left.word, right.word
            i, j = i + 1, j + 1
        elif left.start <= right.start:
            i += 1
        else:
            j += 1


def _end_of_stretch(
    gold: Sequence[PlacedWord], guess: Sequence[PlacedWord], i: int, j: int, end: int
) -> tuple[int, int]:
    """Pass the words up to the offset `end`, which moves on with each contraction that reaches over it."""

    def is_inside(words: Sequence[PlacedWord], at: int) -> bool:
        return at < len(words) and (words[at].start < end if words[at].in_contraction else words[at].end <= end)

    while is_inside(gold, i) or is_inside(guess, j):
        if j == len(guess) or (i < len(gold) and gold[i].start <= guess[j].start):
            passed, i = gold[i], i + 1
        else:
            passed, j = guess[j], j + 1
        if passed.in_contraction:
            end = max(end, passed.end)
    return i, j


def _common_subsequence(gold: Sequence[PlacedWord], guess: Sequence[PlacedWord]) -> Iterator[tuple[Word, Word]]:
    left, right = list(map(_spelling, gold)), list(map(_spelling, guess))
    longest = [[0] * (len(right) + 1) for _ in range(len(left) + 1)]  # among left[i:] and right[j:]
    for i in reversed(range(len(left))):
        for j in reversed(range(len(right))):
            longest[i][j] = max(longest[i + 1][j + 1] + (left[i] == right[j]), longest[i + 1][j], longest[i][j + 1])
    i = j = 0
    while i < len(left) and j < len(right):
        if left[i] == right[j]:
            yield gold[i].word, guess[j].word
            i, j = i + 1, j + 1
        elif longest[i + 1][j] == longest[i][j]:
            i += 1
        else:
            j += 1


def _spelling(placed: PlacedWord) -> str:
    """The official scorer drops the spaces of a token, but not those of a contraction's words."""
    form = placed.word.form.lower()
    return form if placed.in_contraction else "".join(sign for sign in form if unicodedata.category(sign) != "Zs")
