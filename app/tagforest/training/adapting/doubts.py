"""Choosing the sentences that are most worth correcting: unsure, common in the text, and unlike each other."""

import heapq
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.output.token import Token, label_of
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.text.document import Document, DocumentId
from tagforest.text.inputs import Origin, read_inputs
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.sentence import Sentence

_MOST_WORDS = 150_000  # a sample of so many is tagged
_LONGEST = 60  # nobody wants to check a longer sentence
_ALTERNATIVES = 4
# A model is also wrong where it is sure, in a new kind of text and above all on new words.
_LEAST_DOUBT, _LEAST_DOUBT_IF_UNKNOWN = 0.03, 0.2
_WORTH_OF_A_REPEAT = 0.4
_LIKENESS_OF_TWINS, _WORTH_OF_A_TWIN = 0.6, 0.1  # the first is the share of two sentences' words that both have


class Doubted(NamedTuple):
    """A sentence to correct. Its words have `alternatives`, and `doubt`: the chance that the tag is wrong."""

    id: DocumentId  # of its document
    tokens: list[Token]


class Sample(NamedTuple):
    sentences: list[tuple[DocumentId, Sentence]]  # distinct ones
    counts: Counter[str]  # of all the text's forms, in lower case


def words_of(tokens: Iterable[Token]) -> list[Token]:
    """Replace each contraction by its words, and leave out blank tokens."""
    return [word for token in tokens for word in token.get("words", [token]) if any(label_of(word))]


def sample_text(
    model: Model, files: Sequence[Origin], reading: ReadingOptions, most_words: int = _MOST_WORDS
) -> Sample:
    """Keep a fair sample of a text of any size. Each sentence draws a lot, and the highest lots stay."""
    kept: list[tuple[float, int, DocumentId, Sentence]] = []
    seen: set[tuple[str, ...]] = set()
    counts: Counter[str] = Counter()
    lots, size = random.Random(0), 0
    for number, (id_, sentence) in enumerate(_sentences(model, files, reading)):
        forms = tuple(map(str.lower, sentence.forms))
        counts.update(forms)
        if forms and forms not in seen:
            heapq.heappush(kept, (lots.random(), number, id_, sentence))
            seen.add(forms)
            size += len(forms)
        while size > most_words and len(kept) > 1:
            dropped = heapq.heappop(kept)[-1].forms
            seen.remove(tuple(map(str.lower, dropped)))
            size -= len(dropped)
        if len(counts) > 10 * most_words:
            counts = Counter(dict(counts.most_common(most_words)))
    if not kept:
        raise InputError("the text has no words")
    return Sample([(id_, sentence) for _, _, id_, sentence in sorted(kept, key=lambda drawn: drawn[1])], counts)


def _sentences(model: Model, files: Sequence[Origin], reading: ReadingOptions) -> Iterator[tuple[DocumentId, Sentence]]:
    split, known = components_of(model).tokenizer.split, components_of(model).lexicon.forms
    for item in read_inputs(files, replace(reading, known_words=known, split_text=split)):
        if isinstance(item, Document):
            yield from ((item.id, sentence) for sentence in split(item.text, item.offset, lines=reading.lines))
        else:
            yield None, item


def tagged_sample(model: Model, sample: Sample, alternatives: int = 0) -> list[list[Token]]:
    """CoNLL-U has split its contractions already."""
    split = not all(sentence.rows for _, sentence in sample.sentences)
    return model.tag([sentence.forms for _, sentence in sample.sentences], split=split, alternatives=alternatives)


def choose_doubts(model: Model, sample: Sample, count: int) -> list[Doubted]:
    """Take the worthiest sentence again and again. What one teaches makes the others with that worth less."""
    fitting = [(id_, sentence) for id_, sentence in sample.sentences if len(sentence.forms) <= _LONGEST]
    sample = sample._replace(sentences=fitting if len(fitting) >= count else sample.sentences)
    tagged, known = tagged_sample(model, sample, _ALTERNATIVES), set(pipeline_of(model).components.lexicon.forms)
    lessons = [_lessons(words_of(tokens), sample.counts, known) for tokens in tagged]
    taught: Counter[object] = Counter()
    chosen: list[int] = []

    def worth(number: int) -> float:
        has_twin = any(_are_twins(lessons[number].keys(), lessons[other].keys()) for other in chosen)
        left = sum(value * _WORTH_OF_A_REPEAT ** taught[lesson] for lesson, value in lessons[number].items())
        return left * _WORTH_OF_A_TWIN if has_twin else left

    queue = sorted((-worth(number), number) for number, offered in enumerate(lessons) if offered)
    while queue and len(chosen) < count:
        _, number = heapq.heappop(queue)
        if queue and -worth(number) > queue[0][0]:  # it has lost worth since it was queued
            heapq.heappush(queue, (-worth(number), number))
        else:
            chosen.append(number)
            taught.update(lessons[number].keys())
    return [Doubted(sample.sentences[number][0], list(map(_with_doubt, tagged[number]))) for number in chosen]


def _are_twins(first: Set[object], second: Set[object]) -> bool:
    shared = len(first & second)
    return shared >= _LIKENESS_OF_TWINS * (len(first) + len(second) - shared)


def _lessons(words: Sequence[Token], counts: Counter[str], known: set[str]) -> dict[object, float]:
    """What correcting each word might teach: a form under a tag. The part of speech counts most."""
    lessons: dict[object, float] = {}
    for word in words:
        form, rivals = word.form.lower(), word.alternatives[1:]
        other_category = sum(rival["probability"] for rival in rivals if rival["upos"] != word.upos)
        least = _LEAST_DOUBT if word.form in known or form in known else _LEAST_DOUBT_IF_UNKNOWN
        value = (least + other_category + _doubt(word) / 2) * math.sqrt(max(counts[form], 1))
        lessons[form, word.upos or word.xpos] = max(value, lessons.get((form, word.upos or word.xpos), 0))
    return lessons


def _doubt(word: Token) -> float:
    return round(1 - next(chain(word.alternatives, [{"probability": 1}]))["probability"], 3)


def _with_doubt(token: Token) -> Token:
    words = {"words": list(map(_with_doubt, token["words"]))} if "words" in token else {}
    return Token(token, doubt=_doubt(token), **words)
