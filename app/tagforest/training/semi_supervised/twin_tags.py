"""Tags that differ only in their XPOS, which a teacher of UPOS and FEATS cannot tell apart."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from tagforest.morphology.tagset import Label, Tagset
from tagforest.pipeline.model import Model
from tagforest.text.sentence import GoldSentence, split_feats


class TwinTags:
    """The student decides where it agrees with the teacher's UPOS and FEATS, and elsewhere the corpus does."""

    def __init__(self, corpus: Sequence[GoldSentence], tagset: Tagset, student: Model) -> None:
        self._student = student
        self._xpos: dict[object, str | None] = {}  # the commonest for a whole tag, and for a form with a whole tag
        self._has_twins = len({tagset.label(tag).whole for tag in range(len(tagset))}) < len(tagset)
        counts: Counter[tuple[object, str | None]] = Counter()
        for form, _, upos, xpos, feats in (word for sentence in corpus for word in sentence.words):
            whole = Label(upos, None, feats).whole
            counts.update([(whole, xpos), ((form.lower(), whole), xpos)])
        for (key, xpos), _ in counts.most_common():
            self._xpos.setdefault(key, xpos)

    def told_apart(self, sentences: Sequence[Sequence[str]], labels: list[Label]) -> list[Label]:
        """Give the teacher's labels, one for each word of the sentences, the right XPOS."""
        if not self._has_twins:
            return labels
        guesses, chosen = chain.from_iterable(self._student.tag(map(list, sentences), split=False, lemmas=False)), []
        for label, guess in zip(labels, guesses, strict=True):
            if (guess.upos, guess.feats) == (label.upos, split_feats(label.feats)):
                xpos = guess.xpos
            else:
                xpos = self._xpos.get((guess.form.lower(), label.whole), self._xpos.get(label.whole, label.xpos))
            chosen.append(label._replace(xpos=xpos))
        return chosen
