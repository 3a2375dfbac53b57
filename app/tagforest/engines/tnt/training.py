"""Training the trigram baseline: its suffix guesser, its counts and their interpolation weights."""

import numpy as np
from pydantic import Field

from tagforest.engines.common.pseudo_counts import added_once
from tagforest.engines.common.training_data import EngineSettings, Trained, TrainingData
from tagforest.engines.common.viterbi import Search
from tagforest.engines.tnt.tagger import TntTagger, are_capitalised, totals
from tagforest.morphology.analyser import CandidateLimits, CountAnalyser, log_priors
from tagforest.morphology.guesser import BY_CAPITAL, LONGEST_ENDING, count_endings, smooth
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of

_RARE_WORD = 10  # only words seen this often or less teach the guesser


class Settings(EngineSettings):
    suffix_length: int = Field(
        5,
        ge=0,
        le=LONGEST_ENDING,
        description="The longest ending, in letters, that the guesser for unknown words looks at.",
    )
    beam: float = Field(
        0.001, gt=0, le=1, description="A path is dropped if its probability is below this share of the best path's."
    )


def train(data: TrainingData, settings: Settings) -> Trained:
    """Count the trigrams, and train the guesser on the rare words."""
    tagset, lexicon, corpus = data.tagset, data.lexicon, data.corpus
    words = lexicon.look_up(lexicon.forms)
    priors = np.exp(log_priors(tagset, lexicon))

    word_counts = lexicon.entries.totals()
    rare = word_counts <= max(_RARE_WORD, word_counts.min())
    rare_entries = lexicon.entries.keep(rare[owners_of(lexicon.entries.offsets)])
    trie = count_endings(words, rare_entries, BY_CAPITAL, settings.suffix_length)
    theta = float(priors.std(ddof=1)) if len(priors) > 1 else 0.0
    guesser = smooth(trie, BY_CAPITAL, lambda counts: np.full(counts.size, theta / (1 + theta)))
    limits = CandidateLimits(guess_weight=0.0, cutoff=0.001, candidates=48, lower_case=False)
    analyser = CountAnalyser(tagset, lexicon, guesser, added_once(lexicon, priors), limits)

    symbols = 2 * corpus.tags + are_capitalised(words.offsets, words.letters)[corpus.words]
    trigrams, counts = np.unique(corpus.histories(symbols, 2 * len(tagset), 2), axis=0, return_counts=True)
    search = Search(order=2, beam=settings.beam, states=256)
    return Trained(
        analyser, [TntTagger(len(tagset), trigrams, counts, deleted_interpolation(trigrams, counts), search)]
    )


def deleted_interpolation(trigrams: Array, counts: Array) -> Array:
    """Weigh the three orders by how many trigrams each predicts best once that trigram is left out."""
    estimates = [
        (totals(trigrams[:, :order], counts) - 1) / np.maximum(totals(trigrams[:, 1:order], counts) - 1, 1)
        for order in (1, 2, 3)
    ]
    wins = np.bincount(np.argmax(estimates, axis=0), counts, 3)
    return (wins / wins.sum()).astype(np.float32)
