"""Tokens that stand for several words, split as the corpus splits them."""

from tagforest.schema.state import StateReader, Values, pack_strings


class Contractions:
    """Splits tokens such as German `zum` into their words."""

    def __init__(self, words_of: dict[str, list[str]], endings: dict[str, int]) -> None:
        self.words_of = words_of
        self.endings = endings  # for unknown forms: an ending, and how many of its letters are a word, as 's is
        self._endings = tuple(sorted(endings, key=len, reverse=True))

    def might_split(self, forms: list[str]) -> bool:
        """Tell quickly whether `split` is worth calling on any of some forms."""
        if not self.words_of.keys().isdisjoint(forms):
            return True
        return bool(self._endings) and any(form.endswith(self._endings) for form in forms)

    def split(self, form: str) -> list[str] | None:
        """A form listed with one word is an exception to the endings."""
        words = self.words_of.get(form)
        if words is None and form.endswith(self._endings):
            size = self.endings[next(ending for ending in self._endings if form.endswith(ending))]
            words = [form[:-size], form[-size:]] if form[:-size][-1:].isalnum() else None
        return words if words and len(words) > 1 else None

    def state(self) -> Values:
        return {
            "words": pack_strings(["\t".join((form, *words)) for form, words in self.words_of.items()]),
            "endings": pack_strings([f"{ending[:-size]}\t{ending[-size:]}" for ending, size in self.endings.items()]),
        }

    @classmethod
    def from_state(cls, state: StateReader) -> "Contractions":
        words_of = {form: words for form, *words in (line.split("\t") for line in state.strings("words"))}
        endings = [line.partition("\t") for line in state.strings("endings")]
        state.require(all(word for _, _, word in endings), "endings", "has an empty word")
        return cls(words_of, {before + word: len(word) for before, _, word in endings})
