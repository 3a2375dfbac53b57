"""The forms that a tagged token can take. Labels are given by number, and -1 is "no label"."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

import msgspec

from tagforest.morphology.tagset import NO_LABEL, Label
from tagforest.output.token import ReadOnlyDict, Token
from tagforest.text.formats.conllu import TaggedToken, cell
from tagforest.text.sentence import Spans, Word, split_feats

Result = TypeVar("Result")
Lemmas = Sequence[str | None]

_encode = msgspec.json.Encoder().encode


class Renderer(Protocol[Result]):
    """Turns tagged words into one kind of result, such as a piece of JSON or a line of a file."""

    def __init__(self, labels: Sequence[Label]) -> None: ...

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[Result]:
        """Return a result for each word."""

    def contraction(self, form: str, words: list[Result]) -> Result:
        """Join the results of a contraction's words into the token's."""


def label_fields(label: Label) -> dict[str, Any]:
    """Return the `upos`, `xpos` and `feats` of a result."""
    feats = None if label.feats is None else ReadOnlyDict(split_feats(label.feats))
    return {"upos": label.upos, "xpos": label.xpos, "feats": feats}


class TokenRenderer:
    """`Token`s, for Python."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._fields = [{"form": "", "lemma": "", **label_fields(label)} for label in (*labels, NO_LABEL)]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[Token]:
        fields = self._fields
        return [
            Token(fields[label], form=form, lemma=lemma)
            for form, lemma, label in zip(forms, lemmas, labels, strict=True)
        ]

    def contraction(self, form: str, words: list[Token]) -> Token:
        return Token(words[0], form=form, words=words)


class SpannedTokenRenderer(TokenRenderer):
    """With room for `start` and `end`, so that a copy need not grow."""

    def __init__(self, labels: Sequence[Label]) -> None:
        super().__init__(labels)
        self._fields = [{**fields, "start": 0, "end": 0} for fields in self._fields]

    def contraction(self, form: str, words: list[Token]) -> Token:
        bare = [Token((key, value) for key, value in word.items() if key not in ("start", "end")) for word in words]
        return Token(words[0], form=form, words=bare)


class JsonRenderer:
    """Pieces of a JSON reply, which only need joining."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._tails = [_encode(label_fields(label))[1:] for label in (*labels, NO_LABEL)]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[bytes]:
        tails = self._tails
        return [
            b'{"form":%b,"lemma":%b,%b' % (_encode(form), _encode(lemma), tails[label])
            for form, lemma, label in zip(forms, lemmas, labels, strict=True)
        ]

    def contraction(self, form: str, words: list[bytes]) -> bytes:
        annotation = words[0][words[0].index(b',"lemma":') : -1]  # inside a string the quotes are escaped
        return b'{"form":%b%b,"words":[%b]}' % (_encode(form), annotation, b",".join(words))


class ColumnRenderer:
    """A token's cell in each of `NAMES`, for parallel lists."""

    NAMES = ("form", "lemma", "upos", "xpos", "feats", "words")

    def __init__(self, labels: Sequence[Label]) -> None:
        self._cells = [
            (*(msgspec.Raw(_encode(value)) for value in label_fields(label).values()), None)
            for label in (*labels, NO_LABEL)
        ]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[tuple[Any, ...]]:
        cells = self._cells
        return [(form, lemma, *cells[label]) for form, lemma, label in zip(forms, lemmas, labels, strict=True)]

    def contraction(self, form: str, words: list[tuple[Any, ...]]) -> tuple[Any, ...]:
        return (form, *words[0][1:-1], [dict(zip(self.NAMES[:-1], word, strict=False)) for word in words])


class WordRenderer:
    """A token's `Word`s, spelled as a corpus spells them."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._labels = [
            (label.upos, label.xpos, None if label.feats == "_" else label.feats) for label in (*labels, NO_LABEL)
        ]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[list[Word]]:
        spelled = self._labels
        return [[Word(form, lemma, *spelled[label])] for form, lemma, label in zip(forms, lemmas, labels, strict=True)]

    def contraction(self, form: str, words: list[list[Word]]) -> list[Word]:
        return [word for (word,) in words]


class ConlluRenderer:
    """The cells of a token's lines in CoNLL-U."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._cells = [(label.upos or "_", label.xpos or "_", label.feats or "_") for label in (*labels, NO_LABEL)]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[TaggedToken]:
        cells = self._cells
        return [
            (form, ((form, cell(lemma), *cells[label]),))
            for form, lemma, label in zip(map(cell, forms), lemmas, labels, strict=True)
        ]

    def contraction(self, form: str, words: list[TaggedToken]) -> TaggedToken:
        return cell(form), tuple(cells for _, (cells,) in words)


class VerticalRenderer:
    """Lines of form, tag and, where there is one, lemma. A contraction shows its first word."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._tags = [label.whole or "_" for label in (*labels, NO_LABEL)]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[str]:
        return [
            f"{cell(form)}\t{self._tags[label]}" + (f"\t{cell(lemma)}" if lemma else "")
            for form, lemma, label in zip(forms, lemmas, labels, strict=True)
        ]

    def contraction(self, form: str, words: list[str]) -> str:
        return cell(form) + words[0][words[0].index("\t") :]


class RfTaggerRenderer(VerticalRenderer):
    """Form and tag."""

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[str]:
        return super().words(forms, [None] * len(forms), labels)


class TreeTaggerRenderer(VerticalRenderer):
    """Form, tag and lemma, always. The tag is the XPOS where there is one, as in TreeTagger's own models."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._tags = [label.xpos or label.whole or "_" for label in (*labels, NO_LABEL)]

    def words(self, forms: Sequence[str], lemmas: Lemmas, labels: Sequence[int]) -> list[str]:
        return super().words(forms, [lemma or "<unknown>" for lemma in lemmas], labels)


def render_token(token: Token, renderer: type[Renderer[Result]]) -> Result:
    """Give a token as another renderer would, slowly."""
    if "words" in token:
        return renderer([]).contraction(token["form"], [render_token(word, renderer) for word in token["words"]])
    return renderer([label_of(token)]).words([token["form"]], [token["lemma"]], [0])[0]


def label_of(token: Token) -> Label:
    """Undo `label_fields`."""
    feats = None if token["feats"] is None else "|".join(map("=".join, token["feats"].items())) or "_"
    return Label(token["upos"], token["xpos"], feats)


def with_spans(fragments: Sequence[bytes], spans: Spans | None) -> Sequence[bytes]:
    """Add `start` and `end` to the results of `JsonRenderer`."""
    if spans is None:
        return fragments
    return [
        b'%b,"start":%d,"end":%d}' % (token[:-1], start, end)
        for token, start, end in zip(fragments, *spans, strict=True)
    ]
