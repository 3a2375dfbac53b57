"""Edit rules, which turn a lower-cased form into its lower-cased lemma."""

from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from tagforest.morphology.spelling_index import plain

_LONGEST_EDITED_WORD = 64
_LONGEST_INNER_CHANGE = 3

OLD_FRONT, NEW_FRONT, OLD_BACK, NEW_BACK = range(4)  # the pieces of a rule


class Edit(NamedTuple):
    """Replace one beginning and one ending. `gemacht` to `machen` is ("ge", "", "t", "en")."""

    old_front: str
    new_front: str
    old_back: str
    new_back: str

    def applied(self, form: str) -> str:
        """Return the lemma of a form that the rule fits."""
        return self.new_front + form[len(self.old_front) : len(form) - len(self.old_back)] + self.new_back


def find_edit(form: str, lemma: str) -> Edit:
    """Return the rule that keeps the longest stem, preferring one that leaves the beginning alone."""
    shared = _shared_start(form, lemma)
    if 2 * shared < min(len(form), len(lemma)) and max(len(form), len(lemma)) <= _LONGEST_EDITED_WORD:
        # Most changes at the front only drop a prefix, and need no search.
        at = form.find(lemma[: max(3, len(lemma) // 2 + 1)])
        if at > 0:
            lemma_at, size = 0, _shared_start(form[at:], lemma)
        else:
            at, lemma_at, size = SequenceMatcher(None, form, lemma, autojunk=False).find_longest_match()
        if size >= max(3, shared + 2):
            return Edit(form[:at], lemma[:lemma_at], form[at + size :], lemma[lemma_at + size :])
    return Edit("", "", form[shared:], lemma[shared:])


def factor_edit(form: str, lemma: str) -> tuple[Edit, Edit | None]:
    """Return the edit tree of a pair in two parts: what happens at the ends, and a change inside the stem, if any.

    Accents are left out of it. `schlief` to `schlafen` adds `en`, and inside turns `ie` into `a`. Apart, the two also
    fit words that were never seen with both. The inner change is given as a rule for an ending.
    """
    plain_form, plain_lemma = plain(form), plain(lemma)
    old_front, new_front, old_back, new_back = find_edit(plain_form, plain_lemma)
    old_start, new_start = len(form) - len(old_back), len(lemma) - len(new_back)
    inner = None
    if old_start > len(old_front) and len(form) <= _LONGEST_EDITED_WORD:
        lengths = product(range(1, _LONGEST_INNER_CHANGE + 1), range(_LONGEST_INNER_CHANGE + 1))
        # Keep the longest run of letters after the change.
        old, new = max(lengths, key=lambda at: (_shared_start(old_back[at[0] :], new_back[at[1] :]), at[0]))
        if kept := _shared_start(old_back[old:], new_back[new:]):
            inner = Edit("", "", form[old_start : old_start + old], lemma[new_start : new_start + new])
            old_start, new_start = old_start + old + kept, new_start + new + kept
    if inner is None and 0 < len(old_front) <= _LONGEST_INNER_CHANGE and not new_front:  # such as an augment
        return Edit("", "", form[old_start:], lemma[new_start:]), Edit("", "", form[: len(old_front)], "")
    return Edit(form[: len(old_front)], lemma[: len(new_front)], form[old_start:], lemma[new_start:]), inner


def _shared_start(one: str, other: str) -> int:
    size = min(len(one), len(other))
    while size and one[:size] != other[:size]:
        size = size - 1 if size <= _LONGEST_EDITED_WORD else size // 2
    return size


def flatten(edits: list[Edit]) -> list[str]:
    """List the four pieces of each rule in turn, for storing."""
    return [piece for edit in edits for piece in edit]


def unflatten(pieces: list[str]) -> list[Edit]:
    """Undo `flatten`."""
    return [Edit(*pieces[at : at + 4]) for at in range(0, len(pieces) - 3, 4)]
