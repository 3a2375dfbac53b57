"""Everything that all engines share: tagset, lexicon, lemmatiser, and the corpus as numbers."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagforest.engines.common.training_data import Corpus, LabelledText
from tagforest.errors import InputError
from tagforest.morphology.lemmas.compounds import MarkingLemmatiser, find_mark, unmarked
from tagforest.morphology.lemmas.hosts import HostLemmatiser
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lemmas.ranker import LemmaRanker
from tagforest.morphology.lexicon import LISTED, Lexicon
from tagforest.morphology.spelling import lower, normalise
from tagforest.morphology.tag_mapping import map_tags
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.title_case import TitleCase
from tagforest.morphology.word_kinds import WordKinds
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.text.normal_forms import normal_form
from tagforest.text.sentence import GoldSentence, Word
from tagforest.training.clitics import learn_clitics
from tagforest.training.contractions import learn_contractions
from tagforest.training.inputs import TrainingInputs
from tagforest.training.lemmas.learning import train_ranker
from tagforest.training.new_tags import find_new_tags, in_phrases
from tagforest.training.paradigms.learning import with_paradigms
from tagforest.training.tags import build_tagset, commonest

_Lemmas = dict[tuple[int, int], str]  # by form and tag


class Prepared(NamedTuple):
    """What is counted from a corpus before any engine runs."""

    tagset: Tagset
    lexicon: Lexicon
    lemmatiser: Lemmatiser | None
    corpus: Corpus


def prepare(inputs: TrainingInputs, sentences: Sequence[GoldSentence], taught: LabelledText | None = None) -> Prepared:
    """Count the words and tags. Every word of `sentences` must have a tag and a form that is not blank.

    `taught` follows them in the corpus and joins the lexicon. Tags, labels and lemmas come from `sentences`, and
    from the examples of the tags that only a lexicon has.
    """
    taught = taught or LabelledText([], np.empty(0, np.int32))
    counts = Counter(word for sentence in sentences for word in sentence.words)
    external = inputs.external
    if external and inputs.settings.new_tags:
        main = inputs.main_of(sentences)
        main_counts = Counter(word for sentence in main for word in sentence.words)
        examples, meant = find_new_tags(external, inputs.recipe.lexicon, counts, main_counts, inputs.columns)
        sentences, external = [*sentences, *in_phrases(examples, main, counts)], replace(external, meant=meant)
        counts.update(examples)
    tagging = build_tagset(counts, inputs.columns, inputs.settings, inputs.recipe.refine)
    normal = dict(zip(counts, normalise([word.form for word in counts]), strict=True))
    forms = sorted({*normal.values(), *chain.from_iterable(taught.forms)})
    numbers = {form: number for number, form in enumerate(forms)}
    entry_of = {word: (numbers[form], tagging.tags[word]) for word, form in normal.items()}

    pairs = np.array([entry_of[word] for sentence in sentences for word in sentence.words], np.int32)
    corpus = Corpus(
        offsets_of([*(len(sentence.words) for sentence in sentences), *map(len, taught.forms)]),
        np.append(pairs[:, 0], np.fromiter(map(numbers.get, chain.from_iterable(taught.forms)), np.int32)),
        np.append(pairs[:, 1], taught.tags),
    )
    entries = Rows.summed(corpus.words, corpus.tags, len(forms))
    listed = list(zip(owners_of(entries.offsets).tolist(), entries.ids.tolist(), strict=True))
    # A look-up stops at the first spelling that has the tag, so a taught entry must speak for its lower case.
    gold, lowered = set(entry_of.values()), [numbers.get(form, -1) for form in lower(forms)]
    listed = [entry if entry in gold else (lowered[entry[0]], entry[1]) for entry in listed]
    seen = commonest((entry_of[word], label, counts[word]) for word, label in tagging.labels.items())
    labels = np.array([seen.get(entry, tagging.tagset.usual_labels[entry[1]]) for entry in listed], np.int32)

    gold_entries = Rows.summed(pairs[:, 0], pairs[:, 1], len(forms))
    kinds = WordKinds.learn(tagging.tagset, forms, gold_entries, _open_tags(tagging.tagset, inputs.open_classes))
    word_list = with_paradigms(inputs.word_list, tagging.tagset, forms, gold_entries)
    external = replace(external, mapping=map_tags(external, forms, entries, tagging.tagset))
    title_case = TitleCase.learn(tagging.tagset, forms, entries, len(corpus.sentences) - 1)
    lexicon = Lexicon(forms, entries, labels, external, None, kinds, word_list, title_case)
    lexicon.contractions = learn_contractions(sentences, inputs.recipe, lexicon, tagging.tagset, pairs)

    slips = _lemma_slips(lexicon, counts) if inputs.settings.mend_lemmas else set()
    # Where a form has two lemmas equally often, the one that is commoner in the whole corpus wins.
    lemma_counts = Counter(word.lemma for sentence in sentences for word in sentence.words)
    lemmas = commonest(
        (entry_of[word], normal_form("NFC", word.lemma), counts[word])
        for word in sorted(counts, key=lambda word: -lemma_counts[word.lemma])
        if word.lemma and word not in slips
    )
    if len(set(lemmas.values())) == 1 and len(lemmas) > 1 and lower([next(iter(lemmas.values()))])[0] not in numbers:
        lemmas = {}  # one dummy for all words
    written, ranker = lemmas, None
    if mark := find_mark({(forms[form], lemma) for (form, _), lemma in lemmas.items()}):
        lemmas = {entry: unmarked(forms[entry[0]], lemma, mark) for entry, lemma in lemmas.items()}
    if lemmas or external.edits:
        gold_corpus = Corpus(corpus.sentences[: len(sentences) + 1], pairs[:, 0], pairs[:, 1])
        entry_lemmas = [lemmas.get(entry) for entry in listed]
        ranker = train_ranker(tagging.tagset, lexicon, gold_corpus, entry_lemmas, inputs.lexicon_sample)
    lemmatiser: Lemmatiser | None = ranker
    if ranker and mark:
        lemmatiser = _marking(ranker, tagging.tagset, lexicon, mark, lemmas, written)
    if lemmatiser and (groups := [group for group in inputs.recipe.clitics if not group.split]):
        lemmatiser = HostLemmatiser(
            lemmatiser, lexicon, learn_clitics(groups, lexicon, tagging.tagset, normal.values())
        )
    return Prepared(tagging.tagset, lexicon, lemmatiser, corpus)


def _marking(
    ranker: LemmaRanker, tagset: Tagset, lexicon: Lexicon, mark: str, plain: _Lemmas, written: _Lemmas
) -> MarkingLemmatiser:
    """Each lemma keeps its commonest marks. New words are cut in the categories where a tenth of the entries are."""
    usual = commonest((plain[entry], lemma, 1) for entry, lemma in written.items())
    categories = tagset.categories[[tag for _, tag in written]]
    is_marked = np.array([plain[entry] != lemma for entry, lemma in written.items()])
    marked, totals = (np.bincount(own, minlength=tagset.category_count) for own in (categories[is_marked], categories))
    with_marks = {lemma: own for lemma, own in usual.items() if own != lemma}
    return MarkingLemmatiser(ranker, lexicon, mark, with_marks, (10 * marked > totals)[tagset.categories])


def _open_tags(tagset: Tagset, names: Collection[str]) -> np.ndarray | None:
    """An open class is named by a whole tag, an XPOS or a category."""
    if not names:
        return None
    spellings = [
        {tagset.label(tag).whole, tagset.label(tag).xpos, tagset.structure(tag).category} for tag in range(len(tagset))
    ]
    is_open = np.array([not own.isdisjoint(names) for own in spellings])
    if not is_open.any():
        raise InputError(f"the corpus has none of the open classes, such as {min(names)!r}")
    return is_open


def _lemma_slips(lexicon: Lexicon, counts: Counter[Word]) -> set[Word]:
    once = [word for word, count in counts.items() if count == 1 and word.upos in ("ADJ", "NOUN", "VERB")]
    return lexicon_contradicts(lexicon, once)


def lexicon_contradicts(lexicon: Lexicon, words: Sequence[Word]) -> set[Word]:
    """Return the words that an external lexicon lists with other lemmas only."""
    forms = lower(normalise([word.form for word in words]))
    return {
        word
        for word, form, entry in zip(words, forms, lexicon.look_up(forms).found[:, LISTED].tolist(), strict=True)
        if entry >= 0 and {word.lemma, None}.isdisjoint(lemma for lemma, _ in lexicon.external.analyses(form, entry))
    }
