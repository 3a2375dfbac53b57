"""Choosing the raw sentences for a slow teacher: those with common words that the student lacks or doubts."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, compress, pairwise
from math import log

import numpy as np

from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.training.semi_supervised.raw_text import LONGEST_SENTENCE

_SENTENCE_COST = 3  # in words. Without it, the shortest sentences would win.
_SURE_WORTH = 0.1  # of a word that the student has one category for and has seen, against 1 for any other
_CLOSE_SCORES = 60  # of the perceptron's, whose margin is 100

_ODD_SHARE = 0.03  # a category that follows a tag less often is odd there
_ONCE, _ONCE_IF_ODD = 0.2, 3.0  # added to a count, so that its logarithm is worth something
_START, _ANYWHERE = -1, -2

Reading = tuple[str, int, int]  # a form in lower case, the student's tag for it, and if it is odd there, the tag before


def choose_sentences(student: Model, sentences: Sequence[Sequence[str]], words: int) -> list[list[str]]:
    """Return about so many words of some tokenised sentences, the most useful first, with their contractions split.

    Each reading is worth more the commoner it is, and less each time that the corpus or a chosen sentence has it.
    """
    tagged = {
        forms: (tags, doubted)
        for forms, tags, doubted in _tagged(student, [own for own in sentences if len(own) <= LONGEST_SENTENCE])
    }
    surprises = _surprises([tags for tags, _ in tagged.values()], student.tagset.categories)
    numbers: dict[Reading, int] = {}
    doubts: Counter[int] = Counter()
    pool: dict[tuple[str, ...], list[int]] = {}
    for (forms, (tags, doubted)), odd in zip(tagged.items(), surprises, strict=True):
        # A word that is odd after its neighbour may have a reading that the student never gives it.
        readings = [
            (form.lower(), tag, before if is_odd else _ANYWHERE)
            for form, tag, before, is_odd in zip(forms, tags, [_START, *tags], odd, strict=False)
        ]
        pool[forms] = [numbers.setdefault(reading, len(numbers)) for reading in readings]
        doubts.update(compress(pool[forms], doubted))
    counts = Counter(chain.from_iterable(pool.values()))
    lexicon, seen = components_of(student).lexicon, [0.0] * len(numbers)
    for row, form in enumerate(lexicon.forms):
        for tag, count in lexicon.entries.row(row).items():
            if (number := numbers.get((form.lower(), tag, _ANYWHERE))) is not None:
                seen[number] += count
    worth = [
        log(counts[number] + (_ONCE if before == _ANYWHERE else _ONCE_IF_ODD))
        * (max(doubts[number] / counts[number], _SURE_WORTH) if seen[number] else 1)
        for (_, _, before), number in numbers.items()
    ]

    def gain(forms: tuple[str, ...]) -> float:
        return sum(worth[reading] / (1 + seen[reading]) for reading in set(pool[forms])) / (len(forms) + _SENTENCE_COST)

    # A gain only falls, so a sentence that still leads once its gain is renewed is the best.
    queue, chosen = [(-gain(forms), forms) for forms in pool], []
    heapq.heapify(queue)
    while queue and words > 0:
        _, forms = heapq.heappop(queue)
        if queue and (renewed := -gain(forms)) > queue[0][0]:
            heapq.heappush(queue, (renewed, forms))
            continue
        chosen.append(list(forms))
        words -= len(forms)
        for reading in pool[forms]:
            seen[reading] += 1
    return chosen


def _surprises(sentences: Sequence[Sequence[int]], categories: Array) -> Iterator[list[bool]]:
    """Yield for each sentence's tags whether its category is odd after the tag before."""
    offsets, tags = offsets_of(list(map(len, sentences))), np.fromiter(chain.from_iterable(sentences), np.int64)
    before = np.roll(tags, 1)
    before[offsets[:-1]] = _START
    counts = np.zeros((len(categories) + 1, categories.max() + 1))
    np.add.at(counts, (before, categories[tags]), 1)
    is_odd = (counts < _ODD_SHARE * counts.sum(axis=1, keepdims=True))[before, categories[tags]].tolist()
    return (is_odd[start:end] for start, end in pairwise(offsets.tolist()))


def _tagged(
    student: Model, sentences: Sequence[Sequence[str]]
) -> Iterator[tuple[tuple[str, ...], list[int], list[bool]]]:
    """Yield each sentence's words, their tags, and whether a tag of another category came close, out of context."""
    categories = student.tagset.categories
    for batch in pipeline_of(student).run(sentences, split=True):
        lattice, tags = batch.lattices[0], batch.lattices[-1].first_tags()
        own_tags = np.repeat(tags, np.diff(lattice.offsets))
        own, rival = (
            np.maximum.reduceat(np.where(among, lattice.scores, -np.inf), lattice.offsets[:-1])
            for among in (lattice.tags == own_tags, categories[lattice.tags] != categories[own_tags])
        )
        forms, doubted = batch.cache.table.types.forms(lattice.words), (rival > own - _CLOSE_SCORES).tolist()
        for start, end in pairwise(lattice.sentences.tolist()):
            if start < end:
                yield tuple(forms[start:end]), tags[start:end].tolist(), doubted[start:end]
