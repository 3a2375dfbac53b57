"""Building a model's components from what any format has stored."""

from tagforest.engines.loading import load_analyser, load_stage
from tagforest.lattice.calibration import Calibration
from tagforest.legacy.lemmatiser import VotingLemmatiser
from tagforest.legacy.tokenizer import Format1Tokenizer
from tagforest.morphology.accents.variants import Accents
from tagforest.morphology.contractions.clitics import Clitics
from tagforest.morphology.lemmas.compounds import MarkingLemmatiser
from tagforest.morphology.lemmas.hosts import HostLemmatiser
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lemmas.ranker import LemmaRanker
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.pipeline.components import Components
from tagforest.schema.state import StateReader
from tagforest.text.tokenizer.tokenizer import TextSplitter, Tokenizer


def load_components(state: StateReader) -> Components:
    """Read and check what `Components.state` wrote."""
    tagset = Tagset.from_state(state.part("tagset"))
    lexicon = Lexicon.from_state(state.part("lexicon"), tagset)
    return Components(
        tagset,
        lexicon,
        load_analyser(state.part("analyser"), tagset, lexicon),
        [load_stage(stage, tagset, lexicon) for stage in state.parts("stages")],
        _load_lemmatiser(state.part("lemmatiser"), tagset, lexicon) if state.has("lemmatiser") else None,
        Calibration.from_state(state.part("calibration")),
        _load_tokenizer(state.part("tokenizer"), lexicon),
        UserDictionary.from_state(state.part("dictionary"), tagset) if state.has("dictionary") else UserDictionary({}),
        Accents.from_state(state.part("accents")) if state.has("accents") else None,
    )


def _load_lemmatiser(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> Lemmatiser:
    kind = MarkingLemmatiser if state.has("compounds") else LemmaRanker if state.has("weights") else VotingLemmatiser
    lemmatiser = kind.from_state(state, tagset, lexicon)
    if state.has("clitics"):
        return HostLemmatiser(lemmatiser, lexicon, Clitics.from_state(state.part("clitics"), len(tagset)))
    return lemmatiser


def _load_tokenizer(state: StateReader, lexicon: Lexicon) -> TextSplitter:
    if state.has("words"):
        return Tokenizer.from_state(state, lexicon.word_list.phrases)
    return Format1Tokenizer.from_state(state)
