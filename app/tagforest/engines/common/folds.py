"""Analysing each tenth of the corpus with the lexicon of the other nine, so that training meets unknown words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagforest.engines.common.training_data import TrainingData
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tag_mapping import map_tags
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of, spread

_FOLDS = 10


class Fold(NamedTuple):
    """A tenth of the corpus, with a lexicon that has not seen it."""

    lexicon: Lexicon  # of the other folds
    positions: Array  # of its words in the corpus
    sentences: Array  # each of its sentences' first word among those


def held_out_folds(data: TrainingData) -> Iterator[Fold]:
    """Yield the folds. Every tenth sentence belongs to the same one."""
    corpus, lexicon = data.corpus, data.lexicon
    sentence_count = len(corpus.sentences) - 1
    for fold in range(min(_FOLDS, sentence_count)):
        others = (owners_of(corpus.sentences) % _FOLDS != fold) | (sentence_count == 1)
        kept, numbers = np.unique(corpus.words[others], return_inverse=True)
        forms = [lexicon.forms[form] for form in kept.tolist()]
        entries = Rows.summed(numbers, corpus.tags[others], len(forms))
        external = replace(lexicon.external, mapping=map_tags(lexicon.external, forms, entries, data.tagset))
        sentences = np.arange(fold, sentence_count, _FOLDS)
        yield Fold(
            Lexicon(forms, entries, np.zeros(len(entries.ids), np.int32), external, word_list=lexicon.word_list),
            spread(corpus.sentences, sentences)[1],
            offsets_of(np.diff(corpus.sentences)[sentences]),
        )
