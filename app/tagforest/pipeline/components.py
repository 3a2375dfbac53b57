"""All that a model has learned, which is what the store keeps."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

from tagforest.engines.loading import load_analyser, load_stage
from tagforest.lattice.calibration import Calibration
from tagforest.lattice.stage import Stage
from tagforest.morphology.accents.variants import Accents, AccentTables
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser, load_lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import learn_both_cases
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.native.kernels import handle_of
from tagforest.schema.state import StateReader, Values
from tagforest.text.tokenizer.format_1 import Format1Tokenizer
from tagforest.text.tokenizer.tokenizer import TextSplitter, Tokenizer


@dataclass(frozen=True)
class Components:
    """The parts of a model. None changes once it is built."""

    tagset: Tagset
    lexicon: Lexicon
    analyser: Analyser
    stages: Sequence[Stage]
    lemmatiser: Lemmatiser | None = None
    calibration: Calibration = field(default_factory=Calibration.none)
    tokenizer: TextSplitter = field(default_factory=Tokenizer)
    dictionary: UserDictionary = field(default_factory=lambda: UserDictionary({}))
    accents: Accents | None = None

    @functools.cached_property
    def accent_tables(self) -> AccentTables | None:
        """The handle that kernels restore accents with."""
        if self.accents is None:
            return None
        learn_both_cases(self.accents.words.letters)
        return handle_of(self.accents.tables(self.lexicon, self.tagset))

    def state(self) -> Values:
        return {
            "tagset": self.tagset.state(),
            "lexicon": self.lexicon.state(),
            "analyser": {"kind": self.analyser.kind, **self.analyser.state()},
            "stages": [{"kind": stage.kind, **stage.state()} for stage in self.stages],
            "lemmatiser": self.lemmatiser.state() if self.lemmatiser else None,
            "calibration": self.calibration.state(),
            "tokenizer": self.tokenizer.state(),
            **({"dictionary": self.dictionary.state()} if self.dictionary else {}),
            **({"accents": self.accents.state()} if self.accents else {}),
        }

    @classmethod
    def from_state(cls, state: StateReader) -> "Components":
        tagset = Tagset.from_state(state.part("tagset"))
        lexicon = Lexicon.from_state(state.part("lexicon"), tagset)
        return cls(
            tagset,
            lexicon,
            load_analyser(state.part("analyser"), tagset, lexicon),
            [load_stage(stage, tagset, lexicon) for stage in state.parts("stages")],
            load_lemmatiser(state.part("lemmatiser"), tagset, lexicon) if state.has("lemmatiser") else None,
            Calibration.from_state(state.part("calibration")),
            _load_tokenizer(state.part("tokenizer"), lexicon),
            UserDictionary.from_state(state.part("dictionary"), tagset)
            if state.has("dictionary")
            else UserDictionary({}),
            Accents.from_state(state.part("accents")) if state.has("accents") else None,
        )


def _load_tokenizer(state: StateReader, lexicon: Lexicon) -> TextSplitter:
    return (
        Tokenizer.from_state(state, lexicon.word_list.phrases)
        if state.has("words")
        else Format1Tokenizer.from_state(state)
    )
