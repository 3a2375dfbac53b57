"""The user's own dictionary, which is added to a trained model and overrules all that the model has learned."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from tagforest.morphology.analyser import Analyser
from tagforest.morphology.casing import INSIDE, LOWERED, SHOUTED, without_accents
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, Lexicon, Words
from tagforest.morphology.spelling import PLAIN, lower, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of, spread
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values, pack_strings

Permitted = dict[int, list[int]]  # the tags, each with the labels that it may be written as

MOST_PERMITTED = 24  # so many of the permitted tags become candidates
_TYPES_AT_ONCE = 256  # each gets a score for every tag


class Reading(NamedTuple):
    """What one line says of a form. Readings that name the same tags share one `permitted`."""

    lemma: str | None
    permitted: Permitted  # empty if it names no tag, and then it fits all


class UserDictionary:
    """Normalised forms with their readings, the most specific first. A form's number is its *entry*."""

    def __init__(self, readings_of: Mapping[str, Sequence[Reading]]) -> None:
        self.forms = list(readings_of)
        self.readings = [sorted(own, key=lambda one: len(one.permitted) or np.inf) for own in readings_of.values()]
        self._entry_of = {form: entry for entry, form in enumerate(self.forms)}
        self._offsets = offsets_of([len(own) for own in self.readings])

        shared = {id(one.permitted): one.permitted for own in self.readings for one in own}
        numbers = {key: number for number, key in enumerate(shared)}
        self._sets = list(shared.values())
        self._set_of = np.array([numbers[id(one.permitted)] for own in self.readings for one in own], np.int32)
        self._set_tags = Rows.of(dict.fromkeys(permitted, 1.0) for permitted in self._sets)
        # Entry -1 stands for a word that has none.
        self.has_tags = np.array([*(bool(own[0].permitted) for own in self.readings), False])

        # Other spellings are found by their plain letters. Capitals need keys of their own, as ß becomes SS.
        spellings = [*self.forms, *map(str.upper, self.forms)]
        keys = spell(spellings).keys[:, PLAIN] if spellings else np.zeros(0, np.uint64)
        order = np.argsort(keys, kind="stable")
        self._plain_keys, self._plain_entries = keys[order], order % max(len(self.forms), 1)
        self.plain_index = build_index(keys)  # a word whose plain key is not in it has no entry

    def __bool__(self) -> bool:
        return bool(self.forms)

    def updated(self, readings_of: Mapping[str, Sequence[Reading]]) -> "UserDictionary":
        """Return a dictionary with more forms. A form that was there loses its old readings."""
        return UserDictionary({**dict(zip(self.forms, self.readings, strict=True)), **readings_of})

    def find(self, forms: Sequence[str], contexts: Array, lexicon: Lexicon) -> Array:
        """Return int32 (words,): the entry of each normalised form in its casing context, or -1."""
        entries = np.fromiter(map(self._entry_of.get, forms, repeat(-1)), np.int32, len(forms))
        words = lexicon.look_up(forms)
        starts = np.searchsorted(self._plain_keys, words.keys[:, PLAIN], "left")
        ends = np.searchsorted(self._plain_keys, words.keys[:, PLAIN], "right")
        for word in np.flatnonzero((entries < 0) & (starts < ends)).tolist():
            known, known_lower = words.found[word, [KNOWN, KNOWN_LOWER]] >= 0
            distance, entry = min(
                (_distance(forms[word], self.forms[entry], contexts[word], known, known_lower), entry)
                for entry in self._plain_entries[starts[word] : ends[word]].tolist()
            )
            entries[word] = entry if distance < np.inf else -1
        return entries

    def candidates(self, entries: Array, words: Words, analyses: Rows, analyser: Analyser) -> Rows:
        """Replace the analyses of the words whose entries name tags."""
        is_tagged = self.has_tags[entries]
        tagged, others = np.flatnonzero(is_tagged), analyses.keep(~is_tagged[owners_of(analyses.offsets)])
        pieces = [(owners_of(others.offsets), others.ids, others.values)]
        for first in range(0, len(tagged), _TYPES_AT_ONCE):
            some = tagged[first : first + _TYPES_AT_ONCE]
            all_scores = analyser.score_tags(words.take(some))
            rows, tags = self._best_tags(entries[some], all_scores, analyses.take(some))
            pieces.append((some[rows], tags.astype(np.int32), all_scores[rows, tags]))
        owners, tags, scores = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(owners, kind="stable")
        return Rows(offsets_of(np.bincount(owners, minlength=len(entries))), tags[order], scores[order])

    def _best_tags(self, entries: Array, all_scores: Array, analyses: Rows) -> tuple[Array, Array]:
        """Return pairs of a word and a tag, each word's best first. Every reading keeps its own best tag."""
        word_of, readings = spread(self._offsets, entries)
        named = self._set_tags.take(self._set_of[readings])
        untagged = np.flatnonzero(np.diff(named.offsets) == 0)
        usual = analyses.take(word_of[untagged])
        fits = np.zeros((len(readings), all_scores.shape[1]), np.bool_)
        fits[owners_of(named.offsets), named.ids] = True
        fits[untagged[owners_of(usual.offsets)], usual.ids] = True

        by_reading = np.where(fits, all_scores[word_of], -np.inf)
        priorities = np.maximum.reduceat(by_reading, np.searchsorted(word_of, np.arange(len(entries))))
        priorities[word_of, by_reading.argmax(axis=1)] = np.inf
        best = np.argsort(-priorities, axis=1, kind="stable")[:, :MOST_PERMITTED]
        rows, columns = np.nonzero(np.take_along_axis(priorities, best, axis=1) > -np.inf)
        tags = best[rows, columns]
        order = np.lexsort((tags, -all_scores[rows, tags], rows))
        return rows[order], tags[order]

    def within(self, entry: int, permitted: Permitted) -> Permitted:
        """Narrow a caller's constraint to what an entry permits too. If nothing is left, the constraint wins."""
        if not self.has_tags[entry] or not self.readings[entry][-1].permitted:
            return permitted
        both: Permitted = {}
        for tag, labels in permitted.items():
            for reading in self.readings[entry]:
                if shared := [label for label in reading.permitted.get(tag, ()) if label in labels]:
                    both.setdefault(tag, []).extend(shared)
        return both or permitted

    def relabel(self, entries: Array, tags: Array, labels: Array) -> None:
        """Change the labels that the entries do not permit, as when one names an XPOS."""
        for word in np.flatnonzero(self.has_tags[entries]).tolist():
            tag = int(tags[word])
            named = [label for reading in self.readings[entries[word]] for label in reading.permitted.get(tag, ())]
            if named and labels[word] not in named:
                labels[word] = named[0]

    def relemmatise(self, entries: Array, tags: Array, lemmas: list[str]) -> None:
        """Give each word the lemma of its first reading that has one and fits its tag."""
        for word in np.flatnonzero(entries >= 0).tolist():
            for lemma, permitted in self.readings[entries[word]]:
                if lemma and (not permitted or int(tags[word]) in permitted):
                    lemmas[word] = lemma
                    break

    def state(self) -> Values:
        pairs = [[(tag, label) for tag, labels in one.items() for label in labels] for one in self._sets]
        tags, labels = np.array([pair for own in pairs for pair in own], np.int32).reshape(-1, 2).T
        return {
            "forms": pack_strings(self.forms),
            "reading_counts": np.diff(self._offsets),
            "lemmas": pack_strings([reading.lemma or "" for own in self.readings for reading in own]),
            "sets": self._set_of,
            "set_sizes": np.array([len(own) for own in pairs], np.int32),
            "tags": tags,
            "labels": labels,
        }

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset) -> "UserDictionary":
        set_offsets = offsets_of(state.integers("set_sizes", LARGEST_COUNT)).tolist()
        tags = state.integers("tags", len(tagset), set_offsets[-1]).tolist()
        labels = state.integers("labels", len(tagset.labels), set_offsets[-1]).tolist()
        sets: list[Permitted] = []
        for start, end in pairwise(set_offsets):
            sets.append({})
            for tag, label in zip(tags[start:end], labels[start:end], strict=True):
                sets[-1].setdefault(tag, []).append(label)

        forms = state.strings("forms")
        state.require(all(forms) and len(set(forms)) == len(forms), "forms", "has an empty or repeated form")
        offsets = offsets_of(state.integers("reading_counts", LARGEST_COUNT, len(forms), low=1)).tolist()
        lemmas, set_of = state.strings("lemmas", offsets[-1]), state.integers("sets", len(sets), offsets[-1]).tolist()
        readings = [Reading(lemma or None, sets[number]) for lemma, number in zip(lemmas, set_of, strict=True)]
        return cls({form: readings[start:end] for form, (start, end) in zip(forms, pairwise(offsets), strict=True)})


def _distance(token: str, form: str, context: int, is_known: bool, is_lower_known: bool) -> float:
    """Rank a form as the word behind a token in another case. It is infinite where the token may be another word."""
    lower_token, lower_form = lower([token, form])
    is_alike, is_new = lower_token == lower_form, not (is_known or is_lower_known)
    if context not in (INSIDE, LOWERED) and (token[0].isupper() and token[1:] == form[1:]):
        return 0 if is_alike or token[0] == form[0].upper() else np.inf
    if token.isupper() and (context == SHOUTED or not is_known):  # `US` among small letters is not `us`
        if is_alike or token == form.upper():
            return 1 if form.islower() else 2
        if not is_lower_known and without_accents(token) == without_accents(form.upper()):
            return 3
    return 4 if is_alike and is_new else np.inf
