"""The result that Python callers get for a token."""

from typing import Any, NoReturn

from tagforest.morphology.tagset import Label
from tagforest.text.sentence import split_feats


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


def label_fields(label: Label) -> dict[str, Any]:
    """Return the `upos`, `xpos` and `feats` of a result."""
    feats = None if label.feats is None else ReadOnlyDict(split_feats(label.feats))
    return {"upos": label.upos, "xpos": label.xpos, "feats": feats}


def label_of(token: Token) -> Label:
    """Undo `label_fields`."""
    feats = None if token["feats"] is None else "|".join(map("=".join, token["feats"].items())) or "_"
    return Label(token["upos"], token["xpos"], feats)
