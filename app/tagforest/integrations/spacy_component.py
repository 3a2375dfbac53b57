"""`nlp.add_pipe("tagforest", config={"model": "de"})`. spaCy finds the factory through an entry point."""

from collections.abc import Iterable, Iterator
from typing import Any

from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Span
from spacy.util import minibatch

import tagforest
from tagforest.errors import SettingsError

_CHUNKS = "tagforest.noun_chunks"  # a key of `Doc.user_data`, so that they are saved with the document


class _NounChunks:
    """What `doc.noun_chunks` calls. Where a parser has run, spaCy's own chunks stay."""

    def __init__(self, of_parser: Any) -> None:
        self._of_parser: Any = of_parser._of_parser if isinstance(of_parser, _NounChunks) else of_parser

    def __call__(self, part: Doc | Span) -> Iterator[tuple[int, int, int]]:
        doc = part.doc
        if self._of_parser and (doc.has_annotation("DEP") or _CHUNKS not in doc.user_data):
            return self._of_parser(part)
        return ((start, end, doc.vocab.strings.add("NP")) for start, end in doc.user_data.get(_CHUNKS, ()))


class Component:
    """Sets `pos_`, `tag_`, `morph` and `lemma_` on spaCy's own tokens, and supplies `noun_chunks`.

    A contraction gets its first word's annotation.
    """

    def __init__(self, model: "tagforest.Model") -> None:
        self.model = model
        self._add = ["phrases"] if "NOUN" in model.tagset.category_names and model.tagset.label(0).upos else []

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._annotate(batch)
            yield from batch

    def _annotate(self, docs: list[Doc]) -> None:
        sentences = [sentence for doc in docs for sentence in self._sentences(doc)]
        tagged = self.model.tag([[token.text for token in sentence] for sentence in sentences], add=self._add)
        for doc in docs if self._add else ():
            doc.user_data[_CHUNKS], doc.noun_chunks_iterator = [], _NounChunks(doc.noun_chunks_iterator)
        for sentence, results in zip(sentences, tagged, strict=True):
            for token, result in zip(sentence, results, strict=True):
                default_pos, default_lemma = ("SPACE", token.text) if token.is_space else ("", "")
                token.pos_ = result.upos if result.upos in IDS else default_pos
                token.tag_ = result.xpos or ""
                token.lemma_ = result.lemma or default_lemma
                token.set_morph(dict(result.feats or {}))
                if phrase := result.get("phrase"):
                    token.doc.user_data[_CHUNKS].append(
                        (sentence.start + phrase.first, sentence.start + phrase.last + 1)
                    )

    def _sentences(self, doc: Doc) -> list[Span]:
        """Use the pipeline's sentences, or else our own, without imposing them on later components."""
        if doc.has_annotation("SENT_START"):
            return list(doc.sents)
        from tagforest.pipeline.model import components_of  # spaCy imports this module in every program

        sentences = components_of(self.model).tokenizer.split(doc.text)
        starts = {sentence.spans.starts[0] for sentence in sentences if sentence.spans}
        firsts = [token.i for token in doc if token.i == 0 or token.idx in starts]
        return [doc[first:end] for first, end in zip(firsts, [*firsts[1:], len(doc)], strict=False)]


@Language.factory(  # type: ignore[untyped-decorator]
    "tagforest",
    default_config={"model": "en", "store": None},
    assigns=["token.pos", "token.tag", "token.morph", "token.lemma"],
)
def make_component(nlp: Language, name: str, model: str, store: str | None) -> Component:
    loaded = tagforest.load(model, store)
    if not isinstance(loaded, tagforest.Model):
        raise SettingsError("a spaCy pipeline is for one language; name its model instead of auto")
    nlp.vocab.get_noun_chunks = _NounChunks(nlp.vocab.get_noun_chunks)  # for documents that come back from a process
    return Component(loaded)
