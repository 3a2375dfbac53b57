"""The CoNLL 2018 measures: F1 scores of a model that must find the sentences and words itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from tagforest.evaluation.alignment import PlacedWord, align
from tagforest.evaluation.scores import all_tags, percent, universal_feats
from tagforest.evaluation.tally import tag_words
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import Values
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import GoldSentence, Word

MEASURES = {
    "tokens": "Tokens",
    "sentences": "Sentences",
    "words": "Words",
    "upos": "UPOS",
    "xpos": "XPOS",
    "feats": "FEATS (universal)",
    "all_tags": "UPOS, XPOS and FEATS",
    "lemmas": "Lemmas",
}
NO_SPACING = "no token is marked SpaceAfter=No, so the text as it was written cannot be rebuilt"

Span = tuple[int, int]


@dataclass
class Splitting:
    """The sentences, tokens and words that someone has found in a text."""

    sentences: set[Span] = field(default_factory=set)
    tokens: set[Span] = field(default_factory=set)
    words: list[PlacedWord] = field(default_factory=list)

    def add_sentence(self, spans: Sequence[Span], words_of_tokens: Iterable[Sequence[Word]]) -> None:
        self.sentences.add((spans[0][0], spans[-1][1]))
        self.tokens.update(spans)
        for span, words in zip(spans, words_of_tokens, strict=True):
            self.words += [PlacedWord(word, *span, len(words) > 1) for word in words]


def has_spacing(gold: Sequence[GoldSentence]) -> bool:
    """Tell whether a corpus says which tokens touch."""
    return any(sentence.unspaced for sentence in gold)


def score_from_text(model: Model, gold: Sequence[GoldSentence], lines: LineBreaks = LineBreaks.AUTO) -> Values:
    """Rebuild a corpus's text, let the model split and tag it, and return the F1 scores in percent."""
    text, expected = rebuild_text(gold, "\n" if lines == LineBreaks.SENTENCE else None)
    sentences = components_of(model).tokenizer.split(text, lines=lines)
    tagged = tag_words(model, [sentence.forms for sentence in sentences], split=True)
    found = Splitting()
    for sentence, tokens in zip(sentences, tagged, strict=True):
        found.add_sentence(list(zip(*sentence.spans or (), strict=True)), tokens)
    return f1_scores(expected, found)


def rebuild_text(gold: Sequence[GoldSentence], between_sentences: str | None = None) -> tuple[str, Splitting]:
    """Return a corpus as running text, with a blank line between paragraphs, and how the corpus splits it."""
    spacing = [spaced for sentence in gold for _, spaced in sentence.tokens()]
    script_has_spaces = 2 * sum(spacing) > len(spacing)
    pieces: list[str] = []
    splitting, size, gap = Splitting(), 0, ""
    for sentence in gold:
        if sentence.starts_paragraph and pieces:
            gap = "\n\n"
        spans = []
        for form, spaced in sentence.tokens():
            pieces += gap, form
            size += len(gap) + len(form)
            spans.append((size - len(form), size))
            gap = " " * spaced
        splitting.add_sentence(spans, sentence.words_of_tokens())
        if between_sentences or script_has_spaces:
            gap = between_sentences or " "
        elif not pieces[-1][-1:].isalnum():  # where no mark ends a sentence, a space may be all that does
            gap = ""
    return "".join(pieces), splitting


def f1_scores(gold: Splitting, guess: Splitting) -> Values:
    """Compare two splittings of one text. None means that one of them lacks a column."""
    pairs = list(align(gold.words, guess.words))

    def of_spans(expected: set[Span], found: set[Span]) -> float | None:
        return percent(2 * len(expected & found), len(expected) + len(found))

    def of_words(column: str, agree: Callable[[Word, Word], bool]) -> float | None:
        if not all(any(getattr(placed.word, column) for placed in side.words) for side in (gold, guess)):
            return None
        return percent(2 * sum(agree(*pair) for pair in pairs), len(gold.words) + len(guess.words))

    return {
        "tokens": of_spans(gold.tokens, guess.tokens),
        "sentences": of_spans(gold.sentences, guess.sentences),
        "words": percent(2 * len(pairs), len(gold.words) + len(guess.words)),
        "upos": of_words("upos", lambda a, b: a.upos == b.upos),
        "xpos": of_words("xpos", lambda a, b: a.xpos == b.xpos),
        "feats": of_words("upos", lambda a, b: universal_feats(a) == universal_feats(b)),
        "all_tags": of_words("upos", lambda a, b: all_tags(a) == all_tags(b)),
        "lemmas": of_words("lemma", lambda a, b: a.lemma in (None, "_", b.lemma)),
    }
