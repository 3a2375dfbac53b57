"""Training the word segmenter as a conditional random field, for a corpus whose spaces do not show its words."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import offsets_of
from tagforest.schema.state import pack_strings
from tagforest.text.sentence import GoldSentence
from tagforest.text.tokenizer.atoms import Pieces, find_atoms
from tagforest.text.tokenizer.segment_traits import Dictionary, Vocabulary, code_points
from tagforest.text.tokenizer.segmenting import (
    LABELS,
    SLOTS,
    Problem,
    Reach,
    Segmenter,
    feature_terms,
    find_slot,
    open_boundaries,
    pose,
)

_FOLDS = 10
_PASSES = 8
_RATE = 0.1
_DROPOUT = 0.3
_WEIGHT_PER_NAT = 24
_LEAST_WEIGHT = 2  # a feature with no larger weight is not kept
_LEAST_JOINS = 0.02  # per token, for a kind of boundary to need the segmenter
_SAMPLE = 2000  # sentences, from which the reach is judged


def _find_reach(sentences: Sequence[GoldSentence]) -> Reach:
    """Tell at which kinds of boundary the corpus's words often go on."""
    codes, atoms, starts_token = _read(sentences[:: 1 + len(sentences) // _SAMPLE])
    kinds = Reach(characters=True, spaces=False), Reach(characters=False, spaces=True)
    joins = [(open_boundaries(codes, atoms, kind) & ~starts_token).sum() for kind in kinds]
    return Reach(*(bool(count > _LEAST_JOINS * starts_token.sum()) for count in joins))


def _corpus_dictionary(sentences: Sequence[GoldSentence]) -> Dictionary:
    """Count the words of some sentences."""
    counts = Counter(word.form for sentence in sentences for word in sentence.words)
    return Dictionary.counted(pack_strings(list(counts)), np.array(list(counts.values()), np.int64))


def train_segmenter(
    sentences: Sequence[GoldSentence], vocabulary: Callable[[], Vocabulary] | None = None
) -> Segmenter | None:
    """Return a segmenter if the corpus needs one. With no vocabulary given, it knows the corpus's words."""
    reach = _find_reach(sentences)
    if not any(reach):
        return None
    if reach.characters and not any(sentence.unspaced for sentence in sentences):
        # A file of one word a line does not say that its text had no spaces.
        sentences = [replace(sentence, unspaced=list(range(len(sentence.words)))) for sentence in sentences]
    known = vocabulary() if vocabulary else Vocabulary(_corpus_dictionary(sentences), _corpus_dictionary([]))
    return Segmenter(reach, _fit(sentences, reach, known), known)


def _fit(sentences: Sequence[GoldSentence], reach: Reach, vocabulary: Vocabulary) -> Array:
    """Each fold is described with the words of the others, so that training meets unknown words as use will."""
    folds = []
    for start, end in pairwise(np.linspace(0, len(sentences), _FOLDS + 1).astype(int).tolist()):
        codes, atoms, starts_token = _read(sentences[start:end])
        if len(starts_token):
            others = vocabulary._replace(corpus=_corpus_dictionary([*sentences[:start], *sentences[end:]]))
            problem = pose(codes, atoms, reach, others)
            # Closed boundaries cut the chain into stretches that are independent.
            edges = np.append(np.flatnonzero(~problem.is_open), len(starts_token))
            stretches = [(first, last) for first, last in pairwise(edges.tolist()) if last - first > 1]
            folds.append((problem, np.append(starts_token, True), np.array(stretches, np.int64).reshape(-1, 2)))

    random, terms = np.random.default_rng(0), feature_terms(vocabulary)
    learned = np.zeros((SLOTS, 2, LABELS), np.float32)  # the weights, and their squared gradients
    learned[:, 1] = 0.1
    for _ in range(_PASSES):
        for fold in random.permutation(len(folds)):
            problem, starts_token, stretches = folds[fold]
            kept = random.random((len(starts_token), len(terms)), np.float32) >= _DROPOUT
            _learn(problem, terms, starts_token, random.permutation(stretches), kept, learned)
    weights = np.clip(np.rint(learned[:, 0] * _WEIGHT_PER_NAT), -127, 127).astype(np.int8)
    weights[np.abs(weights).max(axis=1) <= _LEAST_WEIGHT] = 0
    return weights


def _read(sentences: Sequence[GoldSentence]) -> tuple[Array, Pieces, Array]:
    """Return the code points and atoms of sentences as running text, and which atoms start a token."""
    pieces = []
    for sentence in sentences:
        pieces += [form + " " * spaced for form, spaced in sentence.tokens()]
        if pieces and 2 * len(sentence.unspaced) > len(sentence.words):
            pieces[-1] = pieces[-1].rstrip()  # text that hardly has spaces has none between its sentences
    text = "".join(pieces)
    atoms = find_atoms(text)
    return code_points(text), atoms, np.isin(atoms.starts, offsets_of(list(map(len, pieces))))


@kernel
def _learn(problem: Problem, terms: Array, starts_token: Array, stretches: Array, kept: Array, learned: Array) -> None:
    """One pass of AdaGrad, with gradients from the forward-backward algorithm. Features not `kept` are dropped out."""
    size = len(starts_token)
    slots, odds, forward = np.empty((size, len(terms)), np.int32), np.empty((size, LABELS)), np.empty((size, 2))
    for stretch in range(len(stretches)):
        first, end = stretches[stretch, 0], stretches[stretch, 1]
        forward[0, 0], forward[0, 1] = not starts_token[first], starts_token[first]
        for at in range(end - first):
            odds[at] = 0.0
            for feature in range(len(terms)):
                slot = find_slot(problem.traits, problem.rows[first + at], terms, feature)
                slots[at, feature] = slot
                if kept[first + at, feature]:
                    for label in range(LABELS):
                        odds[at, label] += learned[slot, 0, label]
            for label in range(LABELS):
                odds[at, label] = np.exp(odds[at, label])
            joined = forward[at, 0] * odds[at, 0] + forward[at, 1] * odds[at, 2]
            split = forward[at, 0] * odds[at, 1] + forward[at, 1] * odds[at, 3]
            forward[at + 1, 0], forward[at + 1, 1] = joined / (joined + split), split / (joined + split)
        joined, split = (0.0, 1.0) if starts_token[end] else (1.0, 0.0)
        for at in range(end - first - 1, -1, -1):
            for label in range(LABELS):
                odds[at, label] *= split if label & 1 else joined
            joined, split = odds[at, 0] + odds[at, 1], odds[at, 2] + odds[at, 3]
            total = forward[at, 0] * joined + forward[at, 1] * split
            gold = 2 * starts_token[first + at] + starts_token[first + at + 1]
            for label in range(LABELS):
                error = (label == gold) - forward[at, label >> 1] * odds[at, label] / total
                if abs(error) > 1e-3:
                    for feature in range(len(terms)):
                        if kept[first + at, feature]:
                            slot = slots[at, feature]
                            learned[slot, 1, label] += error * error
                            learned[slot, 0, label] += _RATE * error / np.sqrt(learned[slot, 1, label])
            joined, split = joined / (joined + split), split / (joined + split)
