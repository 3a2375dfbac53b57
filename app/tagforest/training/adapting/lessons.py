"""From the rows of corrected files to lessons: each word with one tag, label and lemma."""

import functools
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.morphology.spelling import normalise
from tagforest.morphology.tagset import Label
from tagforest.morphology.user_dictionary import Permitted
from tagforest.output.objects import as_words
from tagforest.pipeline.components import Components
from tagforest.pipeline.pipeline import Pipeline
from tagforest.text.formats.corrections_file import Corrections, Row
from tagforest.text.normal_forms import normal_form
from tagforest.text.reading_options import InputFormat
from tagforest.text.sentence import Word
from tagforest.training.adapting.fitting import Lesson
from tagforest.training.adapting.meanings import Meaning, Meanings
from tagforest.training.adapting.new_entries import Entry
from tagforest.training.adapting.new_tags import with_tags

_OWN_XPOS_SHARE = 0.7  # with fewer of a file's XPOS known, they are of another tagset

log = logging.getLogger(__name__)


class Lessons(NamedTuple):
    model: Components  # with the tags that were new to it
    sentences: list[Lesson]
    new_labels: list[Label]


def answers(model: Pipeline, sentences: Sequence[list[str]], permitted: Sequence[Permitted] = ()) -> list[Entry]:
    """Tag words that are split already, and return them all in one list. `permitted` may constrain each."""
    found: list[Entry] = []
    for batch in model.batches(sentences, split=False):
        own = permitted[len(found) : len(found) + len(batch.encoded.starts)]
        run = model.narrow(batch._replace(constraints={at: tags for at, tags in enumerate(own) if tags}))
        words = model.results(run)
        forms, tags = run.cache.table.types.spellings(run.tokens.words), run.lattices[-1].first_tags().tolist()
        numbers, lemmas = words.numbers.tolist(), words.results.strings(words.form_codes)[1]
        found += map(Entry, forms, tags, map(words.results.label_of, numbers), map(lemmas.__getitem__, numbers))
    return found


def make_lessons(base: Pipeline, files: Sequence[Corrections]) -> Lessons:
    """A word whose cells agree with the model is confirmed. Any other gets the best tag that its cells permit."""
    meanings, sentences = Meanings(base.components), []
    rows: list[Row] = []
    guesses: list[Entry] = []
    meant: list[Meaning] = []
    for file in files:
        own = _words_of(base, file)
        sentences += [[row.word.form for row in sentence] for sentence in own]
        own_rows, own_guesses = list(chain(*own)), answers(base, sentences[len(sentences) - len(own) :])
        meant += _interpret(meanings, own_rows, own_guesses, base.components.tagset.labels, file.format)
        rows, guesses = rows + own_rows, guesses + own_guesses

    model, permitted, new_labels = _with_new_labels(base, meanings, meant, guesses)
    words: list[Entry | None] = []
    for row, guess, meaning, answer in zip(rows, guesses, meant, answers(model, sentences, permitted), strict=True):
        lemma = row.word.lemma and normal_form("NFC", " ".join(row.word.lemma.split()))
        if meaning.has_leftovers and lemma in (guess.lemma, row.word.form):
            lemma = None
        words.append(answer._replace(lemma=lemma) if lemma or any(row.word[2:]) else None)
    if not model.components.lemmatiser and any(word and word.lemma for word in words):
        log.warning("the model has no lemmas, so it learns none; `tagforest add-words` can give it some")
    known, each = set(model.components.lexicon.forms), iter(words)
    lessons = [Lesson(forms, _first_in_lower_case(list(islice(each, len(forms))), known)) for forms in sentences]
    return Lessons(model.components, lessons, new_labels)


def _words_of(model: Pipeline, file: Corrections) -> list[list[Row]]:
    """Leave out blank words. A vertical file has a line for each token, which tells of a contraction's first word."""
    sentences = [
        [row for row, form in zip(rows, normalise([row.word.form for row in rows]), strict=True) if form]
        for rows in file.sentences
    ]
    sentences = [rows for rows in sentences if rows]
    if file.format != InputFormat.VERTICAL:
        return sentences
    batches = model.batches([[row.word.form for row in rows] for rows in sentences], split=True)
    tagged = chain.from_iterable(as_words(model.words(batch)) for batch in batches)
    return [
        [
            row._replace(word=Word(word.form) if number else row.word._replace(form=word.form))
            for row, words in zip(rows, tokens, strict=True)
            for number, word in enumerate(words)
        ]
        for rows, tokens in zip(sentences, tagged, strict=True)
    ]


def _interpret(
    meanings: Meanings, rows: list[Row], guesses: list[Entry], labels: Sequence[Label], format: InputFormat
) -> Iterator[Meaning]:
    given = [row.word.xpos for row in rows if row.word.xpos and row.word.upos]
    is_foreign = meanings.is_universal and sum(xpos in meanings.xpos for xpos in given) < _OWN_XPOS_SHARE * len(given)
    if is_foreign:
        log.warning("%s: its XPOS are not the model's, so they are left out", rows[0].place.rpartition(",")[0])
    xpos_counts, is_complete = Counter(row.word.xpos for row in rows), format != InputFormat.CSV
    has_feats = any(row.word.feats or "|" in (row.word.xpos or "") for row in rows)
    has_bare_tag = functools.cache(meanings.has_bare_tag)
    checked, read = functools.cache(meanings.cells), functools.cache(meanings.of)
    for row, guess in zip(rows, guesses, strict=True):
        _, _, upos, xpos, feats = row.word
        guessed = labels[guess.label]
        try:
            cells = checked(Label(upos, None if is_foreign else xpos, feats))
            if (
                is_complete
                and has_feats
                and cells.upos
                and not cells.feats
                and guessed.feats
                and has_bare_tag(cells.upos)
            ):
                cells = cells._replace(feats="_")
            if all(cell in (None, own) for cell, own in zip(cells, guessed, strict=True)):
                yield Meaning({guess.tag: [guess.label]} if any(cells) else {})
                continue
            # A large tagset is never complete, so a treebank's rare XPOS is no slip.
            is_trusted = xpos_counts[xpos] > 1 or (format == InputFormat.CONLLU and meanings.is_universal)
            if cells.xpos and cells.xpos not in meanings.xpos and not is_trusted:
                raise meanings.unknown_xpos(cells.xpos)
            yield read(cells, guessed, is_complete)
        except InputError as error:
            raise InputError(f"{row.place} ({row.word.form[:50]!r}): {error}") from None


def _with_new_labels(
    base: Pipeline, meanings: Meanings, meant: list[Meaning], guesses: list[Entry]
) -> tuple[Pipeline, list[Permitted], list[Label]]:
    """Return the model with all labels that are meant, what each word permits in it, and the labels that are new."""
    tagset = base.components.tagset
    guessed = {meaning.new_label: guess.tag for meaning, guess in zip(meant, guesses, strict=True) if meaning.new_label}
    added, spelled = {}, {}
    for label, guessed_tag in guessed.items():
        nearest = meanings.nearest(label, guessed_tag)
        like = tagset.label(nearest)
        spelled[label] = label._replace(xpos=label.xpos or (like.xpos if like.upos == label.upos else None))
        added[spelled[label]] = meanings.structure(label), nearest
    if not added:
        return base, [meaning.permitted for meaning in meant], []
    model, tags = with_tags(base.components, added)
    new = {label: {tags[label]: [number]} for number, label in enumerate(added, len(tagset.labels))}
    return Pipeline(model), [new[spelled[own.new_label]] if own.new_label else own.permitted for own in meant], [*added]


def _first_in_lower_case(words: list[Entry | None], known: set[str]) -> list[Entry | None]:
    """What is learned of a sentence's first word should also hold without its capital, unless it is a name."""
    if (first := words[0]) and first.form.istitle() and first.form not in known and (first.lemma or "")[:1].islower():
        words[0] = first._replace(form=first.form.lower())
    return words
