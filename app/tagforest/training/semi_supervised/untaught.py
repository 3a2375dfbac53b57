"""Raw text with no teacher: it adds its words to the word list, and shows the tokenizer its abbreviations."""

import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from tagforest.text.sentence import GoldSentence
from tagforest.text.source import Source
from tagforest.training.fitting import MOST_RAW_SENTENCES, fit_tokenizer
from tagforest.training.inputs import TrainingInputs
from tagforest.training.semi_supervised.raw_text import read_shards, sentence_key
from tagforest.training.word_lists import count_raw_words


def with_untaught_text(
    inputs: TrainingInputs, train: Sequence[GoldSentence], dev: Sequence[GoldSentence]
) -> TrainingInputs:
    """Return the inputs with the recipe's raw text, but for the sentences of `dev` and of the excluded files."""
    recipe, tokenizer = inputs.recipe, fit_tokenizer(inputs, train)

    def sentences(paths: list[Path]) -> Iterator[list[str]]:
        for path in paths:
            shards = read_shards(Source(path, recipe.encoding), tokenizer, None, inputs.settings.sentence_tag, None)
            yield from ([word.form for word in words] for words in chain.from_iterable(shards))

    excluded = set(map(sentence_key, chain((sentence.forms for sentence in dev), sentences(recipe.exclude))))
    sample: list[list[str]] = []

    def sampling() -> Iterator[list[str]]:
        """Keep an even sample of the sentences as they pass."""
        draws = random.Random(0)
        for number, forms in enumerate(forms for forms in sentences(recipe.raw) if sentence_key(forms) not in excluded):
            if (place := number if number < MOST_RAW_SENTENCES else draws.randrange(number + 1)) < MOST_RAW_SENTENCES:
                sample[place : place + 1] = [list(map(sys.intern, forms))]
            yield forms

    return replace(inputs.with_words(count_raw_words(sampling())), untaught=sample)
