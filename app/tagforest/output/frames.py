"""Where each sentence stands in its document, which some formats write."""

import numpy as np

from tagforest.native.kernels import Array, kernel

# The columns of a frame. SHIFT is where the document starts among the code points. The sentence's spaces lie from
# SPACES_START up to its first token, and from its last token up to SPACES_END.
NUMBER, NUMBER_IN_DOCUMENT, DOCUMENT, SHIFT, SPACES_START, SPACES_END, STARTS_PARAGRAPH, ENDS_DOCUMENT = range(8)


def bare_frames(count: int, first_number: int) -> Array:
    """Return the frames of sentences that were not split from a text."""
    frames = np.zeros((count, 8), np.int64)
    frames[:, NUMBER] = frames[:, NUMBER_IN_DOCUMENT] = np.arange(first_number, first_number + count)
    return frames


@kernel
def frame_sentences(
    codes: Array, starts: Array, ends: Array, sentences: Array, documents: Array, first_number: int
) -> Array:
    """Return int64 (sentences, 8). The first four are those of `EncodedTokens`.

    `documents` is int64 (documents, 4): where each starts and ends, its own offset, and how many sentences it has had.
    """
    frames, document, previous = np.empty((len(sentences) - 1, 8), np.int64), 0, -1
    for sentence, frame in enumerate(frames):
        first, end = sentences[sentence], sentences[sentence + 1]
        while starts[first] >= documents[document, 1]:
            document += 1
        own_start, own_end, offset, earlier = (
            documents[document, 0],
            documents[document, 1],
            documents[document, 2],
            documents[document, 3],
        )
        is_first, is_last = document != previous, end == len(starts) or starts[end] >= own_end
        breaks = 0
        for at in range(starts[first] if is_first else ends[first - 1], starts[first]):
            breaks += codes[at] == ord("\n")
        frame[NUMBER], frame[DOCUMENT], frame[SHIFT] = first_number + sentence, document, own_start - offset
        frame[NUMBER_IN_DOCUMENT] = 1 + (earlier if is_first else frames[sentence - 1, NUMBER_IN_DOCUMENT])
        frame[SPACES_START], frame[SPACES_END] = (
            own_start if is_first else starts[first],
            own_end if is_last else starts[end],
        )
        frame[STARTS_PARAGRAPH], frame[ENDS_DOCUMENT], previous = is_first or breaks > 1, is_last, document
    return frames
