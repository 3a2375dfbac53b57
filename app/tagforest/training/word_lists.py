"""Gathering the words of a recipe's word lists."""

from collections import Counter

from tagforest.training.recipe import JobSettings, Recipe

WORDFREQ = "wordfreq:"


def count_listed_words(recipe: Recipe, settings: JobSettings) -> Counter[str]:
    """Add up the counts of all lists."""
    counts: Counter[str] = Counter()
    for source in recipe.words:
        counts.update(_wordfreq_counts(source.removeprefix(WORDFREQ), settings.wordfreq_size))
    return counts


def _wordfreq_counts(code: str, size: int) -> dict[str, float]:
    import wordfreq

    commonest = wordfreq.top_n_list(code, size)
    frequencies = wordfreq.get_frequency_dict(code)
    return {word: 1e9 * frequencies[word] for word in commonest}
