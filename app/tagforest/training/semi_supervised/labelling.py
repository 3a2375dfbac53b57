"""Reading the raw files once, and labelling what has no labels yet."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError
from tagforest.morphology.spelling import normalise
from tagforest.morphology.tagset import Label
from tagforest.training.semi_supervised.epoch_sampler import TagNumbers
from tagforest.training.semi_supervised.raw_text import Shard, sentence_key
from tagforest.training.semi_supervised.spool import Spool
from tagforest.training.semi_supervised.teachers import Teacher

log = logging.getLogger(__name__)


def label_text(
    shards: Iterable[tuple[str, Shard]],
    teacher: Teacher,
    tags: TagNumbers,
    excluded: set[str],
    most_words: int | None,
    progress: Progress,
) -> tuple[Spool, Counter[str]]:
    """Return the labelled text, and how many words were `read`, `labelled` by the teacher and `excluded`."""
    spool, counts = Spool(), Counter[str]()
    foreign: Counter[tuple[str, str]] = Counter()  # sentences, by their first tag that the corpus lacks
    for path, shard in shards:
        sentences, labels = [], []
        for forms, own in _labelled(shard, teacher, counts):
            counts["read"] += len(forms)
            if sentence_key(forms) in excluded:
                counts["excluded"] += len(forms)
            elif (lacking := next((label for label in own if tags.of(label) < 0), None)) is not None:
                foreign[path, lacking.whole or "no tag"] += 1
            else:
                sentences.append(forms)
                labels += own
        if sentences:
            spool.add(sentences, labels)
        progress("Labelling the raw text", min(counts["read"], most_words or counts["read"]), most_words or 0)
        if most_words and counts["read"] >= most_words:
            break
    progress("Labelling the raw text", 1, 1)

    if foreign:
        (path, tag), _ = foreign.most_common(1)[0]
        message = f"{foreign.total():,} raw sentences have a tag that the corpus lacks, such as {tag!r} in {path}"
        if not spool.sizes:
            raise InputError(f"{message}, and no other is left; label the text with the corpus's tagset")
        log.warning("%s; they are left out", message)
    if not spool.sizes:
        raise InputError("every sentence of the raw text is in the dev set or an excluded file; give other text")
    return spool, counts


def _labelled(shard: Shard, teacher: Teacher, counts: Counter[str]) -> Iterator[tuple[list[str], list[Label]]]:
    """Excluded sentences are labelled too, so that what the teacher has said stays valid for another dev set."""
    sentences = [[word.form for word in words] for words in shard]
    words = list(chain.from_iterable(shard))
    if any(word.upos or word.xpos for word in words):
        labels = iter([Label(word.upos, word.xpos, word.feats) for word in words])
    else:
        labels = iter(teacher.label(sentences))
        counts["labelled"] += len(words)
    for forms in sentences:
        yield normalise(forms), list(islice(labels, len(forms)))
