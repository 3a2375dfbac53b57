"""Tagged words as a corpus's words."""

from itertools import pairwise

from tagforest.output.results import LABEL, TaggedWords
from tagforest.text.sentence import Word


def as_words(tagged: TaggedWords) -> list[list[list[Word]]]:
    """Return the words of each sentence's tokens, spelled as a corpus spells them. A blank token is one bare word."""
    results, (text, _, starts, ends, sentences) = tagged.results, tagged.tokens.encoded
    labels = [(upos, xpos, None if feats == "_" else feats) for upos, xpos, feats in results.label_names]
    forms, lemmas = results.strings(tagged.form_codes)
    pairs = zip(tagged.numbers.tolist(), results.rows.array[tagged.numbers, LABEL].tolist(), strict=True)
    words = [Word(forms[number], lemmas[number], *labels[label]) for number, label in pairs]
    spans = enumerate(pairwise(tagged.tokens.positions.tolist()))
    tokens = [words[first:end] or [Word(text[starts[token] : ends[token]])] for token, (first, end) in spans]
    return [tokens[first:end] for first, end in pairwise(sentences.tolist())]
