"""Learning to restore accents. It needs no labels: any text shows the right spelling once its accents are taken off."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from tagforest.morphology.accents.spellings import LONGEST_SPELLING, typed_bare
from tagforest.morphology.accents.variants import Accents, AccentTables, Variants, describe_option, list_variants
from tagforest.morphology.automaton import Automaton
from tagforest.morphology.choices import SLOTS, TRAITS
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import lower, normalise, unspell
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, handle_of, kernel
from tagforest.native.rows import offsets_of, spread
from tagforest.text.sentence import GoldSentence
from tagforest.training.choices import Choices, context_slots, learn_weights

_LEAST_ACCENTED_SHARE = 0.003  # of the running words, for a language to count as having accents
_MOST_EXAMPLES, _MOST_OF_ONE_FORM = 400_000, 12_000
_PASSES = 3
_DIGRAPHS_EVERY = 3  # sentences


def learn_accents(
    gold: Sequence[GoldSentence], raw: Iterable[Sequence[str]], lexicon: Lexicon, tagset: Tagset
) -> Accents | None:
    """Return what restores the language's accents, if it has any."""
    tokens = [normalise([form for form, _ in sentence.tokens()]) for sentence in gold]
    sentences = [*tokens, *raw]
    counts = Counter(chain.from_iterable(sentences))
    small = dict(zip(counts, lower(list(counts)), strict=True))
    if (
        sum(count for form, count in counts.items() if _has_accents(small[form]))
        <= _LEAST_ACCENTED_SHARE * counts.total()
    ):
        return None

    # Words that the texts have only once are left out, so that learning meets unknown words as use will.
    word_list = lexicon.word_list
    rare_level = int(word_list.levels.min(initial=255)) if word_list.size and len(sentences) > len(tokens) else 0
    in_corpus = Counter(small[form] for forms in tokens for form in forms)
    listed = {form for form, count in in_corpus.items() if count > 1}
    listed.update(lower(list(lexicon.external.forms.items())) if lexicon.external.forms else ())
    attested = {
        word[:-1] + "ς" if word.endswith("σ") else word
        for word, level in zip(word_list.spellings.lines().split("\n"), word_list.levels.tolist(), strict=False)
        if level > rare_level
    }
    accented = [word for word in listed | attested if len(word) < LONGEST_SPELLING and _has_accents(word)]
    rivals = listed & {typed_bare(word, with_digraphs) for word in accented for with_digraphs in (False, True)}
    words = Automaton.of({word: word in listed for word in chain(accented, rivals)})
    untrained = Accents(words, rare_level, np.zeros(SLOTS, np.int8))
    return untrained._replace(
        weights=learn_weights(
            _choices(handle_of(untrained.tables(lexicon, tagset)), lexicon, sentences, small), _PASSES
        )
    )


def _has_accents(lower_case: str) -> bool:
    return not lower_case.isascii() and typed_bare(lower_case) != lower_case


def _choices(
    accents: AccentTables, lexicon: Lexicon, sentences: Sequence[Sequence[str]], small: dict[str, str]
) -> Choices:
    """Take the accents off the sentences. Each token that then has variants, and among them its spelling, teaches."""
    numbers: dict[str, int] = {}
    written = {form: number for number, form in enumerate(small)}
    typed_as = np.array(
        [
            [numbers.setdefault(_typed(form, small[form], with_digraphs), len(numbers)) for form in small]
            for with_digraphs in (False, True)
        ],
        np.int32,
    )
    starts = offsets_of(list(map(len, sentences)))
    forms = np.fromiter(map(written.get, chain.from_iterable(sentences)), np.int32, starts[-1])
    has_digraphs = np.repeat(np.arange(len(sentences)) % _DIGRAPHS_EVERY == 1, np.diff(starts))
    types = typed_as[has_digraphs.astype(np.intp), forms]

    variants = list_variants(accents, lexicon.look_up(list(numbers)), np.ones(len(numbers), bool))
    spellings: dict[str, int] = {}
    of_options, of_forms = (
        np.array([spellings.setdefault(word, len(spellings)) for word in words], np.int64)
        for words in (lower(unspell(np.insert(variants.codes, variants.offsets[1:], ord("\n")))), small.values())
    )

    options_of = np.searchsorted(variants.forms, np.arange(len(numbers) + 1))
    ambiguous = np.flatnonzero(np.diff(options_of)[types])
    owners, options = spread(options_of, types[ambiguous])
    is_right = of_options[options] == of_forms[forms[ambiguous[owners]]]
    as_written = types.copy()  # a token's row of `traits`, which has the forms and then the options
    as_written[ambiguous[owners[is_right]]] = len(numbers) + options[is_right]
    traits = np.vstack([variants.traits, _traits_of_options(variants)])

    tokens = _sample(ambiguous[np.bincount(owners, is_right, len(ambiguous)) == 1], types)
    owners, options = spread(options_of, types[tokens])
    is_right = of_options[options] == of_forms[forms[tokens[owners]]]
    context = context_slots(options, tokens[owners], starts, variants.signs, traits, as_written, types)
    sizes = np.diff(options_of)[types[tokens]]
    return Choices(sizes, np.hstack((variants.slots[options], context)), variants.priors[options], is_right)


@kernel
def _traits_of_options(variants: Variants) -> Array:
    traits = np.empty((len(variants.forms), TRAITS), np.uint64)
    for option in range(len(traits)):
        describe_option(variants, option, traits[option])
    return traits


def _typed(form: str, lower_case: str, with_digraphs: bool) -> str:
    bare = typed_bare(lower_case, with_digraphs)
    return bare if form[:1] == lower_case[:1] else bare[:1].upper() + bare[1:]


def _sample(tokens: Array, types: Array) -> Array:
    """Draw tokens at random, and so many of a common form that it leaves room for the others."""
    tokens = np.random.default_rng(0).permutation(tokens)
    order = np.argsort(types[tokens], kind="stable")
    ranks = np.empty(len(tokens), np.int64)
    ranks[order] = np.arange(len(tokens)) - np.searchsorted(types[tokens[order]], types[tokens[order]])
    return tokens[np.argsort(ranks, kind="stable")[: min((ranks < _MOST_OF_ONE_FORM).sum(), _MOST_EXAMPLES)]]
