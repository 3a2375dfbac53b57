"""Tags that the lexicons have and the corpus lacks. Each joins the corpus with a few made-up phrases."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, takewhile
from random import Random
from typing import NamedTuple

import numpy as np

from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.spelling import lower, normalise
from tagforest.morphology.tagset import Label
from tagforest.native.rows import owners_of
from tagforest.text.sentence import GoldSentence, Word, split_feats
from tagforest.training.external_lexicon import is_derived
from tagforest.training.lexicon_tags import (
    UPOS,
    Meaning,
    Pieces,
    is_universal,
    learn_meanings,
    read_meaning,
    read_pieces,
    spell_meaning,
)
from tagforest.training.recipe import LexiconFile
from tagforest.training.tags import commonest
from tagforest.training.xpos_analogy import Tag, XposAnalogy, tag_of

_EXAMPLES = 6  # a tag with fewer distinct words in the corpus is filled up to so many
_NEIGHBOURS, _COMMON = 3, 3  # a phrase has up to so many words on each side, which the corpus has so often
_MOST_DIFFERENCES = 4  # in pieces, between a tag and its stand-in: two are replaced
_AUXILIARY_SHARE = 0.2  # a lemma is an auxiliary if so many of its uses are


class NewTags(NamedTuple):
    """What the lexicons add to a corpus."""

    examples: list[Word]
    meant: list[list[str]]  # for each tag of the lexicons, the whole tags that it stands for


def find_new_tags(
    external: ExternalLexicon, files: Sequence[LexiconFile], words: Counter[Word], main: Counter[Word], columns: str
) -> NewTags:
    """Translate the lexicons' tags, and draw examples of the rare and missing ones.

    `words` are those of all corpora, and `main` those of the one whose convention is followed.
    """
    forms = external.forms.items()
    labels = _same_tagset(external, words) if columns == "xpos" else _translate(external, files, main, forms)
    known = set(lower(normalise([word.form for word in words])))
    sizes = Counter(_label_of(word, columns).whole for word in words)
    examples = []
    for own_tag, candidates in _plainest_forms(external, forms, known).items():
        for label in labels[own_tag]:
            if label.upos != "AUX" or "VERB" not in {own.upos for own in labels[own_tag]}:
                drawn = candidates[: max(_EXAMPLES - sizes[label.whole], 0)]
                for form in drawn:
                    lemmas = {tag: lemma for lemma, tag in external.analyses(form, forms[form])}
                    examples.append(Word(form, lemmas[own_tag], *label))
                sizes[label.whole] += len(drawn)
    examples += _auxiliaries(external, forms, labels, words, sizes)
    meant = [[str(label.whole) for label in own if label.upos != "AUX" or len(own) == 1] for own in labels]
    return NewTags(examples, _with_stand_ins(external, meant, {forms[form] for form in known if form in forms}))


def _with_stand_ins(external: ExternalLexicon, meant: list[list[str]], shared_entries: set[int]) -> list[list[str]]:
    """A tag that is not understood, and that no word of the corpus has, stands for what the most alike tag does.

    So a verb in a mood that nothing explains is at least a verb.
    """
    shared = set(external.readings.take(np.array(sorted(shared_entries), np.int64)).ids.tolist())
    pieces = [[] if is_derived(name) else list(chain(*read_pieces(name))) for name in external.tags]
    understood: dict[tuple[int, str], list[int]] = defaultdict(list)  # by lexicon and word class
    for tag, own in enumerate(pieces):
        if own and meant[tag]:
            understood[external.sources[tag], own[0]].append(tag)

    def stand_in(tag: int) -> list[str]:
        own = set(pieces[tag])
        alike = understood[external.sources[tag], pieces[tag][0]] if own and tag not in shared else []
        differences, nearest = min(((len(own ^ set(pieces[other])), other) for other in alike), default=(0, tag))
        return meant[nearest] if differences <= _MOST_DIFFERENCES else []

    return [own or stand_in(tag) for tag, own in enumerate(meant)]


def in_phrases(examples: Sequence[Word], sentences: Sequence[GoldSentence], words: Counter[Word]) -> list[GoldSentence]:
    """Put each example in the place of a word with a like tag. Or its tag would be learned as one that stands alone.

    The phrase has no rare word, which training would otherwise take for one that it has met elsewhere.
    """
    places: dict[Tag, list[tuple[list[Word], int]]] = defaultdict(list)
    parts_of = cache(lambda label: tag_of(_meaning_of(Word("", None, *label))) if label.upos else _letters_of(label))
    for sentence in sentences:
        for place, word in enumerate(sentence.words):
            places[parts_of(Label(*word[2:]))].append((sentence.words, place))

    @cache
    def nearest(parts: Tag) -> list[tuple[list[Word], int]]:
        first = {part for part in parts if part[0] in (UPOS, "0")}
        usual = [tag for tag in places if len(places[tag]) >= _EXAMPLES] or places
        return places[min(usual, key=lambda tag: (not first <= tag, len(tag ^ parts), -len(places[tag])))]

    def common(neighbours: list[Word]) -> list[Word]:
        return list(takewhile(lambda word: words[word] >= _COMMON, neighbours[:_NEIGHBOURS]))

    random, phrases = Random(0), []
    for example in examples:
        around, place = random.choice(nearest(parts_of(Label(*example[2:]))))
        phrases.append(GoldSentence([*common(around[:place][::-1])[::-1], example, *common(around[place + 1 :])]))
    return phrases


def _letters_of(label: Label) -> Tag:
    return frozenset((str(place), letter) for place, letter in enumerate(label.xpos or ""))


def _label_of(word: Word, columns: str) -> Label:
    return Label(None, word.xpos, None) if columns == "xpos" else Label(word.upos, word.xpos, word.feats)


def _meaning_of(word: Word) -> Meaning:
    return {UPOS: str(word.upos), **split_feats(word.feats)}


def _same_tagset(external: ExternalLexicon, words: Counter[Word]) -> list[list[Label]]:
    """With one tag column, only a lexicon that has most of the corpus's tags can say how others are spelled."""
    corpus_tags, sources = {word.xpos for word in words}, external.sources.tolist()
    shared = Counter(source for name, source in zip(external.tags, sources, strict=True) if name in corpus_tags)
    return [
        [Label(None, name, None)] if 2 * shared[source] > len(corpus_tags) else []
        for name, source in zip(external.tags, sources, strict=True)
    ]


def _translate(
    external: ExternalLexicon, files: Sequence[LexiconFile], words: Counter[Word], forms: Mapping[str, int]
) -> list[list[Label]]:
    """Return the labels of each lexicon tag. Those of a verb come with the same as an auxiliary."""
    pieces = [[] if is_derived(name) else read_pieces(name) for name in external.tags]
    counts: Counter[Tag] = Counter()
    for word, count in words.items():
        counts[tag_of(_meaning_of(word))] += count
    corpus_tags = [dict(tag) for tag, _ in counts.most_common()]
    analogy = XposAnalogy(commonest((tag_of(_meaning_of(w)), w.xpos, count) for w, count in words.items() if w.xpos))
    attributes = {name for tag in corpus_tags for name in tag}
    has_auxiliaries = any(tag[UPOS] == "AUX" for tag in corpus_tags)

    def label(meaning: Meaning, doubted: set[str], own: Pieces, explained: set[str]) -> list[Label]:
        """A tag of the corpus that differs only in what is doubted is taken. No new one is made from doubts."""
        certain = attributes.union(meaning) - doubted
        fitting = (tag for tag in corpus_tags if all(tag.get(name, "") == meaning.get(name, "") for name in certain))
        if (found := next(fitting, None if doubted else meaning)) is None:
            return []
        upos, feats = spell_meaning(found if attributes != {UPOS} else {UPOS: found[UPOS]})
        return [Label(upos, analogy.of(tag_of(found)) or analogy.from_pieces(own, explained), feats)]

    labels: list[list[Label]] = [[] for _ in pieces]
    for source, file in enumerate(files):
        own_pieces = [own if external.sources[tag] == source else [] for tag, own in enumerate(pieces)]
        given = {key: read_meaning(text) for key, text in file.meanings.items()}
        explained = {piece for key in given for piece in key.split() if given[key]}
        meanings = learn_meanings(_shared_words(external, own_pieces, words, forms), given)
        for tag, alternatives in enumerate(own_pieces):
            for own in alternatives:
                is_spelled_out = is_universal(own) and (len(own) > 1 or own[0] not in given)
                if found := (read_meaning("|".join(own)), set()) if is_spelled_out else meanings[own[0]].of(own):
                    labels[tag] += label(*found, own, explained)
                    if found[0][UPOS] == "VERB" and has_auxiliaries:
                        labels[tag] += label(found[0] | {UPOS: "AUX"}, found[1], own, explained)
    return [list(dict.fromkeys(own)) for own in labels]


def _shared_words(
    external: ExternalLexicon, pieces: Sequence[list[Pieces]], words: Counter[Word], forms: Mapping[str, int]
) -> Iterator[tuple[list[Pieces], Meaning]]:
    """Yield the words that a lexicon has with the corpus's lemma. Auxiliaries count as verbs."""
    for word, form in zip(words, lower(normalise([word.form for word in words])), strict=True):
        entry = forms.get(word.form, forms.get(form) if word.upos != "PROPN" else None)
        if entry is not None:
            listed = [(tag, lemma) for lemma, tag in external.analyses(form, entry) if pieces[tag]]
            fitting = [tag for tag, lemma in listed if not lemma or lemma == (word.lemma or lemma).lower()]
            if readings := [own for tag in fitting for own in pieces[tag]]:
                yield readings, _meaning_of(word) | ({UPOS: "VERB"} if word.upos == "AUX" else {})


def _plainest_forms(external: ExternalLexicon, forms: Mapping[str, int], known: set[str]) -> dict[int, list[str]]:
    """Draw some forms of each lexicon tag that the corpus lacks, first those with the fewest other readings."""
    names = list(forms)
    entries = np.fromiter(forms.values(), np.int64, len(forms))
    readings = external.readings.take(entries)
    owners = owners_of(readings.offsets)
    ambiguity = np.diff(readings.offsets) + np.random.default_rng(0).random(len(names))
    drawn: dict[int, list[str]] = defaultdict(list)
    order = np.lexsort((ambiguity[owners], readings.ids))
    for tag, items in enumerate(
        np.split(order, np.searchsorted(readings.ids[order], np.arange(1, len(external.tags))))
    ):
        candidates = (names[form] for form in owners[items[: 4 * _EXAMPLES]].tolist())
        drawn[tag] = [form for form in candidates if form not in known and form.islower() and " " not in form]
    return drawn


def _auxiliaries(
    external: ExternalLexicon,
    forms: Mapping[str, int],
    labels: Sequence[list[Label]],
    words: Counter[Word],
    sizes: Counter[str | None],
) -> Iterator[Word]:
    """Yield the forms of the corpus's auxiliaries that would have a missing tag, also as verbs if they can be."""
    uses: dict[str | None, Counter[str | None]] = defaultdict(Counter)
    for word, count in words.items():
        uses[word.lemma][word.upos] += count
    classes = {
        lemma: {upos for upos in ("AUX", "VERB") if own[upos] >= _AUXILIARY_SHARE * (own["AUX"] + own["VERB"])}
        for lemma, own in uses.items()
        if lemma and own["AUX"] >= max(_AUXILIARY_SHARE * own["VERB"], _EXAMPLES)
    }
    for form, lemma, own_tag in external.forms_of(set(classes), forms):
        if any(label.upos == "AUX" and not sizes[label.whole] for label in labels[own_tag]):
            yield from (Word(form, lemma, *label) for label in labels[own_tag] if label.upos in classes[lemma])
