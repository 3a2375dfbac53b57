"""A candidate lemma's measures: numbers that are cheap to find, and enough to drop the hopeless candidates."""

import numpy as np

from tagforest.morphology.lemmas.candidates import FOUND_WAY, LEMMA, LENGTH, LEVEL, MATE, Candidates
from tagforest.morphology.lemmas.knowledge import (
    BY_AGREEMENT,
    BY_ANY_TAG,
    BY_CATEGORY,
    BY_TAG,
    GROUPINGS,
    LemmaKnowledge,
    has_part,
)
from tagforest.morphology.lemmas.proposals import (
    BY_READING,
    BY_SAME_CATEGORY,
    NONE,
    WITH_NEW_ENDING,
    WITH_OTHER_ACCENTS,
)
from tagforest.morphology.lemmas.rules import find_endings
from tagforest.native.kernels import Array, helper

MEASURES = 21
# The first are the votes of the endings in each grouping.
(
    MIXED_VOTE, IS_LISTED, READING_FIT, IN_SAME_CATEGORY, IS_KNOWN_LEMMA, IS_ATTESTED, COMMONNESS, RARER_THAN_FORM,
    IS_FORM, IS_UNUSUAL_FORM, IS_INDIRECT, IS_MATE, IS_BOLD, BOLD_LOSS, BOLD_STEM, USUAL_LAST_LETTER, USUAL_ENDING,
) = range(len(GROUPINGS), MEASURES)  # fmt: skip
_GROUPINGS = len(GROUPINGS)


@helper
def _rough_log(share: float) -> float:
    """The eighth root has much the shape of the logarithm, at a fraction of its cost."""
    return 4 * (np.sqrt(np.sqrt(np.sqrt(np.float32(share)))) - 1)


@helper
def measure(
    knowledge: LemmaKnowledge, candidates: Candidates, row: int, category: int, out: Array, path: Array
) -> None:
    """Fill in `out`, float32 (MEASURES,). `path` is scratch."""
    facts, votes, form_facts = candidates.facts[row], candidates.votes[row], candidates.facts[0]
    form, lemma = candidates.codes[0, : form_facts[LENGTH]], candidates.codes[row, : facts[LENGTH]]

    # The votes for its rule.
    for voter in range(_GROUPINGS):
        out[voter] = _rough_log(votes[voter] + 0.003)
    wider = 0.3 * (votes[BY_CATEGORY] + votes[BY_AGREEMENT]) + 0.1 * votes[BY_ANY_TAG]
    out[MIXED_VOTE] = _rough_log(votes[BY_TAG] + wider + 0.001)
    out[IS_LISTED], out[READING_FIT] = votes[BY_READING] > 0, np.sqrt(votes[BY_READING])
    out[IN_SAME_CATEGORY] = votes[BY_SAME_CATEGORY]

    # Whether it is a known word, or at least ends as lemmas of its category do.
    out[IS_KNOWN_LEMMA] = facts[LEMMA] != NONE and has_part(knowledge.corpus, facts[LEMMA], category)
    out[IS_ATTESTED], out[COMMONNESS] = facts[LEVEL] > 0 and row > 0, facts[LEVEL] / 12
    out[RARER_THAN_FORM] = min(facts[LEVEL] - form_facts[LEVEL], 0) / 4
    usual_letters = find_endings(knowledge.inflections, category, lemma, 2, path) - 1
    out[USUAL_LAST_LETTER], out[USUAL_ENDING] = usual_letters > 0, usual_letters > 1

    # How it came about. A *bold* one follows no rule, so it should keep most of the form.
    out[IS_FORM], out[IS_UNUSUAL_FORM] = row == 0, row == 0 and votes[BY_TAG] < 0.02
    out[IS_INDIRECT], out[IS_MATE] = facts[FOUND_WAY] >= WITH_OTHER_ACCENTS, facts[MATE] > 0
    is_bold, kept = facts[FOUND_WAY] >= WITH_NEW_ENDING and row > 0, 0
    while is_bold and kept < min(len(form), len(lemma)) and lemma[kept] == form[kept]:
        kept += 1
    out[IS_BOLD], out[BOLD_STEM] = is_bold, min(kept, 6) / 3
    out[BOLD_LOSS] = 3 * (1 - kept / len(form)) if is_bold else 0
