"""Training the segmenter: an averaged perceptron with a margin."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.morphology.word_list import LEVELS_PER_DECADE, WordList
from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, kernel
from tagforest.text.sentence import GoldSentence
from tagforest.text.tokenizer.atoms import (
    CHARACTER,
    atoms_of,
)
from tagforest.text.tokenizer.boundaries import (
    AnalysedText,
)
from tagforest.text.tokenizer.segmenting import (
    CUT,
    SEGMENT_SLOTS,
    best_labels,
    known_boundaries,
    label_of,
    score_labels,
    segment_features,
)
from tagforest.text.tokenizer.tokenizer import LearnedSegmenter

_LEAST_CHARACTERS, _LEAST_SPACED_WORDS = 0.1, 0.01  # for each token, if a model is to get a segmenter
_SAMPLE_SENTENCES = 2000
_PASSES = 15
_MARGIN = 12.0
_DROPOUT = 0.15


class LabelledAtoms(NamedTuple):
    text: AnalysedText
    starts_token: Array  # bool (atoms,)
    starts_sentence: Array


def is_unspaced_script(sentences: Sequence[GoldSentence]) -> bool:
    """Tell whether much of a corpus is in a script without spaces."""
    forms = _sample(sentences)
    return bool((atoms_of(" ".join(forms)).shapes == CHARACTER).sum() > _LEAST_CHARACTERS * len(forms))


def joins_spaces(sentences: Sequence[GoldSentence]) -> bool:
    """Tell whether a corpus's words often have spaces inside."""
    forms = _sample(sentences)
    return sum(" " in form and form[0].isalpha() for form in forms) > _LEAST_SPACED_WORDS * len(forms)


def _sample(sentences: Sequence[GoldSentence]) -> list[str]:
    return [form for sentence in sentences[:: 1 + len(sentences) // _SAMPLE_SENTENCES] for form, _ in sentence.tokens()]


def train_segmenter(
    folds: Sequence[Sequence[GoldSentence]], labelled: Sequence[LabelledAtoms], word_list: WordList
) -> LearnedSegmenter:
    """Each fold is seen with the words of the others."""
    counts = [Counter(form for sentence in fold for form, _ in sentence.tokens()) for fold in folds]
    all_counts, over_spaces = sum(counts, Counter[str]()), joins_spaces([s for fold in folds for s in fold])
    untrained = LearnedSegmenter(np.zeros((0, 4), np.int8), over_spaces, *_with_levels(all_counts), word_list.phrases())

    features, known, starts_token, sentence_starts = [], [], [], []
    for own, (text, own_tokens, own_sentences) in zip(counts, labelled, strict=True):
        forms, levels = _with_levels(all_counts - own)
        boundaries = known_boundaries(text.atoms, own_tokens, text.glued, over_spaces)
        features.append(
            segment_features(untrained._replace(forms=forms, levels=levels).tables(), text.atoms, boundaries)
        )
        known.append(np.where(own_sentences, CUT, boundaries[:-1]))
        starts_token.append(own_tokens)
        sentence_starts.append(own_sentences)
    offsets = np.flatnonzero(np.concatenate([*sentence_starts, [True]]))
    random = np.random.default_rng(0)
    order = np.concatenate([random.permutation(len(offsets) - 1) for _ in range(_PASSES)])
    all_known, all_starts = np.concatenate([*known, [CUT]]).astype(np.uint8), np.concatenate([*starts_token, [True]])
    weights = _learn(np.concatenate(features), all_known, all_starts, offsets, order, _MARGIN, _DROPOUT)
    return untrained._replace(weights=np.rint(weights * 127 / max(np.abs(weights).max(), _MARGIN * 2)).astype(np.int8))


def _with_levels(counts: Counter[str]) -> tuple[list[str], Array]:
    forms = sorted(counts)
    per_billion = np.array([counts[form] for form in forms]) * 1e9 / max(counts.total(), 1)
    return forms, np.rint(LEVELS_PER_DECADE * np.log10(per_billion)).clip(1, 36).astype(np.uint8)


@kernel
def _learn(
    features: Array, known: Array, starts_token: Array, offsets: Array, order: Array, margin: float, dropout: float
) -> Array:
    """Learn from the sentences in `order`, whose first atoms are `offsets`. Return the averaged weights."""
    weights, stamped = np.zeros((SEGMENT_SLOTS, 4), np.float32), np.zeros((SEGMENT_SLOTS, 4))
    for time, sentence in enumerate(order):
        first, end = offsets[sentence], offsets[sentence + 1]
        scores, labels = np.empty((end - first, 4), np.float32), np.empty(end - first, np.uint8)
        # A dropped feature points to slot 0, which is kept at zero.
        active = features[first:end].copy()
        for at in range(len(active)):
            for template in range(active.shape[1]):
                if mix(mix(mix(SEED, time), at), template) >> np.uint64(48) < dropout * 65536:
                    active[at, template] = 0
        score_labels(weights, active, scores)
        for at in range(len(active)):
            scores[at, label_of(starts_token[first + at], starts_token[first + at + 1])] -= margin
        best_labels(scores, known[first : end + 1], np.empty((end - first, 2), np.uint8), labels)

        for at in range(len(active)):
            right = label_of(starts_token[first + at], starts_token[first + at + 1])
            if labels[at] != right:
                for slot in active[at]:
                    for label, step in ((right, 1.0), (np.int64(labels[at]), -1.0)):
                        weights[slot, label] += step * (slot != 0)
                        stamped[slot, label] += step * (slot != 0) * time
    for slot in range(SEGMENT_SLOTS):
        for label in range(4):
            weights[slot, label] -= stamped[slot, label] / max(len(order), 1)
    return weights
