"""From a recipe's `raw` and `teacher` to labelled text, and to what the manifest says of it."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError, SettingsError, UnknownModelError
from tagforest.morphology.contractions.splitter import Splitter
from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.store.store import Store
from tagforest.text.sentence import GoldSentence, Word
from tagforest.text.source import Source
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tagforest.training.preparing import Prepared
from tagforest.training.recipe import JobSettings, Recipe, is_teacher_file
from tagforest.training.semi_supervised import teachers
from tagforest.training.semi_supervised.epoch_sampler import TagNumbers
from tagforest.training.semi_supervised.labelling import label_text
from tagforest.training.semi_supervised.multilingual.plan import describe_plan, read_plan
from tagforest.training.semi_supervised.raw_text import LONGEST_SENTENCE, Shard, in_shards, read_shards, sentence_key
from tagforest.training.semi_supervised.selection import choose_sentences
from tagforest.training.semi_supervised.spool import Spool

STUDENT = "perceptron"


class PseudoLabeller:
    """Has a teacher label a recipe's raw text. Making one checks all that can be checked before any training."""

    def __init__(self, recipe: Recipe, settings: JobSettings, store: Store, progress: Progress) -> None:
        self._recipe, self._settings, self._progress = recipe, settings, progress
        if recipe.engine != STUDENT:
            raise SettingsError(f"only the {STUDENT} learns from raw text; leave out --raw or --engine {recipe.engine}")
        self._name = recipe.teacher or teachers.ENSEMBLE
        self.plan = read_plan(Path(self._name)) if is_teacher_file(self._name) else None
        if self.plan:
            teachers.require_pytorch(self._name)
        self._encoder = None if self.plan else teachers.encoder_of(self._name)
        self._stored: Model | None = None
        if not self.plan and self._encoder is None and self._name != teachers.ENSEMBLE:
            try:
                self._stored = store.load(self._name)
            except UnknownModelError as error:
                raise SettingsError(f"--teacher: {error}. For a Hugging Face encoder, write hf:NAME") from None
        self._sources = [Source(path, recipe.encoding) for path in recipe.raw]
        for source in self._sources:
            if not any(map(str.strip, source.head())):
                raise InputError(f"{source.name} has no text; give --raw a file of sentences in the corpus's language")
        self._excluded = [Source(path, recipe.encoding) for path in recipe.exclude]
        self.description: Values = {}

    def label(
        self,
        gold: Prepared,
        tokenizer: Tokenizer,
        dev: Sequence[GoldSentence],
        ensemble: tuple[Sequence[object], Callable[[], Model]],
    ) -> Spool:
        """Label the raw text. `ensemble` is all that the default teacher depends on, and how to train it."""
        settings = self._settings
        excluded = {sentence_key(sentence.forms) for sentence in dev}

        def shards(sources: list[Source], longest: int | None) -> Iterator[tuple[str, Shard]]:
            for source in sources:
                own = read_shards(source, tokenizer, Splitter.of(gold.lexicon), settings.sentence_tag, longest)
                yield from ((source.name, shard) for shard in own)

        for _, shard in shards(self._excluded, None):
            excluded.update(sentence_key(word.form for word in words) for words in shard)
        teacher, named = self._teacher(gold, ensemble)
        return self._spool(shards(self._sources, LONGEST_SENTENCE), teacher, named, gold, excluded)

    def label_chosen(
        self, teacher: teachers.Teacher, gold: Prepared, student: Model, sentences: Sequence[Sequence[str]]
    ) -> Spool:
        """Have the plan's teacher label those sentences that the student needs most."""
        self._progress("Choosing the raw text", 0, 1)
        chosen = choose_sentences(student, sentences, self._settings.teacher_words)
        self._progress("Choosing the raw text", 1, 1)
        shards = (("the raw text", shard) for shard in in_shards(list(map(Word, forms)) for forms in chosen))
        named = describe_plan(self.plan) if self.plan else {}
        return self._spool(shards, teacher, named, gold, set(), sum(map(len, chosen)))

    def _spool(
        self,
        shards: Iterator[tuple[str, Shard]],
        teacher: teachers.Teacher,
        named: Values,
        gold: Prepared,
        excluded: set[str],
        words: int | None = None,
    ) -> Spool:
        settings = self._settings
        most_words = min(filter(None, (words, settings.raw_words)), default=None)
        spool, counts = label_text(shards, teacher, TagNumbers(gold), excluded, most_words, self._progress)
        self.description = {
            "teacher": named if counts["labelled"] else None,
            "labels": "model-labelled",
            "words": sum(spool.sizes),
            "excluded_words": counts["excluded"],
            **settings.model_dump(include={"raw_words", "sample_words", "chunk_words", "chunk_order", "gold_passes"}),
        }
        return spool

    def _teacher(
        self, gold: Prepared, ensemble: tuple[Sequence[object], Callable[[], Model]]
    ) -> tuple[teachers.Teacher, Values]:
        if self._encoder is not None:
            name = Path(self._encoder).name if Path(self._encoder).is_dir() else self._encoder
            teacher = teachers.neural_teacher(self._encoder, self._settings, gold, self._progress)
            own = {key: getattr(self._settings, f"teacher_{key}") for key in ("layers", "passes", "int8")}
            return teacher, {"encoder": name, **own}
        if stored := self._stored:
            return teachers.stored_teacher(stored), {"model": stored.reference}
        return teachers.ensemble_teacher(*ensemble), {"engine": teachers.ENSEMBLE}
