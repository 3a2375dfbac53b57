"""Telling running text from single words, also in scripts that have no spaces."""

import re

_LETTER = re.compile(r"[^\W\d_]")
_HAN_AND_KANA = re.compile(r"[\u3040-\u309f\u3400-\u9fff]")  # katakana spells single long words
_THAI_AND_KIN = re.compile(r"[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]")
_SAMPLE_CHARACTERS = 500


def words_in(text: str) -> float:
    """Estimate how many words a text's start has. Numbers and signs do not count."""
    text = text[:_SAMPLE_CHARACTERS]
    return max(sum(bool(_LETTER.search(piece)) for piece in text.split()), unspaced_words_in(text))


def unspaced_words_in(text: str) -> float:
    """Estimate it from the usual length of a word in the scripts without spaces."""
    text = text[:_SAMPLE_CHARACTERS]
    return len(_HAN_AND_KANA.findall(text)) / 1.6 + len(_THAI_AND_KIN.findall(text)) / 4.5
