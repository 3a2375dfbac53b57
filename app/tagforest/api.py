"""The Python API."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, overload

from tagforest.errors import SettingsError
from tagforest.evaluation import rule_check, significance
from tagforest.evaluation.from_text import NO_SPACING, has_spacing, score_from_text
from tagforest.evaluation.reports.page import report_page
from tagforest.evaluation.reports.summary import count_all, summarise
from tagforest.evaluation.tally import Tally
from tagforest.output.token import Token
from tagforest.pipeline.auto_model import AutoModel
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import Model, components_of, line_breaks
from tagforest.rules.parsing import read_grammar
from tagforest.schema.state import Values
from tagforest.store.detecting import by_language, is_auto
from tagforest.store.store import Store
from tagforest.text.formats.reading import read_corpus
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.source import FilePath
from tagforest.text.whole_file import whole_file

_CACHE_BUDGET = CacheBudget()  # one for all the models that a program loads

log = logging.getLogger(__name__)


@overload
def load(name: Literal["auto"], store: FilePath | None = None) -> AutoModel: ...  # type: ignore[overload-overlap]
@overload
def load(name: str = "en", store: FilePath | None = None) -> Model: ...
def load(
    name: str = "en", store: FilePath | None = None, *, languages: Sequence[str] | None = None
) -> Model | AutoModel:
    """Load a model's live version, or the one named as in `de@3`. Threads may share the model.

    `auto` finds each text's language, among `languages` if they are given. `store` is the folder of models, here and in
    the other functions. A model in it takes the place of a shipped one of the same name.
    """
    models = Store(store)
    return (
        AutoModel(by_language(models, _CACHE_BUDGET, languages))
        if is_auto(models, name)
        else models.load(name, _CACHE_BUDGET)
    )


def train(
    name: str,
    train: FilePath | Sequence[FilePath] | None = None,
    *,
    dev: FilePath | None = None,
    engine: str | None = None,
    lexicon: FilePath | Sequence[FilePath] | None = None,
    words: FilePath | Sequence[FilePath] | None = None,
    abbreviations: FilePath | Sequence[FilePath] | None = None,
    open_classes: FilePath | None = None,
    grammar: FilePath | None = None,
    raw: FilePath | Sequence[FilePath] | None = None,
    teacher: str | None = None,
    exclude: FilePath | Sequence[FilePath] | None = None,
    settings: Mapping[str, object] | None = None,
    recipe: FilePath | None = None,
    encoding: str | None = None,
    store: FilePath | None = None,
) -> Model:
    """Train a model on the corpus files `train`, publish it as the next version of `name`, and return it.

    Each option of `tagforest train` is an argument, and `settings` holds what `--set` would. Arguments override the
    recipe.
    """
    from tagforest.training.job import train_and_publish
    from tagforest.training.recipe import make_recipe

    given: Values = {"train": train, "dev": dev, "engine": engine, "lexicon": lexicon, "raw": raw, "encoding": encoding}
    given |= {"settings": settings, "open_classes": open_classes, "grammar": grammar, "teacher": teacher}
    given |= {"exclude": exclude, "words": words, "abbreviations": abbreviations}
    return train_and_publish(name, make_recipe(recipe, given), Store(store))


def evaluate(
    gold: FilePath,
    model: Model | str = "en",
    *,
    from_text: bool = False,
    lines: str = "auto",
    report: FilePath | None = None,
    store: FilePath | None = None,
    encoding: str | None = None,
) -> Values:
    """Score a model on the corpus `gold`, in percent, and say where it fails.

    The result is what `tagforest eval --json` prints. `report` names an HTML file to write as well.

    With `from_text`, the model must split the corpus's text itself, and the result holds the F1 scores of the
    CoNLL 2018 shared task. With `lines="sentence"`, that text has each sentence on a line of its own.
    """
    if line_breaks(lines) != LineBreaks.AUTO and not from_text:
        raise SettingsError("lines are for raw text; add --from-text, or from_text=True")
    if from_text and report is not None:
        raise SettingsError("a report is made from the corpus's own words; ask for it without scoring from text")
    loaded = _loaded(model, store)
    if from_text:
        corpus = read_corpus(gold, encoding, known_words=components_of(loaded).lexicon.forms)
        if not has_spacing(corpus):
            log.warning("%s: %s; with a space after every token, the scores are too good", gold, NO_SPACING)
        return score_from_text(loaded, corpus, line_breaks(lines))
    with _reporting(report, gold, loaded.reference) as finish:
        return finish(count_all(loaded, read_corpus(gold, encoding, known_words=components_of(loaded).lexicon.forms)))


def compare(
    gold: FilePath,
    first: Model | str,
    second: Model | str,
    *,
    store: FilePath | None = None,
    encoding: str | None = None,
) -> Values:
    """Score two models on the corpus `gold`, and test whether their errors differ by more than chance.

    The result is what `tagforest compare --json` prints.
    """
    return significance.compare(_loaded(first, store), _loaded(second, store), read_corpus(gold, encoding))


def cross_validate(
    gold: FilePath,
    folds: int = 10,
    *,
    like: Model | str | None = None,
    engine: str | None = None,
    lexicon: FilePath | Sequence[FilePath] | None = None,
    words: FilePath | Sequence[FilePath] | None = None,
    settings: Mapping[str, object] | None = None,
    report: FilePath | None = None,
    store: FilePath | None = None,
    encoding: str | None = None,
    progress: Callable[[str, int, int], None] = lambda step, done, total: None,
) -> Values:
    """Divide the corpus `gold` into `folds` parts, and score each with a model trained on the others.

    The result is what `tagforest eval --folds K --json` prints. `like` names a model whose engine and settings to
    start from. `progress` is called with a step's name, the amount done and the total.
    """
    from tagforest.training import cross_validation
    from tagforest.training.recipe import make_recipe

    given: Values = {"train": gold, "engine": engine, "lexicon": lexicon, "settings": settings, "encoding": encoding}
    given["words"] = words
    if like is not None:
        manifest = _loaded(like, store).manifest
        given["refine"] = manifest.get("refine")
        if engine in (None, manifest["engine"]):
            given |= {"engine": manifest["engine"], "settings": {**manifest.get("settings", {}), **(settings or {})}}
    recipe = make_recipe(None, given)
    with _reporting(report, gold, f"{recipe.engine} in {folds} folds") as finish:
        tally, of_folds = cross_validation.cross_validate(recipe, folds, progress)
        return finish(tally) | of_folds


def check_rules(
    grammar: FilePath,
    gold: FilePath,
    model: Model | str = "en",
    *,
    sections: int | None = None,
    store: FilePath | None = None,
    encoding: str | None = None,
) -> Values:
    """Say which of a model's candidates each rule removes in the corpus `gold`, and where it removes the right one.

    The result is what `tagforest check-rules --json` prints. `sections` runs only that many of the grammar's first
    sections.
    """
    from tagforest.training.grammar import rule_stage

    rules, loaded = read_grammar(grammar, encoding), _loaded(model, store)
    corpus = read_corpus(gold, encoding, known_words=components_of(loaded).lexicon.forms)
    return rule_check.check_rules(loaded, rule_stage(rules, sections, loaded.tagset), corpus)


def add_rules(
    grammar: FilePath,
    model: Model | str,
    *,
    name: str | None = None,
    sections: int | None = None,
    dev: FilePath | None = None,
    store: FilePath | None = None,
    encoding: str | None = None,
) -> Model:
    """Put a grammar before a model's tagger, publish the new model, and return it.

    It becomes the next version of `name`, or of the model's own name. `sections` keeps only that many of the
    grammar's first sections, and `dev` is a corpus to score the new model on.
    """
    from tagforest.training.grammar import with_grammar

    rules, loaded = read_grammar(grammar, encoding), _loaded(model, store)
    corpus = read_corpus(dev, encoding) if dev else []
    new, description = with_grammar(loaded, rules, sections, corpus)
    if corpus:
        description["scores_from_text"] = score_from_text(new, corpus) if has_spacing(corpus) else None
    Store(store).publish(name or loaded.name, new, description)
    return new


def add_words(
    file: FilePath,
    model: Model | str,
    *,
    name: str | None = None,
    store: FilePath | None = None,
    encoding: str | None = None,
) -> Model:
    """Add the dictionary `file` to a model, publish the new model, and return it.

    Each line has a form, with a lemma, a tag or both, and these win over all that the model has learned. A form that
    ends in a full stop is an abbreviation, and needs neither. The new model becomes the next version of `name`, or of
    the model's own name.
    """
    from tagforest.training.added_words import with_words

    loaded = _loaded(model, store)
    new, description = with_words(loaded, file, encoding)
    Store(store).publish(name or loaded.name, new, description)
    return new


def doubts(
    files: FilePath | Sequence[FilePath],
    model: Model | str = "en",
    *,
    sentences: int = 50,
    output_file: FilePath | None = None,
    output: str | None = None,
    text_column: str | None = None,
    id_column: str | None = None,
    lines: str = "auto",
    store: FilePath | None = None,
    encoding: str | None = None,
) -> list[list[Token]]:
    """Return the sentences of some files that are most worth correcting, the worthiest first.

    Their tokens also have `alternatives`, and `doubt`: the chance that the tag is wrong. `output_file` gets them for
    `adapt`, as `csv` or `conllu`. By default its name decides.
    """
    from tagforest.training.adapting.doubts import choose_doubts, sample_text
    from tagforest.training.adapting.doubts_file import doubts_format, encode_doubts

    if type(sentences) is not int or sentences < 1:
        raise SettingsError(f"sentences must be a whole number, 1 or more, not {sentences!r}")
    loaded, format = _loaded(model, store), doubts_format(output, output_file)
    reading = ReadingOptions(None, encoding, text_column, id_column, line_breaks(lines))
    doubted = choose_doubts(loaded, sample_text(loaded, _paths(files), reading), sentences)
    if output_file is not None:
        with whole_file(Path(output_file)) as file:
            file.write(encode_doubts(doubted, format))
    return [sentence.tokens for sentence in doubted]


def adapt(
    corrections: FilePath | Sequence[FilePath],
    model: Model | str = "en",
    *,
    name: str | None = None,
    raw: FilePath | Sequence[FilePath] | None = None,
    teacher: str | None = None,
    guard: FilePath | None = None,
    force: bool = False,
    store: FilePath | None = None,
    encoding: str | None = None,
    progress: Callable[[str, int, int], None] = lambda step, done, total: None,
) -> Model:
    """Teach a model some corrected sentences, publish the new model, and return it.

    It becomes the next version of `name`, or of the model's own name. `raw` is untagged text of the same kind, which
    the Hugging Face encoder `teacher` may label. If the new model is clearly worse on the corpus `guard`, it is
    published only with `force`. The last of its manifest's `adaptations` reports what has changed.
    """
    from tagforest.training.adapting.job import Adaptation, adapt_model

    loaded, target = _loaded(model, store), Store(store)
    target.check_publishable(name or loaded.name)
    asked = Adaptation(_paths(corrections), _paths(raw), teacher, guard, force, encoding)
    new, description = adapt_model(loaded, asked, progress)
    target.publish(name or loaded.name, new, description)
    return new


def _paths(files: FilePath | Sequence[FilePath] | None) -> list[FilePath]:
    return [files] if isinstance(files, str | os.PathLike) else list(files or ())


@contextmanager
def _reporting(page: FilePath | None, gold: FilePath, subject: str) -> Iterator[Callable[[Tally], Values]]:
    """The page is opened first, so that a wrong path fails before the work."""
    if page is None:
        yield summarise
        return
    if Path(page).resolve() == Path(gold).resolve():
        raise SettingsError(f"the report would overwrite the corpus {gold}; name another file")
    with whole_file(Path(page)) as file:

        def finish(tally: Tally) -> Values:
            file.write(report_page(f"{subject} on {Path(gold).name}", tally).encode(errors="replace"))
            return summarise(tally)

        yield finish


def _loaded(model: Model | str, store: FilePath | None) -> Model:
    return Store(store).load(model, _CACHE_BUDGET) if isinstance(model, str) else model
