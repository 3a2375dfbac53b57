"""From a recipe's clitics and the lexicons to the hosts, their tags, and the exceptions."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import product

import numpy as np

from tagforest.errors import SettingsError
from tagforest.morphology.automaton import Automaton
from tagforest.morphology.contractions.candidates import host_codes
from tagforest.morphology.contractions.clitics import LONGEST_ENDING, Clitics, Ending
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import lower, normalise, spell, unspell
from tagforest.morphology.spelling_index import fold
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import LEVELS_PER_DECADE
from tagforest.native.kernels import Array, handle_of
from tagforest.native.rows import owners_of
from tagforest.training.recipe import CliticGroup

_LEAST_RATE = 0.1  # for a corpus's tag to count as that of a lexicon's
_RIVAL_RANK = 3  # a homograph may inflate two forms of a rare lemma, and hardly three


def learn_clitics(
    groups: Sequence[CliticGroup], lexicon: Lexicon, tagset: Tagset, gold: Collection[str], given: Collection[str] = ()
) -> Clitics:
    """`gold` has the words of the corpus, and `given` the forms that the recipe splits in its own way."""
    if not groups:
        return Clitics.none()
    external = lexicon.external
    host_tags = np.array([_matching(external, group) for group in groups])
    masks = np.zeros(external.readings.size, np.int64)
    masks_of_tags = (1 << np.arange(len(groups))) @ host_tags
    np.bitwise_or.at(masks, owners_of(external.readings.offsets), masks_of_tags[external.readings.ids])
    forms = external.forms.items()
    hosts = {form: int(masks[entry]) for form, entry in forms.items() if masks[entry] and form == form.lower()}
    clitics = Clitics(
        [ending for number, group in enumerate(groups) for ending in _endings(group, number)],
        Automaton.of(hosts),
        [],
        np.array([_tags(group, own, external, tagset) for group, own in zip(groups, host_tags, strict=True)]),
    )
    return clitics._replace(exceptions=sorted(_exceptions(clitics, lexicon, forms, set(lower(list(gold))), given)))


def _matching(external: ExternalLexicon, group: CliticGroup) -> Array:
    """Return bool (the lexicons' tags,): those of the group's hosts."""
    matches = np.array([[fnmatchcase(tag, pattern) for tag in external.tags] for pattern in group.hosts], np.bool_)
    for pattern, own in zip(group.hosts, matches, strict=True):
        if not own.any():
            examples = f"they have tags such as {external.tags[-1]!r}" if external.tags else "the recipe names none"
            raise SettingsError(f"clitics: no tag of the lexicons matches the host {pattern!r}; {examples}")
    return matches.sum(axis=0) > 0


def _endings(group: CliticGroup, number: int) -> Iterator[Ending]:
    for pattern in lower(normalise(group.words)):
        for words in product(*(slot.split("|") for slot in pattern.split())):
            typed = "".join(group.link + word for word in words)
            typed = typed[0] * group.doubled + typed
            if len(typed) > LONGEST_ENDING:
                raise SettingsError(f"clitics: {typed!r} has more than {LONGEST_ENDING} letters")
            yield from (Ending(typed, number, restored, words) for restored in group.restore)


def _tags(group: CliticGroup, host_tags: Array, external: ExternalLexicon, tagset: Tagset) -> Array:
    """Return bool (2, tags). A verb may also be an auxiliary. A host that keeps its clitics may have any features."""
    structures = [tagset.structure(tag) for tag in range(len(tagset))]
    numbers = {tagset.label(tag).whole: tag for tag in range(len(tagset))}
    meant: set[int] = set()
    for own_tag in np.flatnonzero(host_tags).tolist():
        named = {numbers[name] for name in (external.meant[own_tag] if external.meant else ()) if name in numbers}
        meant |= named or {tag for tag, rate in external.mapping.row(own_tag).items() if rate >= _LEAST_RATE}
    kinds = [
        (own.category.replace("AUX", "VERB"), frozenset(own.attributes.items() if group.split else ()))
        for own in structures
    ]
    wanted = {kinds[tag] for tag in meant}
    if group.tags and not set(group.tags) <= set(tagset.category_names):
        raise SettingsError(
            f"clitics: the corpus has no category {min(set(group.tags) - set(tagset.category_names))!r}"
        )
    return np.array(
        [
            [kind in wanted or not wanted for kind in kinds],
            [own.category in group.tags or not group.tags for own in structures],
        ]
    )


def _exceptions(
    clitics: Clitics, lexicon: Lexicon, forms: Mapping[str, int], gold: set[str], given: Collection[str]
) -> Iterator[str]:
    """How common a form is tells whether it is what a lexicon says, or what its parts say."""
    word_list, external = lexicon.word_list, lexicon.external
    levels = dict(zip(word_list.spellings.lines().split("\n"), word_list.levels.tolist(), strict=False))
    least = sorted(levels.values())[len(levels) // 2] if levels else 0
    given = set(lower(normalise(list(given))))
    words = sorted((levels.keys() | given) - gold)
    offsets, letters, _ = spell(words)
    groups, hosts = host_codes(handle_of(clitics.tables()), word_list, offsets, letters, np.ones(len(words), np.bool_))
    hosts_of = {word: host for word, host, group in zip(words, unspell(hosts), groups, strict=True) if group >= 0}

    def level(form: str) -> int:
        return max(levels.get(fold(form), 0), least)

    # A name such as Marcelo is far commoner than the host that it seems to have.
    for word, host in hosts_of.items():
        is_odd = word.startswith(host) and word.isalpha() and level(word) > level(host) + LEVELS_PER_DECADE
        if word not in forms and (is_odd or word in given):
            yield word

    # The Spanish `vete` is far commoner than the other forms of `vetar`.
    lemmas_of = {
        word: {lemma for lemma, _ in external.analyses(word, forms[word]) if lemma}
        for word in hosts_of
        if word in forms and word not in given
    }
    paradigms: dict[str, set[str]] = defaultdict(set)
    for form, lemma, _ in external.forms_of(set().union(*lemmas_of.values()), forms):
        paradigms[lemma].add(form)
    for word, lemmas in lemmas_of.items():
        others = [sorted(map(level, paradigms[lemma] - {word}), reverse=True) for lemma in lemmas]
        if others and all(len(own) >= _RIVAL_RANK for own in others) and word not in lemmas:
            rival = max(own[_RIVAL_RANK - 1] for own in others)
            if min(level(word), level(hosts_of[word])) >= rival + LEVELS_PER_DECADE:
                yield word
