"""The lemma ranker, after Müller, Cotterell, Fraser and Schütze's Lemming (2015).

A form that the corpus has with its tag gets the corpus's lemma. For any other, a log-linear model chooses among the
candidates.
"""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.lemmas.candidates import (
    LENGTH,
    LONGEST_LEMMA,
    Candidates,
    find_candidates,
    new_candidates,
)
from tagforest.morphology.lemmas.features import SLOTS, Description, describe, describe_casing, new_description
from tagforest.morphology.lemmas.knowledge import LemmaKnowledge, LemmaPairs, gather_knowledge
from tagforest.morphology.lemmas.letter_case import (
    CASING_CHOICES,
    KEEP_CASE,
    MAKE_LOWER,
    case_shape,
    casings_of,
    is_camel_case,
    restore_capitals,
    usual_casing,
)
from tagforest.morphology.lemmas.measures import MEASURES, measure
from tagforest.morphology.lemmas.proposals import BY_READING, LONGEST_FORM, new_ballots
from tagforest.morphology.lemmas.rules import prefetch_endings
from tagforest.morphology.lexicon import KNOWN, LISTED, LISTED_LOWER, Lexicon, Words, find_entry
from tagforest.morphology.spelling import EXACT
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_kinds import WORD, kind_of
from tagforest.native.growing import enlarged
from tagforest.native.kernels import Array, handle_of, helper, kernel
from tagforest.schema.state import LARGEST_WEIGHT, StateReader, Values

SHORTLIST_MARGIN = 1.0  # training scales the first score to this
_FITTING_READING = 0.15  # in a trusted category, only the lemmas of such readings are ranked


class RankerWeights(NamedTuple):
    shortlist: Array  # float32 (MEASURES,): a first, cheap score, by which the hopeless candidates are dropped
    measures: Array  # float32 (MEASURES,)
    slots: Array  # int8 (SLOTS,)


class RankerTables(NamedTuple):
    knowledge: LemmaKnowledge
    weights: RankerWeights
    longest_lemma: int


class LemmaRanker:
    """Gives a word its lemma under a tag."""

    def __init__(self, tagset: Tagset, lexicon: Lexicon, pairs: LemmaPairs, weights: RankerWeights) -> None:
        self.pairs, self.weights = pairs, weights
        longest_lemma = max([LONGEST_LEMMA, *map(len, pairs.lemmas)])
        self.handle = handle_of(RankerTables(gather_knowledge(tagset, lexicon, pairs), weights, longest_lemma))

    def lemmatise(self, words: Words, tags: Array) -> Array:
        return rank_lemmas(words, tags, self.handle)

    def state(self) -> Values:
        return {**self.pairs.state(), "weights": self.weights._asdict()}

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "LemmaRanker":
        stored = state.part("weights")
        weights = RankerWeights(
            stored.floats("shortlist", MEASURES, low=-LARGEST_WEIGHT),
            stored.floats("measures", MEASURES, low=-LARGEST_WEIGHT),
            stored.integers("slots", 128, SLOTS, low=-127, dtype=np.int8),
        )
        return cls(tagset, lexicon, LemmaPairs.from_state(state, tagset, lexicon), weights)


@helper
def is_ranked(words: Words, word: int) -> bool:
    """Tell whether a word's lemma is guessed. A number, an address or a very long word is its own."""
    start, end = words.offsets[word], words.offsets[word + 1]
    return 0 < end - start <= LONGEST_FORM and kind_of(words.letters, start, end) == WORD


@helper
def _corpus_lemma(knowledge: LemmaKnowledge, found: Array, word: int, tag: int) -> int:
    """Return the corpus's lemma for a form with its tag, or else its only one in the tag's category, or else -1."""
    entries, entry_lemmas, categories = knowledge.corpus.entries, knowledge.corpus.entry_lemmas, knowledge.categories
    entry, form, lemma = find_entry(entries, found, word, tag), found[word, KNOWN], -1
    if entry >= 0 and entry_lemmas[entry] >= 0:
        return int(entry_lemmas[entry])
    if form >= 0 and max(found[word, LISTED], found[word, LISTED_LOWER]) < 0:
        for entry in range(entries.offsets[form], entries.offsets[form + 1]):
            if categories[entries.ids[entry]] == categories[tag] and entry_lemmas[entry] >= 0:
                if lemma >= 0 and lemma != entry_lemmas[entry]:
                    return -1
                lemma = entry_lemmas[entry]
    return lemma


@helper
def _best_candidate(
    knowledge: LemmaKnowledge,
    weights: RankerWeights,
    candidates: Candidates,
    count: int,
    tag: int,
    shape: int,
    out: Description,
) -> int:
    first_scores, leader, is_settled = candidates.scores[:, 0], 0, False
    for row in range(count if knowledge.listed.trusted[knowledge.categories[tag]] else 0):
        is_settled |= candidates.votes[row, BY_READING] >= _FITTING_READING
    for row in range(count):
        if is_settled and candidates.votes[row, BY_READING] < _FITTING_READING:
            first_scores[row] = -np.inf
            continue
        measure(knowledge, candidates, row, knowledge.categories[tag], out.measures, out.path)
        candidates.scores[row, 0] = candidates.scores[row, 1] = 0
        for at in range(MEASURES):
            candidates.scores[row, 0] += weights.shortlist[at] * out.measures[at]
            candidates.scores[row, 1] += weights.measures[at] * out.measures[at]
        leader = row if first_scores[row] > first_scores[leader] else leader
    least, rivals = first_scores[leader] - SHORTLIST_MARGIN, 0
    for row in range(count):
        rivals += row != leader and first_scores[row] >= least
    if not rivals:
        return leader

    best, best_score = leader, -np.inf
    for row in range(count):
        if first_scores[row] >= least:
            score = candidates.scores[row, 1]
            for feature in range(describe(knowledge, candidates, count, row, tag, shape, out)):
                score += weights.slots[out.slots[feature]]
            if score > best_score:
                best, best_score = row, score
    return best


@helper
def _best_casing(
    knowledge: LemmaKnowledge,
    weights: RankerWeights,
    words: Words,
    word: int,
    tag: int,
    candidates: Candidates,
    row: int,
    slots: Array,
) -> int:
    if is_camel_case(words, word):  # too rare for a corpus to teach
        return KEEP_CASE
    best, best_score = MAKE_LOWER, -np.inf
    for choice in range(casings_of(words, word)):
        casing = CASING_CHOICES[choice]
        score = int(casing == usual_casing(words, word))  # decides only where the corpus is silent
        for feature in range(describe_casing(knowledge, words, word, tag, candidates, row, casing, slots)):
            score += weights.slots[slots[feature]]
        if score > best_score:
            best, best_score = casing, score
    return best


@kernel
def rank_lemmas(words: Words, tags: Array, ranker: RankerTables) -> Array:
    """Return uint32 code points: each word's lemma under its tag, followed by a line feed."""
    knowledge, weights, longest_lemma = ranker.knowledge, ranker.weights, ranker.longest_lemma
    corpus = knowledge.corpus
    ballots, candidates, description = new_ballots(), new_candidates(), new_description()
    out, at = np.empty(16 * len(tags) + longest_lemma, np.uint32), 0
    lemmas = np.empty(len(tags), np.int64)
    for word in range(len(tags)):
        lemmas[word] = _corpus_lemma(knowledge, words.found, word, tags[word])
    for word in range(len(tags)):
        tag, lemma, start, end = tags[word], lemmas[word], words.offsets[word], words.offsets[word + 1]
        if word + 1 < len(tags) and lemmas[word + 1] < 0:
            for voter in range(knowledge.groups.shape[1]):
                group = knowledge.groups[tags[word + 1], voter]
                prefetch_endings(knowledge.endings, group, words.letters, end, words.offsets[word + 2])
        if at + end - start + longest_lemma >= len(out):
            out = enlarged(out, at, 2 * len(out) + end - start)

        if lemma >= 0:
            length = corpus.offsets[lemma + 1] - corpus.offsets[lemma]
            for letter in range(length):
                out[at + letter] = corpus.codes[corpus.offsets[lemma] + letter]
        elif is_ranked(words, word):
            count, shape = find_candidates(knowledge, words, word, tag, ballots, candidates), case_shape(words, word)
            best = _best_candidate(knowledge, weights, candidates, count, tag, shape, description)
            length = candidates.facts[best, LENGTH]
            for letter in range(length):
                out[at + letter] = candidates.codes[best, letter]
            casing = _best_casing(knowledge, weights, words, word, tag, candidates, best, description.slots)
            restore_capitals(words, word, casing, out[at : at + length])
        else:
            length = end - start
            for letter in range(length):
                out[at + letter] = words.letters[start + letter, EXACT]
        out[at + length] = ord("\n")
        at += length + 1
    return out[:at]
