"""What the student gets in each pass (sections 5.2 and 5.3): the gold corpus, then a fresh chunk of labelled text."""

import functools
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from tagforest.engines.common.training_data import Epoch, LabelledText
from tagforest.morphology.tagset import Label
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of, spread
from tagforest.training.preparing import Prepared
from tagforest.training.recipe import JobSettings
from tagforest.training.semi_supervised.spool import Spool

_SHARDS_AT_ONCE = 10  # their sentences are shuffled together
_LEAST_CHUNK_WORDS = 300_000  # a small text is worth reading several times


class TagNumbers:
    """From a teacher's labels to the gold corpus's tags."""

    def __init__(self, gold: Prepared) -> None:
        tagset, counts = gold.tagset, gold.lexicon.tag_counts(len(gold.tagset))
        self._first_label = tagset.labels[0]
        self._has_feats = any(label.feats for label in tagset.labels)
        self._numbers: dict[object, int] = {}
        for tag in np.argsort(-counts, kind="stable").tolist():
            label = tagset.label(tag)
            for key in ((label.whole, label.xpos), label.whole):
                self._numbers.setdefault(key, tag)
        self.of = functools.cache(self._find)

    def _find(self, label: Label) -> int:
        """Return the commonest tag that is spelled so, or -1."""
        if self._first_label.upos is None:
            whole = label.xpos or label.whole
        else:
            whole = label.whole if self._has_feats else label.upos or label.xpos
        return self._numbers.get((whole, label.xpos), self._numbers.get(whole, -1))


class EpochSampler:
    """An even sample of the shards stays in memory and joins the lexicon. The others are read when their turn comes."""

    def __init__(self, spool: Spool, gold: Prepared, settings: JobSettings) -> None:
        self._spool, self._settings = spool, settings
        self._tags = np.array(list(map(TagNumbers(gold).of, spool.labels)), np.int32)
        self._words, shards = sum(spool.sizes), len(spool.sizes)
        count = min(shards, _divide_up(settings.sample_words * shards, self._words))
        self._sampled = np.arange(count) * shards // max(count, 1)
        parts = [self._read([shard]) for shard in self._sampled.tolist()]
        self.sample = _joined(parts)
        self.gold_sentences = len(gold.corpus.sentences) - 1
        self._offsets = self.gold_sentences + offsets_of([len(part.forms) for part in parts])

    def epoch(self, number: int, passes: int) -> Epoch:
        """Return what the student reads in pass `number` of `passes`, counting from 1."""
        chunk = self._chunk(number, passes)
        is_sampled = np.isin(chunk, self._sampled)
        sampled = spread(self._offsets, np.searchsorted(self._sampled, chunk[is_sampled]))[1]
        others = chunk[~is_sampled].tolist()

        def streamed() -> Iterator[LabelledText]:
            groups = _divide_up(len(others), _SHARDS_AT_ONCE)
            return (self._read(others[group::groups]) for group in range(groups))

        has_gold = {"every": True, "once": number == 1, "never": False}[self._settings.gold_passes]
        words = sum(self._spool.sizes[shard] for shard in others)
        return Epoch(np.arange(self.gold_sentences if has_gold else 0), sampled, streamed(), words)

    def _chunk(self, number: int, passes: int) -> Array:
        """By default the passes share the text out. Where it runs out, it starts again."""
        shards, order = len(self._spool.sizes), self._settings.chunk_order
        words = self._settings.chunk_words or max(_divide_up(self._words, passes), _LEAST_CHUNK_WORDS)
        size = min(_divide_up(words * shards, self._words), shards)
        if order == "replacement":
            return np.random.default_rng(number).integers(shards, size=size)
        turns = np.arange((number - 1) * size, number * size) % shards
        return turns if order == "sequential" else np.random.default_rng(0).permutation(shards)[turns]

    def _read(self, shards: Sequence[int]) -> LabelledText:
        return _joined(
            [_with_known_tags(forms, self._tags[numbers]) for forms, numbers in map(self._spool.read, shards)]
        )


def _with_known_tags(forms: list[list[str]], tags: Array) -> LabelledText:
    """A corpus that was converted after the labelling may have lost a rare tag."""
    offsets = offsets_of(list(map(len, forms)))
    kept = np.flatnonzero(np.minimum.reduceat(tags, offsets[:-1]) >= 0)
    return LabelledText([forms[sentence] for sentence in kept.tolist()], tags[spread(offsets, kept)[1]])


def _divide_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


def _joined(parts: Sequence[LabelledText]) -> LabelledText:
    tags = np.concatenate([np.empty(0, np.int32), *(part.tags for part in parts)])
    return LabelledText(list(chain.from_iterable(part.forms for part in parts)), tags)
