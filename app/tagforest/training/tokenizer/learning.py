"""Fitting a tokenizer's weights by logistic regression on top of its defaults."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tagforest.evaluation.from_text import rebuild_text
from tagforest.morphology.word_list import WordList
from tagforest.native.kernels import Array, kernel
from tagforest.text.encoded_tokens import encode
from tagforest.text.scripts import scripts_of
from tagforest.text.sentence import GoldSentence
from tagforest.text.tokenizer.boundaries import (
    SENTENCE,
    SLOTS,
    TOKEN,
    WEIGHT_PER_NAT,
    AnalysedText,
    describe_boundary,
    is_open,
    new_scratch,
)
from tagforest.text.tokenizer.layout import BY_LAYOUT
from tagforest.text.tokenizer.letters import LETTERS, classify, learn_letters
from tagforest.text.tokenizer.splitting import SplittingTables, analyse_text
from tagforest.text.tokenizer.tokenizer import DEFAULT_ABBREVIATIONS, Tokenizer
from tagforest.training.tokenizer.punkt import WordUse
from tagforest.training.tokenizer.segmenter import LabelledAtoms, is_unspaced_script, joins_spaces, train_segmenter

_FOLDS = 5
_PASSES, _FEWEST_PASSES = 8, 2
_ENOUGH_WORDS = 8_000_000  # in all passes together
_RATE = 0.25


def train_tokenizer(
    sentences: Sequence[GoldSentence],
    *,
    word_list: WordList | None = None,
    raw_sentences: Iterable[Sequence[str]] = (),
) -> Tokenizer:
    """Learn from a corpus, and from how tokenised raw text uses its words.

    A corpus in which no token touches the next has lost its spacing, and keeps the defaults' boundaries.
    """
    has_spacing = any(sentence.unspaced for sentence in sentences)
    if not has_spacing and is_unspaced_script(sentences):  # the spaces between its words were never in the text
        sentences = [replace(sentence, unspaced=list(range(len(sentence.words)))) for sentence in sentences]
        has_spacing = True
    size = -(-len(sentences) // _FOLDS)
    folds = [sentences[start : start + size] for start in range(0, len(sentences), size)]
    uses = [WordUse().add([form for form, _ in sentence.tokens()] for sentence in fold) for fold in folds]
    raw_use = WordUse().add(raw_sentences, is_gold=False)
    scripts = scripts_of({word.form for sentence in sentences for word in sentence.words})

    def knowing(held_out: int | None) -> Tokenizer:
        use = raw_use
        for fold, own in enumerate(uses):
            use = use if fold == held_out else use.plus(own)
        totals = use.totals()
        defaults = [
            form for form in DEFAULT_ABBREVIATIONS if totals[form[:-1].lower()] <= 2 * use.dotted[form[:-1].lower()] + 1
        ]
        return Tokenizer(*use.traits(), defaults, scripts=scripts)

    tokenizer = knowing(None)
    is_segmented = is_unspaced_script(sentences) or joins_spaces(sentences)
    if not has_spacing and not is_segmented:
        return tokenizer

    # Each fold is seen with the vocabulary of the others, so that training meets unknown words as use will.
    tables = [knowing(fold).tables() for fold in range(len(folds))]
    random, weights, squares = np.random.default_rng(0), np.zeros(SLOTS), np.full(SLOTS, 0.1)
    words = sum(len(sentence.words) for sentence in sentences)
    passes = min(_PASSES, max(_FEWEST_PASSES, _ENOUGH_WORDS // words))
    for number in range(passes * has_spacing):
        for fold, own in zip(folds, tables, strict=True):
            # Every other pass joins the sentences in a new order, so there is more to learn about their ends.
            is_shuffled = (passes - number) % 2 == 0
            order = [fold[at] for at in random.permutation(len(fold)).tolist()] if is_shuffled else fold
            _learn(*_labelled(order, own), weights, squares)
    tokenizer = replace(tokenizer, weights=np.rint(weights * WEIGHT_PER_NAT).clip(-127, 127).astype(np.int8))
    if is_segmented:
        labelled = [_labelled(fold, own) for fold, own in zip(folds, tables, strict=True)]
        tokenizer = replace(
            tokenizer, segmenter=train_segmenter(folds, labelled, WordList.of({}) if word_list is None else word_list)
        )
    return tokenizer


def _labelled(sentences: Sequence[GoldSentence], tables: SplittingTables) -> LabelledAtoms:
    text, gold = rebuild_text(sentences)
    token_starts, sentence_starts = ([start for start, _ in spans] for spans in (gold.tokens, gold.sentences))
    codes = encode(text)
    learn_letters(codes)
    analysed = analyse_text(codes, *classify(codes, LETTERS)[:2], BY_LAYOUT, tables)
    return LabelledAtoms(
        analysed, *(np.isin(analysed.atoms.starts, starts) for starts in (token_starts, sentence_starts))
    )


@kernel
def _learn(text: AnalysedText, starts_token: Array, starts_sentence: Array, weights: Array, squares: Array) -> None:
    """One pass of AdaGrad. The flags are bool (atoms,), and the others float (SLOTS,)."""
    scratch, first = new_scratch(), 0
    for at in range(1, len(starts_token)):
        for question in range(SENTENCE + 1 if starts_token[at] else TOKEN + 1):
            if is_open(question, text, at):
                count, default = describe_boundary(question, text, at, first if question == SENTENCE else 0, scratch)
                score = default / WEIGHT_PER_NAT
                for slot in scratch.slots[:count]:
                    score += weights[slot]
                error = (starts_token[at] if question == TOKEN else starts_sentence[at]) - 1 / (1 + np.exp(-score))
                for slot in scratch.slots[:count]:
                    squares[slot] += error * error
                    weights[slot] += _RATE * error / np.sqrt(squares[slot])
        first = at if starts_sentence[at] else first
