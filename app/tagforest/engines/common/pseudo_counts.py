"""What a user's lexicon adds to the counts of the corpus (Schmid and Laws, sections 4.1 and 5.1)."""

import numpy as np

from tagforest.morphology.analyser import PseudoCounts
from tagforest.morphology.lexicon import LISTED, LISTED_LOWER, Lexicon
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, distinct_rows, owners_of

_LEAST_SHARE = 0.02  # of a class's likeliest corpus tag


def smoothed_by_tag_set(lexicon: Lexicon) -> PseudoCounts:
    """Add N times p(t | [w]): the average over the corpus's words that have the same possible tags."""
    if not lexicon.external:
        return PseudoCounts.none(lexicon)
    by_class, by_word = _mapped_tags(lexicon)
    seen = lexicon.entries.normalised()
    # The mapping's own estimate counts as one more word, so that no possible tag has probability 0.
    possible = _stacked(by_word.plus(seen).normalised(), by_class)
    examples, tag_sets = distinct_rows(possible.offsets, possible.ids.astype(np.int64)[:, None])
    estimates = Rows.summed(tag_sets[owners_of(possible.offsets)], possible.ids, len(examples), possible.values)
    observed = Rows.summed(tag_sets[owners_of(seen.offsets)], seen.ids, len(examples), seen.values)
    averages = observed.plus(estimates.normalised()).normalised()
    return PseudoCounts(
        averages, tag_sets[: seen.size], np.diff(seen.offsets).astype(np.float32), tag_sets[seen.size :]
    )


def added_once(lexicon: Lexicon, priors: Array) -> PseudoCounts:
    """The baselines' way: a known word's new tags count 1, an unknown word's go by their prior."""
    if not lexicon.external:
        return PseudoCounts.none(lexicon)
    by_class, by_word = _mapped_tags(lexicon)
    entries = lexicon.entries
    is_new = ~np.isin(_pairs(by_word), _pairs(entries))
    # Just under 1, so that a tag seen once still comes first.
    ones = by_word._replace(values=np.full(len(by_word.ids), 0.999, np.float32)).keep(is_new)
    rows = _stacked(ones, by_class._replace(values=priors[by_class.ids]).normalised())
    numbers = np.arange(rows.size, dtype=np.int32)
    return PseudoCounts(rows, numbers[: entries.size], np.ones(entries.size, np.float32), numbers[entries.size :])


def _mapped_tags(lexicon: Lexicon) -> tuple[Rows, Rows]:
    """Return the corpus tags that the external lexicon allows for each of its classes, and for each known word."""
    external = lexicon.external
    mapped = external.classes.times(external.mapping)
    by_class = mapped.keep(mapped.values >= _LEAST_SHARE * mapped.highest()[owners_of(mapped.offsets)]).normalised()
    found = lexicon.look_up(lexicon.forms).found
    entries = np.where(found[:, LISTED] >= 0, found[:, LISTED], found[:, LISTED_LOWER])
    by_word = by_class.take(external.class_of[entries])
    return by_class, by_word.keep((entries >= 0)[owners_of(by_word.offsets)])


def _pairs(rows: Rows) -> Array:
    return owners_of(rows.offsets).astype(np.int64) << 32 | rows.ids


def _stacked(upper: Rows, lower: Rows) -> Rows:
    offsets = np.concatenate([upper.offsets, lower.offsets[1:] + upper.offsets[-1]])
    return Rows(offsets, np.concatenate([upper.ids, lower.ids]), np.concatenate([upper.values, lower.values]))
