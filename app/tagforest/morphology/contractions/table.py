"""What a model stores about contractions."""

from tagforest.morphology.contractions.clitics import Clitics
from tagforest.morphology.contractions.rules import SplitRules
from tagforest.schema.state import StateReader, Values, pack_strings


class Contractions:
    """Learned rules, or in an older model a table that splits a form such as `zum` in one way, whatever its context."""

    def __init__(
        self,
        words_of: dict[str, list[str]],
        endings: dict[str, int],
        rules: SplitRules | None = None,
        clitics: Clitics | None = None,
    ) -> None:
        self.rules, self.clitics = rules, clitics or Clitics.none()
        self.tables = None if rules is None else rules.tables()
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
            "rules": None if self.rules is None else self.rules.state(),
            "clitics": self.clitics.state() if self.clitics.endings else None,
        }

    @classmethod
    def from_state(cls, state: StateReader, lexicon_size: int, tags: int) -> "Contractions":
        words_of = {form: words for form, *words in (line.split("\t") for line in state.strings("words"))}
        endings = [line.partition("\t") for line in state.strings("endings")]
        state.require(all(word for _, _, word in endings), "endings", "has an empty word")
        rules = SplitRules.from_state(state.part("rules"), lexicon_size) if state.has("rules") else None
        clitics = Clitics.from_state(state.part("clitics"), tags) if state.has("clitics") else None
        return cls(words_of, {before + word: len(word) for before, _, word in endings}, rules, clitics)
