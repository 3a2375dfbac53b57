"""The lemmas that a word could have as well as the ranker's choice, as `leaves` has `leaf` beside `leave`."""

import numpy as np

from tagforest.morphology.lemmas.candidates import (
    FOUND_WAY,
    LEMMA,
    LENGTH,
    LEVEL,
    LONGEST_LEMMA,
    find_candidates,
    new_candidates,
)
from tagforest.morphology.lemmas.knowledge import BY_TAG, has_part
from tagforest.morphology.lemmas.proposals import BY_READING, BY_RULE, NONE, new_ballots
from tagforest.morphology.lemmas.ranker import RankerTables, is_ranked
from tagforest.morphology.lexicon import Words, find_entry
from tagforest.native.kernels import Array, kernel

_MOST = 2
_LEAST_VOTE, _LEAST_READING = 0.1, 0.15
_LEAST_LEVEL = 14  # about three in a million words


@kernel
def possible_lemmas(words: Words, tags: Array, ranker: RankerTables) -> tuple[Array, Array]:
    """Return some lemmas in small letters, each with a line feed, and the word that each is for.

    They are a lexicon's, or common words that a likely rule gives. An entry of the corpus has only its own lemma.
    """
    knowledge, ballots, candidates = ranker.knowledge, new_ballots(), new_candidates()
    out, owners = np.empty(len(tags) * _MOST * (LONGEST_LEMMA + 1), np.uint32), np.empty(len(tags) * _MOST, np.int64)
    at = count = 0
    for word, tag in enumerate(tags):
        entry, first = find_entry(knowledge.corpus.entries, words.found, word, tag), count
        if not is_ranked(words, word) or (entry >= 0 and knowledge.corpus.entry_lemmas[entry] >= 0):
            continue
        for row in range(1, find_candidates(knowledge, words, word, tag, ballots, candidates)):
            facts, votes = candidates.facts[row], candidates.votes[row]
            is_lemma = facts[LEMMA] != NONE and has_part(knowledge.corpus, facts[LEMMA], knowledge.categories[tag])
            is_common = facts[LEVEL] >= _LEAST_LEVEL and votes[BY_TAG] >= _LEAST_VOTE
            is_likely = facts[FOUND_WAY] == BY_RULE and (is_common or is_lemma)
            if (is_likely or votes[BY_READING] >= _LEAST_READING) and count < first + _MOST:
                for letter in range(facts[LENGTH]):
                    out[at + letter] = candidates.codes[row, letter]
                out[at + facts[LENGTH]], owners[count] = ord("\n"), word
                at, count = at + facts[LENGTH] + 1, count + 1
    return out[:at], owners[:count]
