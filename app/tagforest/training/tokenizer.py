"""Learning a corpus's way of splitting text, by logistic regression on top of the default rules."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from tagforest.native.kernels import Array, kernel
from tagforest.text.sentence import GoldSentence
from tagforest.text.tokenizer.atoms import Pieces, find_atoms
from tagforest.text.tokenizer.boundaries import (
    FEATURES,
    RULE_WEIGHT,
    SENTENCE,
    SLOTS,
    TOKEN,
    WINDOW,
    find_slots,
    is_open,
    merge,
    verdict,
)
from tagforest.text.tokenizer.segment_traits import Vocabulary
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tagforest.training.segmenter import train_segmenter

_PASSES = 8
_RATE = 0.25
_WEIGHT_PER_NAT = RULE_WEIGHT / 2


def train_tokenizer(
    sentences: Sequence[GoldSentence],
    *,
    abbreviations: Collection[str] = (),
    vocabulary: Callable[[], Vocabulary] | None = None,
) -> Tokenizer:
    """A corpus in which no token touches the next has lost its spacing, and gets the default rules."""
    segmenter = train_segmenter(sentences, vocabulary)
    if not any(sentence.unspaced for sentence in sentences):
        return Tokenizer(None, abbreviations, segmenter)
    random = np.random.default_rng(0)
    weights, squares = np.zeros(SLOTS), np.full(SLOTS, 0.1)
    for _ in range(_PASSES):
        # A new order joins other sentences each time, so there is more to learn about their ends.
        text, token_starts, sentence_starts = running_text([sentences[n] for n in random.permutation(len(sentences))])
        atoms = find_atoms(text)
        starts_token = np.isin(atoms.starts, token_starts)
        starts_token[0] = True
        tokens = merge(atoms, np.flatnonzero(starts_token))
        _learn(TOKEN, atoms, starts_token, weights, squares)
        _learn(SENTENCE, tokens, np.isin(tokens.starts, sentence_starts), weights, squares)
    return Tokenizer(np.clip(np.rint(weights * _WEIGHT_PER_NAT), -127, 127).astype(np.int8), abbreviations, segmenter)


def running_text(sentences: Sequence[GoldSentence]) -> tuple[str, list[int], list[int]]:
    """Return the text, and where its tokens and its sentences start."""
    pieces, token_starts, sentence_starts, size = [], [], [], 0
    for sentence in sentences:
        sentence_starts.append(size)
        tokens = list(sentence.tokens())
        for number, (form, spaced) in enumerate(tokens, 1):
            token_starts.append(size)
            # Only text that hardly has spaces has none between its sentences.
            spaced |= number == len(tokens) and 2 * len(sentence.unspaced) <= len(tokens) + 2
            pieces.append(form + " " * spaced)
            size += len(pieces[-1])
    return "".join(pieces), token_starts, sentence_starts


@kernel
def _learn(question: int, pieces: Pieces, is_start: Array, weights: Array, squares: Array) -> None:
    """One pass of AdaGrad."""
    window, slots = np.empty(WINDOW, np.uint64), np.empty(FEATURES, np.uint32)
    for at in range(1, len(is_start)):
        if is_open(question, pieces, at):
            find_slots(question, pieces, at, window, slots)
            score = verdict(question, pieces, at) / _WEIGHT_PER_NAT
            for slot in slots:
                score += weights[slot]
            error = is_start[at] - 1 / (1 + np.exp(-score))
            for slot in slots:
                squares[slot] += error * error
                weights[slot] += _RATE * error / np.sqrt(squares[slot])
