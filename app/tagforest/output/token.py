"""The result that Python callers get for a token."""

import gc
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any, NoReturn

from tagforest.text.sentence import Spans


class ReadOnlyDict(dict[str, Any]):
    """A dict that cannot be changed, because equal results share one object. `copy()` gives a plain one."""

    __slots__ = ()

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("results are shared and read-only; change a copy: dict(token)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


class Token(ReadOnlyDict):
    """The keys of the service's reply (`form`, `lemma`, `upos`, `xpos`, `feats`…), also as attributes."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Results can be in no cycle, yet making many sets off full collections, which take a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def with_offsets(tagged: list[list[Token]], spans: Sequence[Spans | None]) -> list[list[Token]]:
    """Give copies of the tokens their `start` and `end`, if there are spans: by sentence, or all in one."""
    known = [own for own in spans if own is not None]
    if not known:
        return tagged
    copies = [list(map(Token, tokens)) for tokens in tagged]
    for key, values in (("start", (own.starts for own in known)), ("end", (own.ends for own in known))):
        # `token[key] = value` for each token, past its guard. An empty deque drives the loop in C, at twice the speed.
        deque(map(dict.__setitem__, chain.from_iterable(copies), repeat(key), chain.from_iterable(values)), maxlen=0)
    return copies
