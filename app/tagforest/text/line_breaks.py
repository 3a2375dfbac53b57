"""What a line break in raw text means."""

from enum import StrEnum


class LineBreaks(StrEnum):
    """A blank line ends a sentence in any case."""

    AUTO = "auto"  # the layout of each paragraph decides
    SENTENCE = "sentence"  # every line break ends a sentence
    SPACE = "space"  # a line break is just a space
