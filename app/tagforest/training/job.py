"""The training job: read, train, score on dev, publish."""

import hashlib
import logging
from collections.abc import Sequence
from pathlib import Path

from tagforest import engines
from tagforest.engines.data import EngineSettings, Labelled, Progress, Trained, TrainingData
from tagforest.errors import InputError, SettingsError
from tagforest.evaluation.calibrating import fit_calibration
from tagforest.evaluation.scores import score
from tagforest.model import Model
from tagforest.morphology.spelling import is_blank
from tagforest.morphology.supplement import Supplement
from tagforest.rules.parsing import read_grammar
from tagforest.state import Values
from tagforest.store.store import Store
from tagforest.text.formats import read_corpus
from tagforest.text.lexicon_file import read_lexicon
from tagforest.text.sentence import GoldSentence, Word
from tagforest.text.source import Source
from tagforest.training.dev_set import DevSet
from tagforest.training.grammar import describe_grammar, rule_stage
from tagforest.training.preparing import Prepared, prepare
from tagforest.training.recipe import Recipe
from tagforest.training.supplement import pack
from tagforest.training.tags import choose_columns
from tagforest.training.teaching.course import Course
from tagforest.training.teaching.lessons import Lessons
from tagforest.training.teaching.spool import Spool
from tagforest.training.teaching.teachers import ENSEMBLE
from tagforest.training.tokenizer import train_tokenizer

HELD_OUT_EVERY = 10

log = logging.getLogger(__name__)


def no_progress(step: str, done: int, total: int) -> None:
    pass


class Job:
    """A recipe with its files read and checked."""

    def __init__(self, recipe: Recipe, progress: Progress = no_progress, store: Store | None = None) -> None:
        self.recipe, self._progress = recipe, progress
        self.settings, self.engine_settings = recipe.split_settings()
        if recipe.teacher and not recipe.raw:
            raise SettingsError("a teacher needs text to label; give --raw FILE")
        self._course = Course(recipe, self.settings, store or Store(), progress) if recipe.raw else None
        self._spool: Spool | None = None
        self._grammar = read_grammar(recipe.grammar, recipe.encoding) if recipe.grammar else None

        progress("Reading the corpus", 0, 1)
        corpora = [(path, read_corpus(path, recipe.encoding, self.settings.sentence_tag)) for path in recipe.train]
        words = (word for _, corpus in corpora for sentence in corpus for word in sentence.words)
        self.columns = choose_columns(words, self.settings.tags)
        self.sentences = [sentence for path, corpus in corpora for sentence in self._usable(path, corpus)]
        self.dev = (
            self._usable(recipe.dev, read_corpus(recipe.dev, recipe.encoding, self.settings.sentence_tag))
            if recipe.dev
            else []
        )
        progress("Reading the corpus", 1, 1)

        lines = Source(recipe.open_classes, recipe.encoding).lines() if recipe.open_classes else ()
        self._open_classes = {name for line in lines for name in line.split()}
        self._supplement = Supplement.empty()
        if recipe.lexicon:
            progress("Reading the lexicon", 0, 1)
            forms = {word.form for sentence in self.sentences for word in sentence.words}
            self._supplement = pack(read_lexicon(recipe.lexicon, forms, recipe.encoding))
            progress("Reading the lexicon", 1, 1)

    def run(self) -> tuple[Model, Values]:
        """Return the model and its description for the manifest."""
        train, dev, scored_on = self.sentences, self.dev, "dev"
        if not dev:
            dev = train[HELD_OUT_EVERY - 1 :: HELD_OUT_EVERY]
            train = [sentence for number, sentence in enumerate(train, 1) if number % HELD_OUT_EVERY]
            scored_on = "a held-out tenth"
        if self._course:
            ensemble = self._identity(train, dev), lambda: self._fit_ensemble(train, dev)
            self._spool = self._course.label(self._prepare(train), train, dev, ensemble)
        model, settings = self.fit(train, dev, self.engine_settings)
        scores = score(model, dev) if dev else {}
        if not dev:
            log.warning(
                "the corpus has under %d sentences, too few to hold some out: the model has no scores", HELD_OUT_EVERY
            )
        elif not self.dev and self.settings.refit:
            train, scored_on = self.sentences, f"{scored_on}, before training on all sentences"
            calibration = model.calibration
            del model  # or the two would be in memory together
            model, settings = self.fit(train, [], settings)
            model.calibration = calibration
        if self._spool:
            self._spool.close()
        if self.recipe.lexicon and not len(model.lexicon.supplement.mapping.ids):
            raise InputError(f"{self.recipe.lexicon} shares no word with the corpus, so its tags cannot be mapped")
        return model, self._describe(model, settings, train, scores, scored_on if dev else None)

    def fit(
        self, train: Sequence[GoldSentence], dev: Sequence[GoldSentence], settings: EngineSettings, engine: str = ""
    ) -> tuple[Model, EngineSettings]:
        """Train one model. Return it and the settings, with those that were chosen on `dev` filled in."""
        engine = engine or self.recipe.engine
        self._progress("Counting words and tags", 0, 1)
        lessons = Lessons(self._spool, self._prepare(train), self.settings) if self._spool else None
        tagset, lexicon, lemmatiser, corpus = self._prepare(train, lessons.sample if lessons else None)
        self._progress("Counting words and tags", 1, 1)

        held_out = DevSet(dev, tagset, lexicon, lemmatiser) if dev else None
        data = TrainingData(tagset, lexicon, corpus, held_out, self._progress, self._grammar, lessons)
        trained: Trained = engines.trainer(engine).train(data, settings)
        if self._grammar and engine != ENSEMBLE:
            trained.stages.insert(0, rule_stage(self._grammar, None, tagset))
        model = Model(tagset, lexicon, trained.analyser, trained.stages, lemmatiser, tokenizer=train_tokenizer(train))
        if dev:
            model.calibration = fit_calibration(model, dev)
        return model, settings.model_copy(update=trained.chosen)

    def _prepare(self, train: Sequence[GoldSentence], taught: Labelled | None = None) -> Prepared:
        recipe, classes = self.recipe, self._open_classes
        return prepare(
            train, self.columns, self.settings, recipe.refine, self._supplement, recipe.contractions, classes, taught
        )

    def _fit_ensemble(self, train: Sequence[GoldSentence], dev: Sequence[GoldSentence]) -> Model:
        return self.fit(train, dev, engines.trainer(ENSEMBLE).Settings(), ENSEMBLE)[0]

    def _identity(self, train: Sequence[GoldSentence], dev: Sequence[GoldSentence]) -> list[object]:
        """All that an ensemble trained on these depends on."""
        recipe = self.recipe
        return [
            engines.trainer(ENSEMBLE).DEFAULT_STAGES,
            [[sentence.words for sentence in part] for part in (train, dev)],
            [self.columns, self.settings.notation, [one.model_dump() for one in recipe.refine]],
            [_fingerprint(path)["sha256"] for path in (recipe.lexicon, recipe.open_classes) if path],
            describe_grammar(self._grammar, None) if self._grammar else None,
        ]

    def _usable(self, path: Path, corpus: list[GoldSentence]) -> list[GoldSentence]:
        """Leave out, with a warning, the sentences in which a word has no tag or no visible form."""
        column = "xpos" if self.columns == "xpos" else "upos"

        def lacking(word: Word) -> bool:
            return getattr(word, column) is None or is_blank(word.form)

        bad_words = set(filter(lacking, {word for sentence in corpus for word in sentence.words}))
        skipped = {number for number, sentence in enumerate(corpus, 1) if not bad_words.isdisjoint(sentence.words)}
        if len(skipped) == len(corpus):
            raise InputError(
                f"{path}: no sentence has a tag for each word in the {column.upper()} column; see --set tags="
            )
        if skipped:
            message = "%s: left out %d of %d sentences, in which a word is blank or has no %s (first: sentence %d)"
            log.warning(message, path, len(skipped), len(corpus), column.upper(), min(skipped))
        return [sentence for number, sentence in enumerate(corpus, 1) if number not in skipped]

    def _describe(
        self,
        model: Model,
        settings: EngineSettings,
        train: Sequence[GoldSentence],
        scores: Values,
        scored_on: str | None,
    ) -> Values:
        recipe = self.recipe
        files: dict[str, Sequence[Path | None]] = {
            "train": recipe.train,
            "dev": [recipe.dev],
            "lexicon": [recipe.lexicon],
            "open_classes": [recipe.open_classes],
            "raw, model-labelled": recipe.raw,
            "exclude": recipe.exclude,
        }
        return {
            "engine": recipe.engine,
            **self.settings.model_dump(include={"language", "licence", "credit", "description"}),
            "scores": scores,
            "scored_on": scored_on,
            "settings": {"tags": self.columns, "notation": model.tagset.notation, **settings.model_dump(mode="json")},
            "refine": [refinement.model_dump(exclude_defaults=True) for refinement in recipe.refine],
            **({"grammars": [describe_grammar(self._grammar, None)]} if self._grammar else {}),
            **({"teaching": self._course.description} if self._course else {}),
            "sentences": len(train),
            "words": sum(len(sentence.words) for sentence in train),
            "data": [{"role": role, **_fingerprint(path)} for role, paths in files.items() for path in paths if path],
        }


def train_and_publish(name: str, recipe: Recipe, store: Store, progress: Progress = no_progress) -> Model:
    store.check_publishable(name)
    model, description = Job(recipe, progress, store).run()
    progress("Publishing", 0, 1)
    store.publish(name, model, description)
    progress("Publishing", 1, 1)
    return model


def _fingerprint(path: Path) -> Values:
    """Name a file without its folder, which is nobody else's business. A pipe cannot be read again."""
    if not path.is_file():
        return {"file": path.name, "sha256": None}
    with open(path, "rb") as file:
        return {"file": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
