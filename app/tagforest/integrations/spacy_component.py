"""`nlp.add_pipe("tagforest", config={"model": "de"})`. spaCy finds the factory through an entry point."""

from collections.abc import Iterable, Iterator

from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Span
from spacy.util import minibatch

import tagforest
from tagforest.errors import SettingsError


class Component:
    """Sets `pos_`, `tag_`, `morph` and `lemma_` on spaCy's own tokens. A contraction gets its first word's."""

    def __init__(self, model: "tagforest.Model") -> None:
        self.model = model

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._annotate(batch)
            yield from batch

    def _annotate(self, docs: list[Doc]) -> None:
        sentences = [sentence for doc in docs for sentence in self._sentences(doc)]
        tagged = self.model.tag([[token.text for token in sentence] for sentence in sentences])
        for sentence, results in zip(sentences, tagged, strict=True):
            for token, result in zip(sentence, results, strict=True):
                default_pos, default_lemma = ("SPACE", token.text) if token.is_space else ("", "")
                token.pos_ = result.upos if result.upos in IDS else default_pos
                token.tag_ = result.xpos or ""
                token.lemma_ = result.lemma or default_lemma
                token.set_morph(dict(result.feats or {}))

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
    return Component(loaded)
