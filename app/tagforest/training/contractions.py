"""Learning from a corpus's range lines which splits a token may have, and how to choose among them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

import numpy as np

from tagforest.morphology.choices import SLOTS, TRAITS
from tagforest.morphology.contractions.candidates import CUTS, FORM, LISTED, list_splits
from tagforest.morphology.contractions.rules import LONGEST_AFFIX, Pieces, SplitRules, cuts_of
from tagforest.morphology.contractions.scoring import describe_forms, describe_splits
from tagforest.morphology.contractions.splitter import Splitter, spans_of
from tagforest.morphology.contractions.table import Contractions
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import lower, normalise, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.text.sentence import GoldSentence
from tagforest.training.choices import Choices, context_slots, learn_weights
from tagforest.training.clitics import learn_clitics
from tagforest.training.recipe import Recipe
from tagforest.training.tags import commonest

_FOLDS, _PASSES = 10, 5
_LEAST_FORMS, _LEAST_SHARE = 3, 0.02  # of the forms with an affix, how many must be split there

Use = tuple[str, Pieces]  # a token and its words


def learn_contractions(
    sentences: Sequence[GoldSentence], recipe: Recipe, lexicon: Lexicon, tagset: Tagset, pairs: Array
) -> Contractions:
    """Learn the rules. `pairs`, (words, 2), has each word's number in the lexicon and its tag."""
    given_affixes: list[list[Pieces]] = [
        [(affix,) for affix in lower(normalise(own)) if 0 < len(affix) <= LONGEST_AFFIX]
        for own in (recipe.beginnings, recipe.endings)
    ]
    groups = [group for group in recipe.clitics if group.split]
    if not (groups or recipe.contractions or any(given_affixes) or any(own.contractions for own in sentences)):
        return Contractions({}, {})
    gold_words = [lexicon.forms[word] for word in np.unique(pairs[:, 0]).tolist()]
    clitics = learn_clitics(groups, lexicon, tagset, gold_words, recipe.contractions)
    uses = [list(_uses(sentence)) for sentence in sentences]
    counts = Counter(chain.from_iterable(uses))
    affixes = [*_find_affixes(counts), *given_affixes]
    given = {form: {tuple(words): 1} for form, *words in (normalise([f, *w]) for f, w in recipe.contractions.items())}
    given = {form: own for form, own in given.items() if form and all(chain.from_iterable(own))}
    counts = _worth_listing(counts, affixes, given)
    names = [tagset.structure(tag).category for tag in range(len(tagset))]
    words, categories = pairs[:, 0], np.unique(names, return_inverse=True)[1][pairs[:, 1]] % 255

    def rules_without(start: int, end: int) -> SplitRules:
        rest = np.r_[: word_starts[start], word_starts[end] : len(words)]
        listed = _listed(counts - Counter(chain.from_iterable(uses[start:end])), given)
        known = _known(words[rest], categories[rest], len(lexicon.forms))
        return SplitRules(listed, affixes, known, np.zeros(SLOTS, np.int8))

    # Each fold is described by the others, so that it has as many unknown forms as new text will.
    word_starts = offsets_of([len(sentence.words) for sentence in sentences])
    bounds = sorted({len(uses) * fold // _FOLDS for fold in range(_FOLDS + 1)})
    folds = [_examples(uses[start:end], rules_without(start, end), lexicon) for start, end in pairwise(bounds)]
    weights = learn_weights(Choices(*map(np.concatenate, zip(*folds, strict=True))), _PASSES)
    return Contractions({}, {}, rules_without(0, 0)._replace(weights=weights), clitics)


def _uses(sentence: GoldSentence) -> Iterator[Use]:
    forms, place = normalise(sentence.forms), 0
    for token, start, end in sentence.contractions:
        yield from ((form, (form,)) for form in forms[place:start])
        if (form := normalise([token])[0]) and (words := tuple(forms[start:end])):
            yield form, words if len(words) > 1 else (form,)
        place = end
    yield from ((form, (form,)) for form in forms[place:])


def _find_affixes(counts: Counter[Use]) -> Iterator[list[Pieces]]:
    """Yield the beginnings and then the endings: the words on one side of a split's longest word."""
    sides: tuple[Counter[Pieces], Counter[Pieces]] = Counter(), Counter()
    for form, words in counts:
        if cuts_of(form, words) > 0:
            stem, small = max(range(len(words)), key=lambda word: (len(words[word]), word)), lower(words)
            sides[0][tuple(small[:stem])] += 1
            sides[1][tuple(small[stem + 1 :])] += 1
    forms = lower([form for form, _ in counts])
    for found, has in zip(sides, (str.startswith, str.endswith), strict=True):
        usual = commonest(("".join(words), words, count) for words, count in found.items() if count >= _LEAST_FORMS)
        yield sorted(
            words
            for affix, words in usual.items()
            if 0 < len(affix) <= LONGEST_AFFIX
            and found[words] >= _LEAST_SHARE * sum(has(form, affix) for form in forms)
        )


def _worth_listing(
    counts: Counter[Use], affixes: Sequence[Sequence[Pieces]], given: Mapping[str, object]
) -> Counter[Use]:
    """Leave out the forms that nothing would split."""
    beginnings, endings = (tuple(map("".join, chain(*affixes[side::2]))) for side in range(2))
    split = set(lower([*given, *(form for form, words in counts if len(words) > 1)]))
    return Counter(
        {
            use: counts[use]
            for use, small in zip(counts, lower([form for form, _ in counts]), strict=True)
            if small in split or small.startswith(beginnings) or small.endswith(endings)
        }
    )


def _listed(counts: Counter[Use], given: Mapping[str, dict[Pieces, int]]) -> dict[str, dict[Pieces, int]]:
    """List each form's splits. A spelling with other capitals that was not seen follows the commonest that was."""
    seen: dict[str, dict[Pieces, int]] = {}
    for (form, words), count in counts.most_common():
        seen.setdefault(form, {})[words] = count
    listed = seen | dict(given)
    split = {form.lower() for form, own in listed.items() if max(map(len, own)) > 1}
    for form in (*given, *seen):
        if form.lower() in split:
            for first, rest in ((str.lower, str.lower), (str.capitalize, str.lower), (str.upper, str.upper)):
                if first(form) not in listed:
                    own = listed[form].items()
                    listed[first(form)] = {(first(words[0]), *map(rest, words[1:])): count for words, count in own}
    return dict(sorted(listed.items()))


def _known(words: Array, categories: Array, size: int) -> Array:
    """Return `SplitRules.known` for some running words."""
    counts = np.zeros((size, categories.max(initial=0) + 1), np.int32)
    np.add.at(counts, (words, categories), 1)
    totals = counts.sum(axis=1)
    levels = np.ceil(np.log2(totals + 1)).clip(max=7)
    return np.column_stack((levels, (counts.argmax(axis=1) + 1) * (totals > 0))).astype(np.uint8)


def _examples(uses: Sequence[Sequence[Use]], rules: SplitRules, lexicon: Lexicon) -> Choices:
    """Describe the tokens that have several splits."""
    tokens = list(chain.from_iterable(uses))
    tables = rules.tables()
    handle, (offsets, letters, _) = Splitter(tables, lexicon).handle, spell([form for form, _ in tokens])
    splits = list_splits(handle, offsets, letters, np.zeros(len(tokens), np.bool_))
    own_slots, signs, priors = describe_splits(handle, splits, offsets, letters)
    listed = [(form, words) for form, own in rules.listed.items() for words in own]
    is_right = np.array(
        [
            listed[row] == tokens[token]
            if row >= 0 and listed[row][0] == tokens[token][0]
            else cuts_of(*tokens[token]) == cuts
            for token, cuts, row in splits[:, [FORM, CUTS, LISTED]].tolist()
        ],
        np.bool_,
    )
    owners = splits[:, FORM]
    sizes = np.diff(spans_of(owners, len(tokens)))[:, 0]
    teaches = (sizes > 1) & (np.bincount(owners, is_right, len(tokens)) == 1)
    kept = np.flatnonzero(teaches[owners])
    traits = np.empty((len(tokens), TRAITS), np.uint64)
    describe_forms(handle, offsets, letters, traits)
    starts, types = offsets_of(list(map(len, uses))), np.arange(len(tokens), dtype=np.int32)
    context = context_slots(kept, owners[kept], starts, signs, traits, types, types)
    return Choices(sizes[teaches], np.hstack((own_slots[kept], context)), priors[kept], is_right[kept])
