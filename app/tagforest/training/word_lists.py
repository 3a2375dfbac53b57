"""Gathering the language's words: those of a recipe's word lists, and those of its raw text."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from importlib import metadata
from pathlib import Path

from tagforest.errors import SettingsError
from tagforest.schema.state import Values
from tagforest.text.formats.word_list_file import read_word_list
from tagforest.text.languages import model_codes
from tagforest.training.recipe import JobSettings, Recipe, wordfreq_code

_MOST_RAW_WORDS = 300_000  # the commonest are kept, so that neither memory nor the model grows with the text
_WORDFREQ_CORPUS = 1e9  # beside real counts, wordfreq's shares weigh as much as a text of so many words
_WORDFREQ_CREDIT = (
    "wordfreq by Robyn Speer, from Wikipedia, OpenSubtitles, the freely available SUBTLEX lists of Marc Brysbaert "
    "and others, Google Books Ngrams, the Leeds Internet Corpus, ParaCrawl and other sources"
)
_OTHER_CODES = {
    **dict.fromkeys(("bs", "hr", "sr", "hbs"), "its Serbo-Croatian, in Latin letters only, is wordfreq:sh"),
    **dict.fromkeys(("no", *model_codes("no")), "its Norwegian, which is Bokmål, is wordfreq:nb"),
    "tl": "its Filipino is wordfreq:fil",
}


def count_listed_words(recipe: Recipe, settings: JobSettings, corpus_forms: Collection[str] = ()) -> Counter[str]:
    """Add up the counts of all lists. The corpus's forms help to recognise a file's encoding."""
    counts: Counter[str] = Counter()
    for source in recipe.words:
        if (code := wordfreq_code(source)) is not None:
            counts.update(_wordfreq_counts(code, settings.wordfreq_size))
        else:
            counts.update(read_word_list(Path(source), recipe.encoding, corpus_forms))
    return counts


def count_raw_words(sentences: Iterable[Sequence[str]]) -> Counter[str]:
    """Count the words of raw text, which has no dev or excluded sentence."""
    counts: Counter[str] = Counter()
    for sentence in sentences:
        counts.update(sentence)
        if len(counts) > 4 * _MOST_RAW_WORDS:
            counts = Counter(dict(counts.most_common(2 * _MOST_RAW_WORDS)))
    words = Counter({word: count for word, count in counts.items() if any(map(str.isalpha, word))})
    return Counter(dict(words.most_common(_MOST_RAW_WORDS)))


def describe_wordfreq(code: str, settings: JobSettings) -> Values:
    """Return what a manifest says of one of wordfreq's lists."""
    return {
        "file": f"wordfreq:{code}",
        "sha256": None,
        "version": metadata.version("wordfreq"),
        "size": settings.wordfreq_size,
        "licence": "CC BY-SA 4.0",
        "credit": _WORDFREQ_CREDIT,
    }


def _wordfreq_counts(code: str, size: int) -> dict[str, float]:
    try:
        import wordfreq
    except ImportError:
        raise SettingsError(f"wordfreq:{code} needs the wordfreq extra: pip install 'tagforest[wordfreq]'") from None

    # Asked for a language that it lacks, wordfreq would give the list of the nearest one.
    languages = sorted(wordfreq.available_languages())
    if code not in languages:
        hint = _OTHER_CODES.get(code, f"it has {', '.join(languages)}")
        raise SettingsError(f"wordfreq has no language {code[:20]!r}; {hint}. --words also takes a file")
    frequencies = wordfreq.get_frequency_dict(code)
    return {word: _WORDFREQ_CORPUS * frequencies[word] for word in wordfreq.top_n_list(code, size)}
