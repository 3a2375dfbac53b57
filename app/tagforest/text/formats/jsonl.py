"""JSON Lines: each line is a sentence's list of tokens."""

from collections.abc import Iterator
from typing import Any

import msgspec

from tagforest.text.sentence import Sentence
from tagforest.text.source import Source


class _Wrapped(msgspec.Struct):
    tokens: list[str | dict[str, Any]]


def parse(line: str) -> Sentence:
    """Read one line: a list of tokens, or an object with the key `tokens`."""
    if line.lstrip().startswith("{"):
        tokens = msgspec.json.decode(line, type=_Wrapped).tokens
    else:
        tokens = msgspec.json.decode(line, type=list[str | dict[str, Any]])
    forms = [token if isinstance(token, str) else token.get("form") for token in tokens]
    if forms == tokens:
        return Sentence(tokens)  # type: ignore[arg-type]
    if not all(isinstance(form, str) for form in forms):
        raise msgspec.ValidationError('a token that is an object needs a "form"')
    return Sentence(list(map(str, forms)), tokens)


def read(source: Source) -> Iterator[Sentence]:
    """Yield a sentence for each line that is not blank."""
    for number, line in enumerate(source.lines(), 1):
        if line.strip():
            try:
                yield parse(line)
            except (msgspec.MsgspecError, RecursionError, UnicodeError) as error:
                raise source.error(number, f'{error}; a line should look like ["Dogs", "bark"]') from None
