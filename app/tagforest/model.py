"""A model: an analyser opens a lattice, stages narrow it, and the lemmatiser completes the result."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tagforest import engines
from tagforest.errors import InputError
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.calibration import Calibration
from tagforest.morphology.constraints import Constraints, Permitted, constrain
from tagforest.morphology.inspection import Decoded, Removes, Weighs
from tagforest.morphology.lattice import Lattice, Notes, Stage
from tagforest.morphology.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_table import Tokens, WordTable
from tagforest.results.batch import Sent, batches
from tagforest.results.cache import Cache, Generation
from tagforest.results.details import Details
from tagforest.results.making import Maker, with_details
from tagforest.results.styles import PlacedTokenStyle, Result, Style, TokenStyle
from tagforest.results.token import Token, collector_paused, placed
from tagforest.state import State, Values
from tagforest.tables import owners_of
from tagforest.text.tokenizing.tokenizer import Tokenizer

_WARM_UP_PAIRS = 300


class Run(NamedTuple):
    """One batch on its way through a model."""

    cache: Generation
    tokens: Tokens
    notes: Notes
    constrained: dict[int, Permitted]  # by position
    lattices: list[Lattice]  # the analyser's, and then each stage's


class Model:
    """Tags sentences. Threads may share one, and a result never depends on what was tagged before."""

    def __init__(
        self,
        tagset: Tagset,
        lexicon: Lexicon,
        analyser: Analyser,
        stages: Sequence[Stage],
        lemmatiser: Lemmatiser | None = None,
        calibration: Calibration | None = None,
        tokenizer: Tokenizer | None = None,
    ) -> None:
        self.tagset = tagset
        self.lexicon = lexicon
        self.analyser = analyser
        self.stages = list(stages)
        self.lemmatiser = lemmatiser
        self.calibration = calibration or Calibration.none()
        self.tokenizer = tokenizer or Tokenizer()
        self.manifest: Values = {}  # filled by the store
        self.count_words: Callable[[int, int], None] | None = None  # told each batch's words, and the unknown ones
        self._maker = Maker(tagset, lexicon, lemmatiser)
        self._cache = Cache(functools.partial(WordTable, lexicon, analyser, self.stages, lemmatiser))
        self._constraints = functools.cache(functools.partial(Constraints, tagset, lexicon))

    @property
    def name(self) -> str:
        return self.manifest.get("name", "")

    @property
    def version(self) -> int:
        return self.manifest.get("version", 0)

    def __repr__(self) -> str:
        return f"<tagforest.Model {self.name}@{self.version}>"

    def tag(
        self,
        sentences: Iterable[Sent],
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
        for run in self.run(list(sentences), split, first_number):
            tokens = self._maker.results(run.cache, TokenStyle, run.tokens, run.lattices[-1].first_tags())
            if alternatives or explain or run.constrained:
                tokens = self._add_details(run, tokens, alternatives, explain)
            tagged += [tokens[start:end] for start, end in pairwise(run.tokens.sentences)]
        return tagged

    def tag_text(self, text: str, *, alternatives: int = 0, explain: bool = False) -> list[list[Token]]:
        """Split raw text into sentences and tokens, and tag them. Tokens also have `start` and `end`."""
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        with collector_paused():
            forms, spans, firsts = self.tokenizer.find(text)
            sentences = [forms[start:end] for start, end in pairwise(firsts)]
            if alternatives or explain:
                return placed(self.tag(sentences, alternatives=alternatives, explain=explain), [spans])
            return placed(self.render(sentences, PlacedTokenStyle), [spans])

    def render(
        self, sentences: Sequence[Sequence[str]], style: type[Style[Result]], *, split: bool = True
    ) -> list[list[Result]]:
        """Tag sentences of plain tokens, giving each token's result in a style."""
        rendered: list[list[Result]] = []
        for run in self.run(sentences, split):
            results = self._maker.results(run.cache, style, run.tokens, run.lattices[-1].first_tags())
            rendered += [results[start:end] for start, end in pairwise(run.tokens.sentences)]
        return rendered

    def run(self, sentences: Sequence[Sent], split: bool, first_number: int = 1) -> Iterator[Run]:
        """Open and narrow the lattices, a batch at a time."""
        for flat, constraints in batches(sentences, self._constraints, first_number):
            cache, tokens, lattice, notes = self._cache.open(flat, split)
            if self.count_words:
                self.count_words(len(tokens.words), tokens.unknown)
            # A contraction's constraint is for its first word. A blank token has none.
            starts = tokens.positions
            constrained = {int(starts[t]): allowed for t, allowed in constraints.items() if starts[t] < starts[t + 1]}
            if constrained:
                all_scores = self.analyser.score_tags(cache.table.look_up(lattice.words[list(constrained)]))
                lattice = constrain(lattice, constrained, constrained.values(), all_scores)
            lattices = [lattice]
            for stage in self.stages:
                lattices.append(stage.narrow(lattices[-1], notes) if len(lattice.words) else lattice)
            yield Run(cache, tokens, notes, constrained, lattices)

    def details(self, run: Run) -> Details:
        """Ask the last stage what it made of a batch that has words."""
        table, lattice = run.cache.table, run.lattices[max(len(self.stages) - 1, 0)]
        chosen = np.flatnonzero(lattice.tags == run.lattices[-1].first_tags()[owners_of(lattice.offsets)])
        forms = [table.normal_forms[word] for word in lattice.words.tolist()]
        words = table.look_up(lattice.words)
        decoded = Decoded(self.tagset, self.analyser, lattice, run.notes, chosen, forms, words, run.constrained)
        details = Details(decoded, self.stages[-1] if self.stages else None, self.lexicon, self.calibration)
        for stage, before in zip(self.stages, run.lattices, strict=False):
            for position, removal in stage.removals(before, run.notes) if isinstance(stage, Removes) else ():
                details.removed.setdefault(position, []).append(removal)
        return details

    def warm_up(self) -> None:
        """Compile or load every kernel that tagging can need, so that no later call waits for one."""
        self.tag([["Warm", "up"] * _WARM_UP_PAIRS])  # enough to make the word table grow
        self.tag_text("Warm up.")
        if self.stages and isinstance(self.stages[-1], Weighs):
            self.tag([["Warm", {"form": "up", "category": self.tagset.category_names}]], alternatives=1, explain=True)

    def forget(self) -> None:
        """Empty the cache of analysed words."""
        self._cache.clear()

    def _add_details(self, run: Run, tokens: list[Token], alternatives: int, explain: bool) -> list[Token]:
        blank: dict[str, Any] = {"alternatives": []} if alternatives else {}
        if explain:
            blank["reason"] = {"engine": None, "runner_up": None, "summary": "a blank token is not tagged"}
        if not len(run.tokens.words):
            return [Token(token, **blank) for token in tokens]
        fields_at = functools.partial(self.details(run).of, alternatives=alternatives, explain=explain)
        positions = run.tokens.positions.tolist()
        return [with_details(token, at, fields_at, blank) for token, at in zip(tokens, positions, strict=False)]

    def state(self) -> Values:
        return {
            "tagset": self.tagset.state(),
            "lexicon": self.lexicon.state(),
            "analyser": {"kind": self.analyser.kind, **self.analyser.state()},
            "stages": [{"kind": stage.kind, **stage.state()} for stage in self.stages],
            "lemmatiser": self.lemmatiser.state() if self.lemmatiser else None,
            "calibration": self.calibration.state(),
            "tokenizer": self.tokenizer.state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Model":
        tagset = Tagset.from_state(state.part("tagset"))
        lexicon = Lexicon.from_state(state.part("lexicon"), tagset)
        return cls(
            tagset,
            lexicon,
            engines.load_analyser(state.part("analyser"), tagset, lexicon),
            [engines.load_stage(stage, tagset, lexicon) for stage in state.parts("stages")],
            Lemmatiser.from_state(state.part("lemmatiser"), tagset, lexicon) if state.has("lemmatiser") else None,
            Calibration.from_state(state.part("calibration")),
            Tokenizer.from_state(state.part("tokenizer")),
        )
