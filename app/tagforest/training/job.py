"""The training job: read, train, score on dev, publish."""

import logging
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain

from tagforest.engines.common.training_data import Progress, TrainingData
from tagforest.engines.table import trainer
from tagforest.errors import InputError, SettingsError
from tagforest.evaluation.from_text import has_spacing, score_from_text
from tagforest.evaluation.scores import score
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.language_profile import LanguageProfile
from tagforest.pipeline.components import Components
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import Values
from tagforest.store.store import Store
from tagforest.text.sentence import GoldSentence
from tagforest.text.source import Source
from tagforest.training.external_lexicon import is_derived
from tagforest.training.fitting import fit, fit_tokenizer, no_progress
from tagforest.training.grammar import describe_grammar
from tagforest.training.inputs import TrainingInputs, read_inputs
from tagforest.training.manifest import describe_training, describe_word_lists, fingerprint
from tagforest.training.preparing import prepare
from tagforest.training.recipe import Recipe
from tagforest.training.semi_supervised.multilingual.plan import TeacherPlan
from tagforest.training.semi_supervised.pseudo_labeller import STUDENT, PseudoLabeller
from tagforest.training.semi_supervised.spool import Spool
from tagforest.training.semi_supervised.teachers import ENSEMBLE, MultilingualTeacher
from tagforest.training.semi_supervised.untaught import with_untaught_text
from tagforest.training.word_lists import count_raw_words

HELD_OUT_EVERY = 10
_FIRST_STUDENT_PASSES = 3

log = logging.getLogger(__name__)


def train_and_publish(name: str, recipe: Recipe, store: Store, progress: Progress = no_progress) -> Model:
    """Train what a recipe describes, and publish it as the next version of `name`."""
    store.check_publishable(name)
    model, description, profile = train_model(recipe, store, progress)
    progress("Publishing", 0, 1)
    store.publish(name, model, description, profile)
    progress("Publishing", 1, 1)
    return model


def train_model(
    recipe: Recipe, store: Store, progress: Progress = no_progress
) -> tuple[Model, Values, LanguageProfile | None]:
    """Return the model, its description for the manifest, and what tells its language. `store` may hold the teacher."""
    job_settings, settings = recipe.split_settings()
    if recipe.teacher and not recipe.raw:
        raise SettingsError("a teacher needs text to label; give --raw FILE")
    if recipe.teacher and not job_settings.teach:
        raise SettingsError("a teacher is named, but the setting teach is false; leave one of them out")
    if recipe.dictionary:
        Source(recipe.dictionary, recipe.encoding).head()  # a missing file fails now, not after the training
    labeller = PseudoLabeller(recipe, job_settings, store, progress) if recipe.raw and job_settings.teach else None
    inputs = read_inputs(recipe, job_settings, progress)
    train, dev = (inputs.sentences, inputs.dev) if inputs.dev else _hold_out(inputs.sentences)
    scored_on = "dev" if inputs.dev else "a held-out tenth"

    with ExitStack() as files:
        spool = None
        if labeller and not labeller.plan:
            spool = files.enter_context(closing(_label(labeller, inputs, train, dev, progress)))
            inputs = inputs.with_words(count_raw_words(spool.sentences()))
        elif recipe.raw:
            inputs = with_untaught_text(inputs, train, dev)
        if labeller and labeller.plan:
            spool, inputs, train = _ask_multilingual_teacher(labeller, labeller.plan, inputs, train, progress)
            files.enter_context(closing(spool))
        model, settings = fit(inputs, train, dev, recipe.engine, settings, progress, spool)
        scores = score(model, dev) if dev else {}
        scores_from_text = score_from_text(model, dev) if has_spacing(dev) else None
        if dev and not inputs.dev and job_settings.refit:
            train, scored_on = inputs.sentences, f"{scored_on}, before training on all sentences"
            calibration = components_of(model).calibration
            del model  # or the two would be in memory together
            model, settings = fit(inputs, train, [], recipe.engine, settings, progress, spool)
            model = Model(replace(components_of(model), calibration=calibration))
    raw_counts = Counter(chain.from_iterable(inputs.untaught))
    profile = LanguageProfile.of(components_of(model).lexicon, raw_counts) if job_settings.language else None
    _check_mapped(recipe, components_of(model).lexicon.external)
    description = {
        "engine": recipe.engine,
        **job_settings.model_dump(include={"language", "licence", "credit", "description"}),
        "scores": scores,
        "scores_from_text": scores_from_text,
        "scored_on": scored_on if dev else None,
        **describe_training(inputs, model, settings, train, labeller.description if labeller else {}),
    }
    return model, description, profile


def _check_mapped(recipe: Recipe, external: ExternalLexicon) -> None:
    mapped = set(external.sources[external.mapping.totals() > 0].tolist())
    for tag, source in zip(external.tags, external.sources.tolist(), strict=True):
        if source not in mapped and not is_derived(tag):
            file = recipe.lexicon[source].file
            raise InputError(f"{file} shares no word with the corpus, so its tags cannot be mapped")


def _hold_out(sentences: list[GoldSentence]) -> tuple[list[GoldSentence], list[GoldSentence]]:
    held_out = sentences[HELD_OUT_EVERY - 1 :: HELD_OUT_EVERY]
    if not held_out:
        message = "the corpus has under %d sentences, too few to hold some out: the model has no scores"
        log.warning(message, HELD_OUT_EVERY)
    return [sentence for number, sentence in enumerate(sentences, 1) if number % HELD_OUT_EVERY], held_out


def _ask_multilingual_teacher(
    labeller: PseudoLabeller, plan: TeacherPlan, inputs: TrainingInputs, train: list[GoldSentence], progress: Progress
) -> tuple[Spool, TrainingInputs, list[GoldSentence]]:
    """Label what a first student needs most. Return that, and `inputs` and `train` in the first corpus's convention."""
    if inputs.columns == "xpos":
        raise SettingsError(f"the teacher {inputs.recipe.teacher} gives UD tags, and the corpus has only its own")
    gold = prepare(inputs, train)
    data = TrainingData(gold.tagset, gold.lexicon, gold.corpus, None, progress, None, None)
    trained = trainer(STUDENT).train(data, trainer(STUDENT).Settings(passes=_FIRST_STUDENT_PASSES))
    student = Model(Components(gold.tagset, gold.lexicon, trained.analyser, trained.stages))
    teacher = MultilingualTeacher(plan, inputs.main_of(train), gold, student, progress)
    spool = labeller.label_chosen(teacher, gold, student, inputs.untaught)

    main, others = inputs.sentences[: inputs.main_sentences], inputs.sentences[inputs.main_sentences :]
    converted = dict(zip(map(id, others), teacher.converted(others), strict=True))
    inputs = replace(inputs, sentences=[*main, *converted.values()])
    return spool, inputs, [converted.get(id(sentence), sentence) for sentence in train]


def _label(
    labeller: PseudoLabeller,
    inputs: TrainingInputs,
    train: list[GoldSentence],
    dev: list[GoldSentence],
    progress: Progress,
) -> Spool:
    """Label the raw text. The default teacher is an ensemble, trained only if no job has trained the same one."""
    recipe, ensemble = inputs.recipe, trainer(ENSEMBLE)
    all_it_depends_on = [
        ensemble.DEFAULT_STAGES,
        [[sentence.words for sentence in part] for part in (train, dev)],
        [inputs.columns, inputs.settings.notation, [refinement.model_dump() for refinement in recipe.refine]],
        [fingerprint(path)["sha256"] for path in (*(own.file for own in recipe.lexicon), recipe.open_classes) if path],
        describe_grammar(inputs.grammar, None) if inputs.grammar else None,
    ]
    if recipe.lexicon:
        all_it_depends_on.append([inputs.settings.new_tags, [[own.skip, own.meanings] for own in recipe.lexicon]])
    if recipe.words:
        all_it_depends_on.append(describe_word_lists(inputs))

    def fit_ensemble() -> Model:
        return fit(inputs, train, dev, ENSEMBLE, ensemble.Settings(), progress)[0]

    return labeller.label(prepare(inputs, train), fit_tokenizer(inputs, train), dev, (all_it_depends_on, fit_ensemble))
