"""Whether one model really makes fewer errors than another. Both tests are two-sided and pair the sentences.

They are written out here because SciPy would double the size of the serving install.
"""

import math
from collections.abc import Sequence

import numpy as np

from tagforest.evaluation.scores import headline
from tagforest.evaluation.tally import count_outcomes
from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence

_LARGEST_EXACT = 50


def compare(first: Model, second: Model, gold: Sequence[GoldSentence]) -> Values:
    """Score two models on one corpus, and test the difference between their errors."""
    tallies = [count_outcomes(model, gold) for model in (first, second)]
    differences = np.subtract(tallies[1].sentence_errors, tallies[0].sentence_errors)
    better = [int((differences > 0).sum()), int((differences < 0).sum())]
    return {
        "models": [
            {
                "model": model.reference,
                **headline(tally),
                "errors": sum(tally.sentence_errors),
                "better_sentences": wins,
            }
            for model, tally, wins in zip((first, second), tallies, better, strict=True)
        ],
        "sentences": len(gold),
        "sign_test_p": sign_test(*better),
        "wilcoxon_p": wilcoxon(differences.tolist()),
    }


def sign_test(wins: int, losses: int) -> float:
    """Return the exact p-value of so many wins and losses under even chances."""
    trials = wins + losses
    log_all = math.lgamma(trials + 1) - trials * math.log(2)
    terms = (log_all - math.lgamma(k + 1) - math.lgamma(trials - k + 1) for k in range(min(wins, losses) + 1))
    return min(1.0, 2 * sum(map(math.exp, terms)))


def wilcoxon(differences: Sequence[float]) -> float:
    """The signed-rank test without zeros: exact for few pairs, else normal with corrections for ties and continuity."""
    signed = np.array([difference for difference in differences if difference])
    _, tie_groups, ties = np.unique(np.abs(signed), return_inverse=True, return_counts=True)
    doubled_ranks = (2 * np.cumsum(ties) - ties + 1)[tie_groups]
    smaller = min(doubled_ranks[signed > 0].sum(), doubled_ranks[signed < 0].sum())
    if len(signed) <= _LARGEST_EXACT:
        chances = np.ones(1)  # of each sum of doubled ranks
        for rank in doubled_ranks:
            chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
        return min(1.0, 2 * float(chances[: smaller + 1].sum()))
    spread = math.sqrt((doubled_ranks.astype(float) ** 2).sum()) / 2
    return min(1.0, math.erfc((doubled_ranks.sum() / 2 - smaller - 1) / spread / math.sqrt(2)))
