"""Training the HMM: counting its n-grams, and fitting their scaling factors."""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from tagforest.engines.common.agreement import rank_by_agreement
from tagforest.engines.common.suffix_analyser import SuffixSettings, train_analyser
from tagforest.engines.common.training_data import Trained, TrainingData
from tagforest.engines.common.viterbi import Search
from tagforest.engines.hmm import ngrams
from tagforest.engines.hmm.tagger import COMPONENTS, ORDER, HmmTagger, forms_and_endings
from tagforest.errors import SettingsError
from tagforest.native.kernels import Array

_REDUCED_ATTRIBUTES = 3
_STEPS = (0.2, 0.1)  # of the search for the scaling factors
_USUAL_SCALES = {"tags": 0.8, "reduced": 0.2, "words": 0.6, "endings": 0.1}


class Settings(SuffixSettings):
    reduced: str | None = Field(
        default=None,
        description="The attributes of the reduced tagset. By default they are the three on which neighbours agree "
        "most.",
    )
    beam: float = Field(
        0.002, gt=0, le=1, description="A path is dropped if its probability is below this share of the best path's."
    )
    tags_scale: float | None = Field(
        None, ge=0, le=10, description="The weight of the model of tags. By default it is fitted on the dev set."
    )
    reduced_scale: float | None = Field(
        None,
        ge=0,
        le=10,
        description="The weight of the model of reduced tags. By default it is fitted on the dev set.",
    )
    words_scale: float | None = Field(
        None, ge=0, le=10, description="The weight of the model of words. By default it is fitted on the dev set."
    )
    endings_scale: float | None = Field(
        None, ge=0, le=10, description="The weight of the model of endings. By default it is fitted on the dev set."
    )


def train(data: TrainingData, settings: Settings) -> Trained:
    """Count the n-grams. The scaling factors that are not given are fitted on the dev set."""
    corpus, boundary, reduced = data.corpus.mirrored(), len(data.tagset), _reduce(data, settings.reduced)
    tags = corpus.histories(corpus.tags, boundary, ORDER)
    spelled = forms_and_endings(data.lexicon.look_up(data.lexicon.forms))[corpus.words]
    pairs = tags[tags[:, 0] != boundary, :2]
    events = (tags, reduced[tags], np.column_stack([spelled[:, 0], pairs]), np.column_stack([spelled[:, 1], pairs]))

    given = [getattr(settings, f"{name}_scale") for name in COMPONENTS]
    scales = [_USUAL_SCALES[name] if scale is None else scale for name, scale in zip(COMPONENTS, given, strict=True)]
    search = Search(ORDER, settings.beam, 64)
    tagger = HmmTagger(list(map(ngrams.count, events)), reduced, np.array(scales, np.float32), search)
    trained = Trained(train_analyser(data.tagset, data.lexicon, settings), [tagger])
    if dev := data.dev:
        free = [number for number, scale in enumerate(given) if scale is None]
        _climb(tagger.scales, free, lambda: dev.accuracy(trained), data)
    trained.chosen = {f"{name}_scale": round(float(s), 3) for name, s in zip(COMPONENTS, tagger.scales, strict=True)}
    return trained


def _climb(scales: Array, free: list[int], accuracy: Callable[[], float], data: TrainingData) -> None:
    """Move one factor at a time for as long as that helps."""
    best, turns = accuracy(), [(step, number) for step in _STEPS for number in free]
    for turn, (step, number) in enumerate(turns, 1):
        for change in (step, -step):
            before = scales[number]
            while 0 <= (tried := round(float(scales[number]) + change, 3)) <= 10:
                kept, scales[number] = scales[number], tried
                if (reached := accuracy()) <= best:
                    scales[number] = kept
                    break
                best = reached
            if scales[number] != before:
                break
        data.progress("Fitting the scaling factors", turn, len(turns))


def _reduce(data: TrainingData, named: str | None) -> Array:
    """Number the tags by their category and a few attributes. The last number is the boundary's."""
    tagset = data.tagset
    if named is None:
        kept = rank_by_agreement(tagset, data.corpus)[:_REDUCED_ATTRIBUTES].tolist()
    else:
        names = named.replace(",", " ").split()
        for name in set(names) - set(tagset.attribute_names):
            known = ", ".join(tagset.attribute_names) or "none"
            raise SettingsError(f"setting reduced: there is no attribute {name!r}; the corpus has {known}")
        kept = [tagset.attribute_names.index(name) for name in names]
    _, kinds = np.unique(np.column_stack([tagset.categories, tagset.values[:, kept]]), axis=0, return_inverse=True)
    return np.append(kinds, len(tagset)).astype(np.int32)
