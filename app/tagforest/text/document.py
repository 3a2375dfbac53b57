"""Raw text as readers give it."""

from typing import NamedTuple

DocumentId = str | int | float | None


class Document(NamedTuple):
    """A text with its id. A long one comes in several parts, each of which ends where a sentence does."""

    id: DocumentId
    text: str
    offset: int = 0  # of this part in the whole text, in code points; only the first part has 0
    # These two are read only for a format that can hold them.
    fields: tuple[tuple[str, str], ...] = ()  # the other columns of its row
    markup: tuple[str, ...] | None = None  # in a corpus with lines of markup, those that stand before it
