"""Training the lexical probabilities of Schmid and Laws (sections 4.1 and 4.2), which several engines use."""

import numpy as np
from pydantic import Field

from tagforest.engines.common.pseudo_counts import smoothed_by_tag_set
from tagforest.engines.common.training_data import EngineSettings
from tagforest.morphology.analyser import MOST_CANDIDATES, CandidateLimits, CountAnalyser
from tagforest.morphology.guesser import BY_CLASS, LONGEST_ENDING, count_endings, prune, smooth, witten_bell
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset

_RAREST_SUFFIX = 5


class SuffixSettings(EngineSettings):
    suffix_length: int = Field(
        default=7,
        ge=0,
        le=LONGEST_ENDING,
        description="The longest ending, in letters, that the guesser for unknown words looks at.",
    )
    suffix_pruning: float = Field(
        default=1.0, ge=0, description="How strongly the guesser prunes endings that tell it little."
    )
    guess_weight: float = Field(
        default=0.6,
        ge=0,
        le=1000,
        description="The guesser's weight for a known word, as a pseudo-count. Schmid and Laws use 0.",
    )
    cutoff: float = Field(
        default=0.005,
        ge=0,
        le=1,
        description="A word's tag is dropped if its probability is below this share of the best tag's.",
    )
    candidates: int = Field(
        default=16, ge=1, le=MOST_CANDIDATES, description="The most candidate tags that a word keeps."
    )


def train_analyser(tagset: Tagset, lexicon: Lexicon, settings: SuffixSettings) -> CountAnalyser:
    """Train an analyser that guesses unknown words by their endings. Its tries count word types, not tokens."""
    types = lexicon.entries._replace(values=np.ones_like(lexicon.entries.values))
    trie = count_endings(lexicon.look_up(lexicon.forms), types, BY_CLASS, settings.suffix_length)
    guesser = smooth(prune(trie, _RAREST_SUFFIX, settings.suffix_pruning), BY_CLASS, witten_bell)
    limits = CandidateLimits(float(settings.guess_weight), float(settings.cutoff), settings.candidates, lower_case=True)
    return CountAnalyser(tagset, lexicon, guesser, smoothed_by_tag_set(lexicon), limits)
