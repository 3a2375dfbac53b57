"""Terms: what a search index should hold for each word. They are worked out once for each result."""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from tagforest.additions.compounds import CompoundSplitter
from tagforest.additions.folding import fold, pieces_of
from tagforest.additions.languages import Habits
from tagforest.additions.particles import Neighbour, find_verb
from tagforest.additions.vocabulary import Vocabulary, frequencies_of
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import strings_of
from tagforest.morphology.tagset import Label
from tagforest.native.growing import GrowingArray
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of
from tagforest.output.added import Lines, Terms
from tagforest.output.results import FORM, LABEL, LEMMA, Results, TaggedWords
from tagforest.text.encoded_tokens import encode

# The columns of an entry. Its terms, and then its parts, are lines among the codes.
_TERMS, _PARTS, _END, _KIND = range(4)
# A kind is a sum of these.
_STOP, _PUNCTUATION, _PARTICLE, _ARTICLE, _AUXILIARY, _VERB, _NOMINAL, _MAY_BE_COMPOUND = (1 << bit for bit in range(8))
_CLASSES = {
    _STOP: ("ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "SCONJ"),
    _AUXILIARY: ("AUX",),
    _VERB: ("VERB", "AUX"),
    _NOMINAL: ("DET", "NOUN", "PROPN", "PRON", "NUM", "ADJ"),
    _MAY_BE_COMPOUND: ("NOUN", "ADJ"),
}


class _Entries:
    """The terms of one generation's results."""

    def __init__(self) -> None:
        self.of_results, self._of_terms = GrowingArray(np.int32), dict[str, int]()
        self.rows, self.codes = GrowingArray(np.int64, 4), GrowingArray(np.uint32)
        self.terms: list[str] = []
        self.lock = threading.Lock()

    def add(self, terms: Sequence[str], parts: Sequence[str], kinds: Array) -> Array:
        """An entry's terms have line feeds between them, and its parts after each. Return the new entries' numbers."""
        pieces = [""] * (2 * len(terms))
        pieces[::2], pieces[1::2] = [term and term + "\n" for term in terms], parts
        ends = self.codes.size + offsets_of(np.fromiter(map(len, pieces), np.int64, len(pieces)))
        self.terms += terms
        self.codes.extend(encode("".join(pieces)))
        self.rows.extend(np.column_stack([ends[:-1:2], ends[1::2], ends[2::2], kinds]))
        return np.arange(self.rows.size - len(kinds), self.rows.size)

    def of_terms(self, terms: Sequence[str]) -> list[int]:
        """Return an entry for each of some terms that are no result's."""
        with self.lock:
            if new := list({term: None for term in terms if term not in self._of_terms}):
                added = self.add(new, [""] * len(new), np.zeros(len(new), np.int64))
                self._of_terms.update(zip(new, added.tolist(), strict=True))
            return [self._of_terms[term] for term in terms]


class TermFinder:
    """Finds the terms of a model's words. Threads may share it."""

    def __init__(
        self, habits: Habits, labels: Sequence[Label], lexicon: Lexicon, vocabulary: Callable[[], Vocabulary]
    ) -> None:
        self._habits, self._labels, self._vocabulary = habits, labels, vocabulary
        self._lexicon = lexicon
        self._kinds = np.array(list(map(_kind_of, labels)))
        self._roles = [(upos, "=Inf" not in str(feats) and "=Part" not in str(feats)) for upos, _, feats in labels]
        self._particles = set(fold(habits.particles).split())
        self._entries: WeakKeyDictionary[Results, _Entries] = WeakKeyDictionary()

    @functools.cached_property
    def _splitter(self) -> CompoundSplitter | None:
        return None if self._habits.links is None else CompoundSplitter(self._habits, self._vocabulary())

    @functools.cached_property
    def _known_words(self) -> set[str]:
        return set(fold("\n".join(frequencies_of(self._lexicon))).split("\n"))

    def find(
        self,
        words: TaggedWords,
        sentences: Array,
        rival_positions: Array,
        rivals: TaggedWords,
        more: list[tuple[int, str]],
    ) -> Terms:
        """`sentences` has each one's first position. Some positions have `rivals`, and some `more` lemmas."""
        entries, kept = self._entries_of(words), self._entries[words.results]
        if rivals.results is words.results:
            others = self._entries_of(rivals)
        else:  # lemmas came with the input, and leave no doubt
            others, rival_positions, more = entries[:0], rival_positions[:0], []
        more = [(place, fold(lemma)) for place, lemma in more]
        if self._particles:
            more[:0] = self._whole_verbs(words, sentences, entries)
        if more:
            positions = np.append([place for place, _ in more], rival_positions).astype(np.int64)
            order = np.argsort(positions, kind="stable")
            others = np.append(kept.of_terms([term for _, term in more]), others).astype(np.int32)[order]
            rival_positions = positions[order]
        codes = kept.codes.array
        term_codes, terms, part_codes, parts, stops = _gather(entries, rival_positions, others, kept.rows.array, codes)
        return Terms(Lines(term_codes, terms), Lines(part_codes, parts), stops)

    def _entries_of(self, words: TaggedWords) -> Array:
        """Return each word's entry."""
        results = words.results
        kept = self._entries.get(results) or self._entries.setdefault(results, _Entries())
        with kept.lock:
            kept.of_results.extend(np.full(len(results) - kept.of_results.size, -1))
            numbers = kept.of_results.array
            if len(lacking := words.numbers[numbers[words.numbers] < 0]):
                new = np.unique(lacking)
                numbers[new] = kept.add(*self._describe(words, new))
            return numbers[words.numbers]

    def _describe(self, words: TaggedWords, new: Array) -> tuple[list[str], list[str], Array]:
        """Return some results' terms, their parts as lines, and their kinds."""
        rows = words.results.rows.array
        lemmas, labels = strings_of(words.results.lemma_codes.array, rows, LEMMA, new), rows[new, LABEL]
        terms, kinds = fold("\n".join(lemmas)).split("\n"), self._kinds[labels]
        odd = [number for number, term in enumerate(terms) if not term.isalpha()]
        for number, form in zip(odd, strings_of(words.form_codes(), rows, FORM, new[odd]), strict=True):
            lemma, upos = lemmas[number] or form, self._labels[labels[number]].upos
            terms[number], lemmas[number] = (
                _marked_terms(fold(lemma), fold(form), upos),
                "".join(pieces_of(lemma, form)),
            )
            if not terms[number] or (upos == "PUNCT" and not any(map(str.isalnum, lemma))):
                terms[number], kinds[number] = "", _PUNCTUATION
        if self._particles:
            kinds[[number for number, term in enumerate(terms) if term in self._particles]] |= _PARTICLE
        parts = [""] * len(new)
        for number in np.flatnonzero(kinds & _MAY_BE_COMPOUND).tolist() if (splitter := self._splitter) else ():
            if splitter and (cut := splitter.parts(lemmas[number])):
                parts[number] = fold("\n".join(cut)) + "\n"
        return terms, parts, kinds

    def _whole_verbs(self, words: TaggedWords, sentences: Array, entries: Array) -> Iterator[tuple[int, str]]:
        kept, ends_clause = self._entries[words.results], self._habits.particles_end_clauses
        kinds, labels = kept.rows.array[entries, _KIND], words.results.rows.array[words.numbers, LABEL]
        is_free = np.append(kinds[1:] & _NOMINAL == 0, True) | (not ends_clause)  # or it is a preposition
        is_free[sentences[1:] - 1] = True
        places = np.flatnonzero(is_free & (kinds & (_PARTICLE | _VERB) == _PARTICLE))

        def word_at(position: int) -> Neighbour:
            upos, is_finite = self._roles[labels.item(position)]
            return Neighbour(upos, is_finite, kept.terms[entries.item(position)] or ",")

        for place, after in zip(places.tolist(), np.searchsorted(sentences, places, "right").tolist(), strict=True):
            sentence = range(sentences.item(after - 1), sentences.item(after))
            if found := find_verb(word_at, sentence, place, ends_clause, self._known_words.__contains__):
                yield found


def _kind_of(label: Label) -> int:
    is_article = label.upos == "DET" and "PronType=Art" in (label.feats or "")
    return sum(kind for kind, classes in _CLASSES.items() if label.upos in classes) + _ARTICLE * is_article


def _marked_terms(lemma: str, form: str, upos: str | None) -> str:
    """A marked lemma may hold more than the word's meaning: Korean endings, or a Dutch particle that it lacks."""
    pieces = pieces_of(lemma, form)
    terms = ["".join(pieces)]
    if len(pieces) > 1 and "+" in lemma:
        terms.append(pieces[0])
    elif len(pieces) > 1 and upos == "VERB" and pieces[0] not in form:
        terms = [pieces[-1]]
    return "\n".join(terms)


@helper
def _has_line(out: Array, first: int, end: int, codes: Array, start: int, stop: int) -> bool:
    """Tell whether the lines `out[first:end]` hold the line `codes[start:stop]`."""
    for at in range(first, end - (stop - start) + 1):
        same = at == first or out[at - 1] == ord("\n")
        for letter in range(stop - start if same else 0):
            same &= out[at + letter] == codes[start + letter]
        if same:
            return True
    return False


@kernel
def _gather(
    entries: Array, other_positions: Array, others: Array, rows: Array, codes: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Return the arrays of `Terms`. A word also gets the first term of each of its `others`, which are in order."""
    term_room = part_room = 0
    for entry in entries:
        term_room += rows[entry, _PARTS] - rows[entry, _TERMS]
        part_room += rows[entry, _END] - rows[entry, _PARTS]
    for entry in others:
        term_room += rows[entry, _PARTS] - rows[entry, _TERMS]
    term_codes, part_codes = np.empty(term_room, np.uint32), np.empty(part_room, np.uint32)
    terms, parts = np.zeros(len(entries) + 1, np.int64), np.zeros(len(entries) + 1, np.int64)
    stops, other = np.empty(len(entries), np.bool_), 0
    for position, entry in enumerate(entries):
        row, at = rows[entry], terms[position]
        for letter in range(row[_TERMS], row[_PARTS]):
            term_codes[at] = codes[letter]
            at += 1
        while other < len(others) and other_positions[other] == position:
            start = stop = rows[others[other], _TERMS]
            while stop < rows[others[other], _PARTS] and (stop == start or codes[stop - 1] != ord("\n")):
                stop += 1
            is_wanted = row[_KIND] != _PUNCTUATION and not rows[others[other], _KIND] & _STOP
            if is_wanted and not _has_line(term_codes, terms[position], at, codes, start, stop):
                for letter in range(start, stop):
                    term_codes[at] = codes[letter]
                    at += 1
            other += 1
        terms[position + 1], parts[position + 1] = at, parts[position] + row[_END] - row[_PARTS]
        for letter in range(row[_END] - row[_PARTS]):
            part_codes[parts[position] + letter] = codes[row[_PARTS] + letter]
        # No auxiliary follows an article. It is a noun that the model has seldom met, as in "a can".
        is_noun = position > 0 and row[_KIND] & _AUXILIARY != 0 and rows[entries[position - 1], _KIND] & _ARTICLE != 0
        stops[position] = row[_KIND] & _STOP != 0 and not is_noun
    return term_codes, terms, part_codes, parts, stops
