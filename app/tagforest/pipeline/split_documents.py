"""Many documents split in one call, so that short ones cost no more than a long text."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array
from tagforest.output.frames import DOCUMENT, frame_sentences
from tagforest.pipeline.input_batches import InputBatch, text_batches
from tagforest.text.document import Document
from tagforest.text.encoded_tokens import EncodedTokens, encode
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.tokenizer.tokenizer import TextSplitter

_BETWEEN = "\n\n"  # a blank line ends any sentence, and the tokenizer looks no further


class SplitDocuments(NamedTuple):
    documents: Sequence[Document]
    encoded: EncodedTokens
    frames: Array  # a row for each sentence

    @staticmethod
    def of(
        tokenizer: TextSplitter,
        documents: Sequence[Document],
        lines: LineBreaks,
        first_number: int = 1,
        earlier: int = 0,
    ) -> "SplitDocuments":
        """Split documents. If the first is a later part of one, `earlier` says how many sentences that has had."""
        text = _BETWEEN.join([document.text for document in documents])
        codes = encode(text)
        encoded = EncodedTokens(text, codes, *tokenizer.boundaries(codes, lines))
        starts = accumulate([len(document.text) + len(_BETWEEN) for document in documents], initial=0)
        spans = [
            (start, start + len(document.text), document.offset, 0 if start else earlier)
            for start, document in zip(starts, documents, strict=False)
        ]
        return SplitDocuments(
            documents, encoded, frame_sentences(*encoded[1:], np.array(spans, np.int64).reshape(-1, 4), first_number)
        )

    def batches(self) -> Iterator[tuple[InputBatch, Array]]:
        """Yield each batch of the sentences with its frames."""
        done = 0
        for batch in text_batches(self.encoded):
            count = len(batch.encoded.sentences) - 1
            yield batch, self.frames[done : done + count]
            done += count

    def offsets(self) -> list[int]:
        """Return each document's first sentence, followed by the number of sentences."""
        return np.searchsorted(self.frames[:, DOCUMENT], np.arange(len(self.documents) + 1)).tolist()
