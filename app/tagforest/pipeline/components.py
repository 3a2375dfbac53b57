"""All that a model has learned, which is what the store keeps."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

from tagforest.lattice.calibration import Calibration
from tagforest.lattice.stage import Stage
from tagforest.morphology.accents.variants import Accents, AccentTables
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import learn_both_cases
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.native.kernels import handle_of
from tagforest.schema.state import Values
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
