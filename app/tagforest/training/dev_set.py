"""The dev set as engines use it while they train."""

from collections.abc import Iterator, Sequence

import numpy as np

from tagforest.engines.data import Trained
from tagforest.evaluation.tally import GoldTags
from tagforest.kernels import Array
from tagforest.model import Model, Run
from tagforest.morphology.lattice import Lattice, Notes
from tagforest.morphology.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.tables import owners_of
from tagforest.text.sentence import GoldSentence


class DevSet:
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

    def lattices(self, trained: Trained) -> Iterator[tuple[Lattice, Notes, Array]]:
        for run, gold in self._runs(trained):
            lattice = run.lattices[-2]
            yield lattice, run.notes, self._of_tags[lattice.tags] == gold[owners_of(lattice.offsets)]

    def _runs(self, trained: Trained) -> Iterator[tuple[Run, Array]]:
        model, done = Model(self._tagset, self._lexicon, trained.analyser, trained.stages, self._lemmatiser), 0
        for run in model.run(self._forms, split=False):
            yield run, self._of_words[done : done + len(run.tokens.words)]
            done += len(run.tokens.words)
