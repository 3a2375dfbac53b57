"""Unknown words that are tagged by their kind, such as numbers, emoji and handles, or held to the open classes."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import CAPITAL, DIGIT, KIND, LOWER, PUNCTUATION, SMALL, SYMBOL, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader, Values
from tagforest.text.scripts import SCRIPTS, all_scripts, script_of, scripts_of

# A MARK is one punctuation mark, a SIGN is one symbol, and SIGNS is a run of either, such as "?!" or ":-)".
# A FOREIGN word is in a script that the corpus lacks.
WORD, NUMBER, ADDRESS, EMOJI, MARK, SIGN, SIGNS, HANDLE, HASHTAG, FOREIGN = KINDS = range(10)
_FORMAT_1_KINDS, _FORMAT_2_KINDS = 4, 7
# Unicode calls these punctuation, but they stand for words. The accents are symbols to it, but serve as quotes.
_SIGNS_FOR_WORDS = tuple(map(ord, "#%&@§¶‰‱٪＃％＆＠"))
_ACCENTS = tuple(map(ord, "`´"))
# Where a corpus has no word of a kind, the categories to try.
_USUAL_CATEGORIES = {NUMBER: ("NUM",), ADDRESS: ("SYM", "X", "PROPN"), EMOJI: ("SYM", "X", "PUNCT")}
_FIXED_CATEGORIES = {HANDLE: ("PROPN", "SYM", "X"), HASHTAG: ("X", "PROPN", "SYM"), FOREIGN: ("X", "PROPN")}
_CLEAR_MAJORITY = 0.7


class WordKinds(NamedTuple):
    """The tags that unknown words of each kind may get."""

    allowed: Array  # bool (kinds, tags): what an unknown word of each kind may be
    usual: Array  # int32 (kinds,): its tag if no candidate is allowed
    scripts: Array  # bool (SCRIPTS,): those that are not foreign

    @staticmethod
    def free(tags: int) -> "WordKinds":
        """Allow every tag for every kind."""
        return WordKinds(np.ones((len(KINDS), tags), np.bool_), np.zeros(len(KINDS), np.int32), all_scripts())

    @staticmethod
    def learn(tagset: Tagset, forms: list[str], entries: Rows, open_tags: Array | None) -> "WordKinds":
        """An address or emoji gets one tag; a number may get any of one category, and a sign any that signs have."""
        known = [form for form, count in zip(forms, entries.totals().tolist(), strict=True) if count]
        kinds, spellings = WordKinds.free(len(tagset))._replace(scripts=scripts_of(known)), spell(forms)
        tags_of: dict[int, Counter[int]] = defaultdict(Counter)
        for form, kind in enumerate(_kinds_of(spellings.offsets, spellings.letters, kinds.scripts).tolist()):
            if kind != WORD:
                tags_of[kind].update(list(entries.row(form)))
        type_counts = np.bincount(entries.ids, minlength=len(tagset))
        if open_tags is not None:
            kinds.allowed[WORD], kinds.usual[WORD] = open_tags, np.argmax(type_counts * open_tags)
        for kind, categories in _USUAL_CATEGORIES.items():
            seen = tags_of[kind]
            if seen := seen or _plainest_tag(tagset, categories, type_counts):
                kinds.usual[kind] = usual = seen.most_common(1)[0][0]
                alike = tagset.categories == tagset.categories[usual]
                if kind != NUMBER:
                    kinds.allowed[kind] = np.arange(len(tagset)) == usual
                elif sum(count for tag, count in seen.items() if alike[tag]) >= _CLEAR_MAJORITY * seen.total():
                    kinds.allowed[kind] = alike
        kinds._learn_signs(tagset, tags_of, type_counts)
        for kind, categories in _FIXED_CATEGORIES.items():
            if seen := _plainest_tag(tagset, categories, type_counts) or tags_of[kind]:
                kinds.usual[kind] = seen.most_common(1)[0][0]
                kinds.allowed[kind] = np.arange(len(tagset)) == kinds.usual[kind]
            else:
                kinds.allowed[kind], kinds.usual[kind] = kinds.allowed[WORD], kinds.usual[WORD]
        return kinds

    def _learn_signs(self, tagset: Tagset, tags_of: dict[int, Counter[int]], type_counts: Array) -> None:
        """Hold signs to the categories that consist mostly of signs, and keep words out of those of punctuation."""
        counts = np.zeros(self.allowed.shape)
        for kind, seen in tags_of.items():
            counts[kind, list(seen)] = list(seen.values())

        def in_category(of_tags: Array) -> Array:
            return np.bincount(tagset.categories, of_tags)[tagset.categories]

        # UD's names count too, as a corpus may have more emoticons or abbreviations than signs under SYM.
        names = np.array(tagset.category_names)[tagset.categories]
        signs = counts[MARK] + counts[SIGN] + counts[SIGNS]
        for_symbols = names == "SYM"
        for_signs = (2 * in_category(signs) > in_category(type_counts)) | (names == "PUNCT") | for_symbols
        for_marks = for_signs & ~for_symbols & (in_category(counts[MARK]) > 0)
        # Each kind takes the first of its choices that the tagset has.
        choices = {
            MARK: (for_marks, for_signs),
            SIGN: (for_symbols, for_signs & (in_category(counts[SIGN]) > 0), for_signs),
            SIGNS: (for_signs,),
        }
        for kind, options in choices.items():
            allowed = next((tags for tags in options if tags.any()), self.allowed[WORD])
            self.allowed[kind] = allowed
            self.usual[kind] = np.lexsort((type_counts, counts[kind], allowed))[-1]
        if (for_words := self.allowed[WORD] & ~for_marks).any():
            self.allowed[WORD], self.usual[WORD] = for_words, np.argmax(type_counts * for_words)

    def state(self) -> Values:
        return {"allowed": self.allowed.astype(np.uint8), "usual": self.usual, "scripts": self.scripts.astype(np.uint8)}

    @staticmethod
    def from_state(state: StateReader, tags: int) -> "WordKinds":
        usual = state.integers("usual", tags)
        state.require(
            len(usual) in (_FORMAT_1_KINDS, _FORMAT_2_KINDS, len(KINDS)), "usual", f"has the wrong shape, {usual.shape}"
        )
        allowed = state.integers("allowed", 2, len(usual), tags, dtype=np.bool_)
        rows = [kind if kind < len(usual) else WORD for kind in KINDS]  # to an older format, newer kinds are words
        scripts = state.integers("scripts", 2, SCRIPTS, dtype=np.bool_) if state.has("scripts") else all_scripts()
        return WordKinds(allowed[rows], usual[rows], scripts)


def _plainest_tag(tagset: Tagset, categories: tuple[str, ...], type_counts: Array) -> Counter[int]:
    """Count once the tag with the fewest attributes in the first of some categories that the tagset has."""
    for name in categories:
        if name in tagset.category_names:
            tags = np.flatnonzero(tagset.categories == tagset.category_names.index(name)).tolist()
            return Counter([int(min(tags, key=lambda tag: (len(tagset.parts.row(tag)), -type_counts[tag])))])
    return Counter()


@helper
def kind_of(letters: Array, start: int, end: int) -> int:
    """Tell by its spelling whether a word is a number, an address, an emoji or a plain word."""
    if start == end:
        return WORD
    first = letters[start, LOWER]
    if letters[start, KIND] == SYMBOL and (first >= 0x1F000 or 0x2300 <= first < 0x2C00):
        return EMOJI
    digits = others = 0
    for at in range(start, end):
        code, kind = letters[at, LOWER], letters[at, KIND]
        if kind == PUNCTUATION and start < at < end - 2:
            is_www = at == start + 3 and code == ord(".") and first == letters[at - 1, LOWER] == ord("w")
            has_scheme = code == ord(":") and letters[at + 1, LOWER] == letters[at + 2, LOWER] == ord("/")
            if is_www or has_scheme or (code == ord("@") and letters[at + 1, KIND] <= DIGIT):
                return ADDRESS
        digits += kind == DIGIT
        others += kind in (SMALL, CAPITAL, SYMBOL)
    return NUMBER if digits and not others and letters[end - 1, KIND] == DIGIT else WORD


@helper
def _kind_of_word(letters: Array, start: int, end: int, scripts: Array) -> int:
    """Tell apart the tokens that `kind_of` calls words, and that have a letter or digit."""
    if letters[start, LOWER] == ord("@") or letters[start, LOWER] == ord("#"):
        is_name = letters[start + 1, KIND] <= CAPITAL or letters[start + 1, LOWER] == ord("_")
        return WORD if not is_name else HANDLE if letters[start, LOWER] == ord("@") else HASHTAG
    is_foreign = False
    for at in range(start, end):
        if letters[at, KIND] <= CAPITAL:
            if scripts[script_of(letters[at, LOWER])]:
                return WORD
            is_foreign = True
    return FOREIGN if is_foreign else WORD


@helper
def _finer_kind(letters: Array, start: int, end: int, scripts: Array) -> int:
    """Like `kind_of`, but with all kinds."""
    kind = kind_of(letters, start, end)
    if kind != WORD or start == end:
        return kind
    for at in range(start, end):
        if letters[at, KIND] < SYMBOL:
            return _kind_of_word(letters, start, end, scripts)
    if end - start > 1:
        return SIGNS
    code = np.int64(letters[start, LOWER])
    if letters[start, KIND] == PUNCTUATION:
        return SIGN if code in _SIGNS_FOR_WORDS else MARK
    return MARK if code in _ACCENTS else SIGN


@kernel
def _kinds_of(offsets: Array, letters: Array, scripts: Array) -> Array:
    """Return int64 (words,)."""
    kinds = np.empty(len(offsets) - 1, np.int64)
    for word in range(len(kinds)):
        kinds[word] = _finer_kind(letters, offsets[word], offsets[word + 1], scripts)
    return kinds


@kernel
def hold_to_kinds(
    offsets: Array, letters: Array, found: Array, kinds: WordKinds, rows: Array, tags: Array, scores: Array
) -> None:
    """Remove, in place, the candidates that unknown words may not have. The last three are the words' ragged rows."""
    kept = first = 0
    for word in range(len(found)):
        is_unknown = max(found[word, 0], found[word, 1], found[word, 2], found[word, 3]) < 0
        kind = _finer_kind(letters, offsets[word], offsets[word + 1], kinds.scripts) if is_unknown else WORD
        best = scores[first]
        for candidate in range(first, rows[word + 1]):
            tags[kept], scores[kept] = tags[candidate], scores[candidate]
            kept += not is_unknown or kinds.allowed[kind, tags[kept]]
        if kept == rows[word]:
            tags[kept], scores[kept] = kinds.usual[kind], best
            kept += 1
        first, rows[word + 1] = rows[word + 1], kept
