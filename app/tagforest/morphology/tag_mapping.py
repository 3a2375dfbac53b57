"""Learning how the tagset of a user's lexicon maps to the corpus's, from the words that both hold."""

import numpy as np

from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.spelling import EXACT, LOWER, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import find_all
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, owners_of, spread

_ROUNDS = 25
_TRUST_IF_MEANT = 30
_RAREST_RATE = 1e-3
_LEAST_MEANT_RATE = 0.02  # news may have hundreds of words that could be imperatives, and none that is


def map_tags(external: ExternalLexicon, forms: list[str], entries: Rows, tagset: Tagset) -> Rows:
    """Learn the mapping from the corpus's words. A tag also maps to those that it is known to stand for."""
    if not external:
        return external.mapping
    keys = spell(forms).keys
    exact, small = (find_all(external.index, keys[:, column].copy()) for column in (EXACT, LOWER))
    listed = np.where(exact >= 0, exact, small)
    shared = np.flatnonzero((listed >= 0) & (np.diff(entries.offsets) > 0))
    own_tags = external.classes.take(external.class_of[external.entry_of[listed[shared]]])

    numbers = {tagset.label(tag).whole: tag for tag in reversed(range(len(tagset)))}
    is_alike = np.array([name in numbers for name in external.tags])
    has_same_tagset = 2 * np.bincount(external.sources, is_alike) > np.bincount(external.sources)
    meant = external.meant or [
        [name] if same else [] for name, same in zip(external.tags, has_same_tagset[external.sources], strict=True)
    ]
    implied = Rows.of({numbers[name]: 1.0 for name in names if name in numbers} for names in meant)
    mapping = learn_mapping(own_tags, entries.take(shared), len(external.tags), implied)
    words = np.bincount(own_tags.ids, minlength=implied.size)
    return mapping.plus(implied.scaled(np.maximum(1 / (2 + words), _LEAST_MEANT_RATE)))


def learn_mapping(own_tags: Rows, corpus_tags: Rows, own_count: int, implied: Rows | None = None) -> Rows:
    """Estimate how often a word that has a lexicon tag is seen in the corpus with each corpus tag.

    Row w of both arguments is the same word. Which of a word's lexicon tags accounts for each of
    its corpus tags is hidden, so expectation maximisation shares the credit. A tag that is known to stand for
    the corpus tag, as `implied` says, gets nearly all.
    """
    entry_of_link, items = spread(own_tags.offsets, owners_of(corpus_tags.offsets))
    links = own_tags.ids[items].astype(np.int64) << 32 | corpus_tags.ids[entry_of_link]
    pairs, pair_of_link = np.unique(links, return_inverse=True)
    words_with_own_tag = np.bincount(own_tags.ids, minlength=own_count)[pairs >> 32]

    known = owners_of(implied.offsets).astype(np.int64) << 32 | implied.ids if implied else ()
    trust = np.where(np.isin(pairs, known), _TRUST_IF_MEANT, 1)
    rates: Array = np.ones(len(pairs))
    for _ in range(_ROUNDS):
        link_rates = (rates * trust)[pair_of_link]
        credit = link_rates / np.bincount(entry_of_link, link_rates)[entry_of_link]
        # The added word keeps a lexicon tag that was met once from claiming certainty.
        rates = np.bincount(pair_of_link, credit, len(pairs)) / (words_with_own_tag + 1)
    mapping = Rows.summed(pairs >> 32, pairs & 0xFFFFFFFF, own_count, rates)
    return mapping.keep(mapping.values >= _RAREST_RATE)
