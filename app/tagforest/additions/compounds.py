"""Cutting a compound into the lemmas of its parts. It needs words and their frequencies, and no marked examples."""

from tagforest.additions.languages import Habits
from tagforest.additions.vocabulary import Vocabulary, spelled

_SHORTEST, _LONGEST = 3, 60
_HEADS, _MODIFIERS = ("NOUN", "ADJ"), ("NOUN", "ADJ", "VERB", "PROPN", "NUM")
# In powers of ten. A cut must bring a score above zero.
_LEAST_FREQUENCY = 2.7
_SHORT_PART_COSTS = {3: 1.7, 4: 0.3}
_SHORT_GUESS_COSTS = {3: 2.0, 4: 0.5}
_PREFIX_WORTH = 2.0
_GUESS_COST, _FORM_COST, _LINK_COST, _NAME_COST = 0.1, 0.2, 0.1, 1.0
_WHOLE_WEIGHT = 0.8
_UNKNOWN_MODIFIER, _LONG_HEAD = -0.9, 5

Part = tuple[float, str]  # how sure it is, and its lemma


class CompoundSplitter:
    """A word is a compound if it ends in a lemma, starts with a word, and is rare beside those two."""

    def __init__(self, habits: Habits, vocabulary: Vocabulary) -> None:
        self._frequencies = vocabulary.frequencies
        self._heads: dict[str, float] = {}
        self._modifiers: dict[str, Part] = {prefix: (_PREFIX_WORTH, prefix) for prefix in habits.prefixes.split()}
        self._verb_stems: set[str] = set()
        self._verb_suffixes = set(habits.verb_suffixes.split())
        suffixes = set(habits.suffixes.split())
        for form, readings in vocabulary.readings.items():
            for lemma, upos, is_attested in readings:
                # A guessed lemma may be no word at all, and a word list has many short scraps.
                if lemma in suffixes or not (is_attested or lemma in self._frequencies):
                    continue
                doubt = 0 if is_attested else _GUESS_COST + _SHORT_GUESS_COSTS.get(len(lemma), 0)
                worth = self._frequencies[form] - _LEAST_FREQUENCY - doubt
                if upos in _HEADS and len(lemma) >= _SHORTEST:
                    head = worth - _SHORT_PART_COSTS.get(len(lemma), 0)
                    self._heads[lemma] = max(head, self._heads.get(lemma, head))
                if upos in _MODIFIERS:
                    self._add_modifiers(habits, form, lemma, upos, worth - _NAME_COST * (upos == "PROPN"))

    def _add_modifiers(self, habits: Habits, form: str, lemma: str, upos: str | None, worth: float) -> None:
        """List the ways in which a word can stand before a head."""
        ways = {}
        if upos == "VERB":
            if habits.verb_ending and form == lemma and lemma.endswith(habits.verb_ending):
                self._verb_stems.add(stem := lemma.removesuffix(habits.verb_ending))
                ways = {stem: 0.0, stem + "e": _LINK_COST}
        elif form != lemma:
            ways = {form: _FORM_COST}
        else:
            shortened = [lemma.removesuffix(end) for end in habits.dropped.split() if lemma.endswith(end)]
            ways = {stem + habits.replaced: _FORM_COST for stem in shortened}
            ways |= {lemma + link: _LINK_COST for link in (habits.links or "").split()} | {lemma: 0.0}
        for way, cost in ways.items():
            part = worth - cost - _SHORT_PART_COSTS.get(min(len(way), len(lemma)), 0), lemma
            if min(len(way), len(lemma)) >= _SHORTEST:
                self._modifiers[way] = max(part, self._modifiers.get(way, part))

    def parts(self, lemma: str) -> list[str]:
        """Return the parts' lemmas, or nothing for a simple word."""
        word = spelled(lemma)
        if not 2 * _SHORTEST <= len(word) <= _LONGEST:
            return []
        if "-" not in word:
            return self._cut(word) if word.isalpha() else []
        *firsts, last = pieces = [piece for piece in word.split("-") if piece] or [word]
        parts = [part for piece in firsts for part in self._modifier_parts(piece)]
        return [*parts, *(self._cut(last) or [last])] if len(pieces) > 1 else []

    def _cut(self, word: str) -> list[str]:
        heads = self._heads
        places = [at for at in range(_SHORTEST, len(word) - _SHORTEST + 1) if word[at:] in heads]
        if not places:
            return []
        best, place = _WHOLE_WEIGHT * max(self._frequencies.get(word, 0) - _LEAST_FREQUENCY, -1), 0
        for at in places:
            if not (word[at:] in self._verb_suffixes and word[:at] in self._verb_stems):
                head, modifier = heads[word[at:]], self._modifier_worth(word[:at], len(word) - at)
                score = (2 * min(head, modifier) + max(head, modifier)) / 3
                if score > best:
                    best, place = score, at
        return [*self._modifier_parts(word[:place]), *(self._cut(word[place:]) or [word[place:]])] if place else []

    def _modifier_worth(self, modifier: str, head_length: int) -> float:
        """One that is not listed may be a compound itself, or a rare word before a clear head."""
        if known := self._modifiers.get(modifier):
            return known[0]
        if at := self._inner_cut(modifier):
            return min(self._modifiers[modifier[:at]][0], self._modifiers[modifier[at:]][0]) - _FORM_COST
        return _UNKNOWN_MODIFIER if min(len(modifier), head_length) >= _LONG_HEAD else -9

    def _inner_cut(self, modifier: str) -> int:
        known, places = self._modifiers, range(_SHORTEST, len(modifier) - _SHORTEST + 1)
        cuts = [(min(known[modifier[:at]], known[modifier[at:]])[0], at) for at in places
                if modifier[:at] in known and modifier[at:] in known]  # fmt: skip
        return max(cuts)[1] if cuts and max(cuts)[0] > 0 else 0

    def _modifier_parts(self, modifier: str) -> list[str]:
        if known := self._modifiers.get(modifier):
            return self._cut(known[1]) or [known[1]]
        if at := self._inner_cut(modifier):
            return [self._modifiers[modifier[:at]][1], self._modifiers[modifier[at:]][1]]
        return [modifier]
