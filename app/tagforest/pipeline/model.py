"""The model as Python callers see it."""

from collections.abc import Iterable
from itertools import pairwise

from tagforest.errors import InputError
from tagforest.lattice.inspection import ExplainingStage
from tagforest.morphology.tagset import Tagset
from tagforest.output.renderers import SpannedTokenRenderer
from tagforest.output.token import Token, collector_paused, with_offsets
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.components import Components
from tagforest.pipeline.input_batches import InputSentence
from tagforest.pipeline.pipeline import Pipeline
from tagforest.schema.state import Values
from tagforest.text.line_breaks import LineBreaks

_WARM_UP_PAIRS = 300


class Model:
    """Tags sentences. Threads may share one, and a result never depends on what was tagged before.

    Get one from `tagforest.load` or `tagforest.train`. Its `components` and `pipeline` are internal, and may change.
    """

    def __init__(self, components: Components, budget: CacheBudget | None = None) -> None:
        self.manifest: Values = {}  # filled by the store
        self.components = components
        self.pipeline = Pipeline(components, budget)

    @property
    def name(self) -> str:
        """The model's name in its store."""
        return self.manifest.get("name", "")

    @property
    def version(self) -> int:
        """The model's version, counted from 1."""
        return self.manifest.get("version", 0)

    @property
    def tagset(self) -> Tagset:
        """The tags that the model can give. `tagset.summary()` lists them."""
        return self.components.tagset

    def __repr__(self) -> str:
        return f"<tagforest.Model {self.name}@{self.version}>"

    def tag(
        self,
        sentences: Iterable[InputSentence],
        *,
        split: bool = True,
        alternatives: int = 0,
        explain: bool = False,
        first_number: int = 1,
    ) -> list[list[Token]]:
        """Tag sentences that are lists of tokens. A token like `{"form": "bark", "upos": "VERB"}` is a constraint.

        Pass `split=False` if contractions are split already. `alternatives` adds up to so many tags
        with their probabilities, and `explain` a `reason`. Errors count sentences from `first_number`.
        """
        if isinstance(sentences, str | bytes) or not isinstance(sentences, Iterable):
            raise InputError('expected sentences like [["Dogs", "bark"]]; for raw text, call tag_text')
        if type(alternatives) is not int or alternatives < 0:
            raise InputError(f"alternatives must be a whole number, 0 or more, not {alternatives!r}")
        tagged: list[list[Token]] = []
        for batch in self.pipeline.run(list(sentences), split, first_number):
            tagged += batch.by_sentence(self.pipeline.tokens(batch, alternatives, explain))
        return tagged

    def tag_text(
        self, text: str, *, lines: str = "auto", alternatives: int = 0, explain: bool = False
    ) -> list[list[Token]]:
        """Split raw text into sentences and tokens, and tag them. Tokens also have `start` and `end`.

        `lines` says what a line break means: the end of a `sentence`, just a `space`, or with `auto` what the layout
        suggests.
        """
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        with collector_paused():
            forms, spans, firsts = self.components.tokenizer.find(text, lines=line_breaks(lines))
            sentences = [forms[start:end] for start, end in pairwise(firsts)]
            if alternatives or explain:
                return with_offsets(self.tag(sentences, alternatives=alternatives, explain=explain), [spans])
            return with_offsets(self.pipeline.render(sentences, SpannedTokenRenderer), [spans])

    def warm_up(self) -> None:
        """Compile or load every kernel that tagging can need, so that no later call waits for one."""
        self.tag([["Warm", "up"] * _WARM_UP_PAIRS])  # enough to make the word table grow
        self.tag_text("Warm up.")
        stages = self.components.stages
        if stages and isinstance(stages[-1], ExplainingStage):
            self.tag([["Warm", {"form": "up", "category": self.tagset.category_names}]], alternatives=1, explain=True)

    def forget(self) -> None:
        """Empty the cache of analysed words. It frees memory, and changes no result."""
        self.pipeline.cache.clear()


def line_breaks(name: object) -> LineBreaks:
    """Return the meaning of a line break that a caller has named."""
    if not isinstance(name, str) or name not in list(LineBreaks):
        raise InputError(f'lines must be "auto", "sentence" or "space", not {repr(name)[:50]}')
    return LineBreaks(name)
