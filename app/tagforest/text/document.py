"""Raw text as readers give it."""

from typing import NamedTuple

DocumentId = str | int | float | None


class Document(NamedTuple):
    """A text with its id. A long one comes in several parts, each of which ends where a sentence does."""

    id: DocumentId
    text: str
    offset: int = 0  # of this part in the whole text, in code points; only the first part has 0
