"""The dev set as engines use it while they train."""

from collections.abc import Iterator, Sequence

import numpy as np

from tagforest.engines.common.training_data import Trained
from tagforest.evaluation.tally import GoldTags
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.pipeline.components import Components
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.tagged_batch import TaggedBatch
from tagforest.text.sentence import GoldSentence


class DevSet:
    """Tags the dev set with what an engine has trained so far."""

    def __init__(
        self, sentences: Sequence[GoldSentence], tagset: Tagset, lexicon: Lexicon, lemmatiser: Lemmatiser | None
    ) -> None:
        self._forms = [sentence.forms for sentence in sentences]
        self._tagset, self._lexicon, self._lemmatiser = tagset, lexicon, lemmatiser
        spelled = GoldTags(tagset, sentences)
        _, numbers = np.unique(np.concatenate([spelled.of_tags, spelled.of_words(sentences)]), return_inverse=True)
        self._of_tags, self._of_words = numbers[: len(tagset)], numbers[len(tagset) :]

    def accuracy(self, trained: Trained) -> float:
        right = sum((self._of_tags[run.lattices[-1].first_tags()] == gold).sum() for run, gold in self._runs(trained))
        return float(right / len(self._of_words))

    def lattices(self, trained: Trained) -> Iterator[tuple[Lattice, WordTypeFeatures, Array]]:
        for run, gold in self._runs(trained):
            lattice = run.lattices[-2]
            yield lattice, run.type_features, self._of_tags[lattice.tags] == gold[owners_of(lattice.offsets)]

    def _runs(self, trained: Trained) -> Iterator[tuple[TaggedBatch, Array]]:
        components = Components(self._tagset, self._lexicon, trained.analyser, trained.stages, self._lemmatiser)
        done = 0
        for run in Pipeline(components).run(self._forms, split=False):
            yield run, self._of_words[done : done + len(run.tokens.words)]
            done += len(run.tokens.words)
