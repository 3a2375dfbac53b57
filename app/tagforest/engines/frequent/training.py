"""Training the baseline, which needs only an analyser."""

import numpy as np

from tagforest.engines.common.pseudo_counts import added_once
from tagforest.engines.common.training_data import EngineSettings, Trained, TrainingData
from tagforest.engines.frequent.tagger import FrequentTagger
from tagforest.morphology.analyser import CandidateLimits, CountAnalyser, log_priors
from tagforest.morphology.guesser import BY_CAPITAL, count_endings, smooth, witten_bell


class Settings(EngineSettings):
    pass


def train(data: TrainingData, settings: Settings) -> Trained:
    """Build the analyser. An unknown word gets the commonest tag of the word types with its capitalisation."""
    tagset, lexicon = data.tagset, data.lexicon
    types = lexicon.entries._replace(values=np.ones_like(lexicon.entries.values))
    guesser = smooth(count_endings(lexicon.look_up(lexicon.forms), types, BY_CAPITAL, 0), BY_CAPITAL, witten_bell)
    extra = added_once(lexicon, np.exp(log_priors(tagset, lexicon)))
    limits = CandidateLimits(guess_weight=0.0, cutoff=0.01, candidates=16, lower_case=False)
    return Trained(CountAnalyser(tagset, lexicon, guesser, extra, limits), [FrequentTagger(tagset, lexicon)])
