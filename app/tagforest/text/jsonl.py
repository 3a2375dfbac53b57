"""JSON Lines: each line is a sentence's list of tokens."""

from collections.abc import Iterator

import msgspec

from tagforest.text.sentence import Sentence
from tagforest.text.source import Source


class _Token(msgspec.Struct):
    form: str


class _Wrapped(msgspec.Struct):
    tokens: list[str | _Token]


_DECODER = msgspec.json.Decoder(list[str | _Token] | _Wrapped)


def parse(line: str) -> list[str]:
    parsed = _DECODER.decode(line)
    tokens = parsed.tokens if isinstance(parsed, _Wrapped) else parsed
    return [token if isinstance(token, str) else token.form for token in tokens]


def read(source: Source) -> Iterator[Sentence]:
    for number, line in enumerate(source.lines(), 1):
        if line.strip():
            try:
                yield Sentence(parse(line))
            except (msgspec.MsgspecError, RecursionError, UnicodeError) as error:
                raise source.error(number, f'{error}; a line should look like ["Dogs", "bark"]') from None
