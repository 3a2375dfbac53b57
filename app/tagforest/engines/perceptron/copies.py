"""Copies of the training sentences as people also write them: in one case, with no full stop, or only a phrase."""

from itertools import pairwise

import numpy as np

from tagforest.engines.common.training_data import TrainingData
from tagforest.morphology.casing import without_accents
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of

_MOST_CASELESS_WORDS = 60_000
_TAUGHT_CASELESS = 0.2  # model-labelled text is plentiful, so some of it is recased and not copied
_MOST_FRAGMENTS = 4000
_LONGEST_PHRASE, _LONGEST_UNSTOPPED = 4, 14
_FUNCTION_SHARE = 0.001  # a word that is commoner does not end a phrase


def with_copies(data: TrainingData, caseless: float, fragments: float) -> tuple[Array, list[list[str]], Array, Array]:
    """Return the offsets, forms and tags of the sentences and then of copies, and the sentence that each is from."""
    corpus, names, gold = data.corpus, data.lexicon.forms, data.gold
    spans = list(pairwise(corpus.sentences.tolist()))
    draws, is_gold = np.random.default_rng(0).random(len(spans)), np.arange(len(spans)) < len(gold.sentences) - 1
    copied = np.flatnonzero(is_gold & (draws < min(caseless, _MOST_CASELESS_WORDS / len(gold.words)))).tolist()
    cut = _fragments(data, fragments)
    sources = [*range(len(spans)), *copied, *cut]
    spans += [*(spans[sentence] for sentence in copied), *cut.values()]
    forms = [[names[word] for word in corpus.words[start:end].tolist()] for start, end in spans]

    recased = np.flatnonzero(~is_gold & (draws < caseless * _TAUGHT_CASELESS)).tolist()
    for sentences in (range(len(draws), len(draws) + len(copied)), recased):
        for number, sentence in enumerate(sentences):
            forms[sentence] = _recased(forms[sentence], number)
    for number, own in enumerate(forms[len(forms) - len(cut) :]):
        first = -1 if corpus.is_mirrored else 0
        if number % 2:  # a query, and else a title
            own[:] = _recased(own, 0) if caseless else own
        else:
            own[first] = own[first][:1].upper() + own[first][1:]
    tags = np.concatenate([corpus.tags, *(corpus.tags[start:end] for start, end in spans[len(draws) :])])
    return offsets_of(list(map(len, forms))), forms, tags, np.array(sources)


def _fragments(data: TrainingData, share: float) -> dict[int, tuple[int, int]]:
    """Draw some sentences, and a span of the corpus in each: all but the marks at its end, or a phrase with no verb."""
    corpus, random = data.corpus, np.random.default_rng(1)
    is_word = np.array([any(map(str.isalnum, form)) for form in data.lexicon.forms])[corpus.words]
    is_content = is_word & (data.lexicon.counts[corpus.words] <= max(_FUNCTION_SHARE * len(corpus.words), 5))
    in_phrase = is_word & ~data.tagset.verb_categories()[data.tagset.categories[corpus.tags]]
    count, spans = len(corpus.sentences) - 1, {}
    for sentence in random.permutation(count)[: min(int(share * count), _MOST_FRAGMENTS)].tolist():
        start, end = corpus.sentences[sentence : sentence + 2].tolist()
        if end - start <= _LONGEST_UNSTOPPED and random.random() < 0.7:
            kept = start + np.flatnonzero(is_word[start:end])
        else:
            first = start + int(random.integers(end - start))
            near = slice(first, min(first + _LONGEST_PHRASE, end))
            kept = first + np.flatnonzero(is_content[near] & np.logical_and.accumulate(in_phrase[near]))
        if len(kept) and kept[-1] + 1 - kept[0] < end - start:
            spans[sentence] = int(kept[0]), int(kept[-1]) + 1
    return spans


def _recased(forms: list[str], number: int) -> list[str]:
    recase = (str.lower, str.upper, str.lower, lambda form: without_accents(form.upper()))[number % 4]
    return [recase(form) or form for form in forms]
