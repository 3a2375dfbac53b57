"""Tagged documents: the one value that every encoder reads."""

import functools
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tagforest.morphology.detector import Detection
from tagforest.morphology.tagset import Label
from tagforest.native.kernels import Array
from tagforest.output.frames import SHIFT
from tagforest.output.rendering import NO_IDS, DocumentIds, render
from tagforest.output.results import TaggedWords
from tagforest.output.templates import Format, compile_format
from tagforest.output.token import Token
from tagforest.output.token_building import NO_OFFSETS, Extras, TokenBuilder
from tagforest.schema.model_id import ModelId
from tagforest.text.document import Document
from tagforest.text.sentence import Sentence


class LabelSpellings:
    """A model's labels as each kind of output writes them. Each is prepared on first use."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._labels = labels
        self.templates = functools.cache(functools.partial(compile_format, labels=labels))

    @functools.cached_property
    def token_builder(self) -> TokenBuilder:
        return TokenBuilder(self._labels)


class TaggedSentences(NamedTuple):
    """One batch, in flat arrays."""

    words: TaggedWords
    frames: Array  # a row for each sentence
    extras: Extras


class Rendered(NamedTuple):
    data: bytes
    offsets: list[int]  # where each sentence starts, followed by where the last ends

    def sentences(self, first: int, end: int) -> bytes:
        return self.data[self.offsets[first] : self.offsets[end]]


class TaggedDocuments(NamedTuple):
    """Documents that one model has tagged. Sentences that came as tokens are one document, with no id and no text."""

    model: ModelId
    spellings: LabelSpellings
    documents: Sequence[Document]
    detections: Sequence[Detection | None]  # for each document, unless the model was named
    sentence_offsets: list[int]  # each document's first sentence, followed by the number of sentences
    batches: list[TaggedSentences]
    given: Sequence[Sentence] | None = None  # the sentences as they were read, if they came as tokens

    @property
    def has_offsets(self) -> bool:
        return self.given is None

    @property
    def has_details(self) -> bool:
        return any(batch.extras.details for batch in self.batches)

    def render(self, format: Format, ids: DocumentIds = NO_IDS) -> Rendered:
        """Write all sentences in a format."""
        pieces, offsets, templates = [], [0], self.spellings.templates(format)
        for batch in self.batches:
            data, starts = render(batch.words, templates, batch.frames, ids, batch.extras.added)
            pieces.append(data)
            offsets += (starts[1:] + offsets[-1]).tolist()
        return Rendered(b"".join(pieces), offsets)

    def tokens(self) -> list[list[list[Token]]]:
        """Return each document's sentences for Python."""
        sentences = []
        for words, frames, extras in self.batches:
            shifts = frames[:, SHIFT].copy() if self.has_offsets else NO_OFFSETS
            sentences += self.spellings.token_builder.sentences(words, shifts, extras)
        return [sentences[first:end] for first, end in pairwise(self.sentence_offsets)]
