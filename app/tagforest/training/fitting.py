"""Fitting one model to some sentences."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from tagforest.engines.common.training_data import EngineSettings, Progress, Trained, TrainingData
from tagforest.engines.table import trainer
from tagforest.evaluation.calibrating import calibrated
from tagforest.pipeline.components import Components
from tagforest.pipeline.model import Model
from tagforest.text.sentence import GoldSentence
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tagforest.training.accents import learn_accents
from tagforest.training.added_words import with_words
from tagforest.training.dev_set import DevSet
from tagforest.training.grammar import rule_stage
from tagforest.training.inputs import TrainingInputs
from tagforest.training.preparing import prepare
from tagforest.training.semi_supervised.epoch_sampler import EpochSampler
from tagforest.training.semi_supervised.spool import Spool
from tagforest.training.semi_supervised.teachers import ENSEMBLE
from tagforest.training.tokenizer.learning import train_tokenizer

MOST_RAW_SENTENCES = 300_000  # that the tokenizer and the accents are learned from


def no_progress(step: str, done: int, total: int) -> None:
    """Show no progress."""
    pass


def fit(
    inputs: TrainingInputs,
    train: Sequence[GoldSentence],
    dev: Sequence[GoldSentence],
    engine: str,
    settings: EngineSettings,
    progress: Progress = no_progress,
    pseudo_labelled: Spool | None = None,
) -> tuple[Model, EngineSettings]:
    """Train one model. Return it and the settings, with those that were chosen on `dev` filled in."""
    progress("Counting words and tags", 0, 1)
    sampler = EpochSampler(pseudo_labelled, prepare(inputs, train), inputs.settings) if pseudo_labelled else None
    tagset, lexicon, lemmatiser, corpus = prepare(inputs, train, sampler.sample if sampler else None)
    progress("Counting words and tags", 1, 1)

    held_out = DevSet(dev, tagset, lexicon, lemmatiser) if dev else None
    data = TrainingData(tagset, lexicon, corpus, held_out, progress, inputs.grammar, sampler)
    trained: Trained = trainer(engine).train(data, settings)
    if inputs.grammar and engine != ENSEMBLE:
        trained.stages.insert(0, rule_stage(inputs.grammar, None, tagset))
    tokenizer = fit_tokenizer(inputs, train, pseudo_labelled)
    accents = (
        learn_accents(train, _raw_sentences(inputs, pseudo_labelled), lexicon, tagset)
        if inputs.settings.accents
        else None
    )
    model = Model(
        Components(tagset, lexicon, trained.analyser, trained.stages, lemmatiser, tokenizer=tokenizer, accents=accents)
    )
    if inputs.recipe.dictionary:
        model, _ = with_words(model, inputs.recipe.dictionary, inputs.recipe.encoding, new_tags=True)
    return calibrated(model, dev) if dev else model, settings.model_copy(update=trained.chosen)


def fit_tokenizer(inputs: TrainingInputs, train: Sequence[GoldSentence], raw: Spool | None = None) -> Tokenizer:
    """Train the tokenizer, with the recipe's word list and abbreviations."""
    if inputs.settings.skip_run_ons:
        train = [sentence for sentence in train if not _runs_on(sentence.forms)] or train
    tokenizer = train_tokenizer(train, word_list=inputs.word_list, raw_sentences=_raw_sentences(inputs, raw))
    return tokenizer.with_abbreviations(inputs.abbreviations)


def _raw_sentences(inputs: TrainingInputs, raw: Spool | None) -> Iterable[Sequence[str]]:
    return inputs.untaught or (islice(raw.sentences(), MOST_RAW_SENTENCES) if raw else ())


def _runs_on(forms: list[str]) -> bool:
    """Tell whether a word follows a mark that ends a sentence."""
    return any(not mark.strip(".?!…") and (form[0].isalnum() or form[0] in "#@") for mark, form in pairwise(forms))
