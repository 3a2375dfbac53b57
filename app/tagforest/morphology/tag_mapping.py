"""Learning how the tagset of a user's lexicon maps to the corpus's, from the words that both hold."""

import numpy as np

from tagforest.kernels import Array
from tagforest.tables import Rows, owners_of, spread

_ROUNDS = 25
_RAREST_RATE = 1e-3


def learn_mapping(own_tags: Rows, corpus_tags: Rows, own_count: int) -> Rows:
    """Estimate how often a word that has a lexicon tag is seen in the corpus with each corpus tag.

    Row w of both arguments is the same word. Which of a word's lexicon tags accounts for each of
    its corpus tags is hidden, so expectation maximisation shares the credit.
    """
    entry_of_link, items = spread(own_tags.offsets, owners_of(corpus_tags.offsets))
    links = own_tags.ids[items].astype(np.int64) << 32 | corpus_tags.ids[entry_of_link]
    pairs, pair_of_link = np.unique(links, return_inverse=True)
    words_with_own_tag = np.bincount(own_tags.ids, minlength=own_count)[pairs >> 32]

    rates: Array = np.ones(len(pairs))
    for _ in range(_ROUNDS):
        link_rates = rates[pair_of_link]
        credit = link_rates / np.bincount(entry_of_link, link_rates)[entry_of_link]
        # The added word keeps a lexicon tag that was met once from claiming certainty.
        rates = np.bincount(pair_of_link, credit, len(pairs)) / (words_with_own_tag + 1)
    mapping = Rows.summed(pairs >> 32, pairs & 0xFFFFFFFF, own_count, rates)
    return mapping.keep(mapping.values >= _RAREST_RATE)
