"""Cutting a stream of sentences into batches, so that memory does not grow with it."""

from collections.abc import Callable, Iterable

from tagforest.errors import InputError
from tagforest.pipeline.input_batches import BATCH_TOKENS
from tagforest.text.sentence import Sentence


class Batcher:
    """Collects sentences and hands them on in batches, each with the number of its first sentence."""

    def __init__(self, handle: Callable[[list[Sentence], int], None]) -> None:
        self._handle = handle
        self._batch: list[Sentence] = []
        self._size, self._number = 0, 1

    def feed(self, sentences: Iterable[Sentence]) -> None:
        """Hand on all of `sentences`, also those that came before an error in the input."""
        try:
            for sentence in sentences:
                self._batch.append(sentence)
                self._size += len(sentence.forms) + 1
                if self._size >= BATCH_TOKENS:
                    self.flush()
        except InputError:
            self.flush()  # what came before a bad line is not lost
            raise
        self.flush()

    def flush(self) -> None:
        """Hand on what has been collected. A filter calls this before it waits, to answer each sentence at once."""
        batch, number = self._batch, self._number
        self._batch, self._size, self._number = [], 0, number + len(batch)
        if batch:
            self._handle(batch, number)
