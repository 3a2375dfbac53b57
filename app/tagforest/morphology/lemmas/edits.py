"""Edit rules, which turn a lower-cased form into its lower-cased lemma."""

from difflib import SequenceMatcher
from typing import NamedTuple

_LONGEST_EDITED_WORD = 64


class Edit(NamedTuple):
    """Replace one beginning and one ending. `gemacht` to `machen` is ("ge", "", "t", "en")."""

    old_front: str
    new_front: str
    old_back: str
    new_back: str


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
