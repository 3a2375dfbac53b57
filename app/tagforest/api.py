"""The Python API."""

from collections.abc import Mapping, Sequence

from tagforest.evaluation.scores import score
from tagforest.model import Model
from tagforest.state import Values
from tagforest.store.store import Store
from tagforest.text.formats import read_corpus
from tagforest.text.source import FilePath


def load(name: str = "en", store: FilePath | None = None) -> Model:
    """Load the newest version of a model, or the one pinned as in `de@3`."""
    return Store(store).load(name)


def train(
    name: str,
    train: FilePath | Sequence[FilePath] | None = None,
    *,
    dev: FilePath | None = None,
    engine: str | None = None,
    lexicon: FilePath | None = None,
    raw: FilePath | Sequence[FilePath] | None = None,
    settings: Mapping[str, object] | None = None,
    recipe: FilePath | None = None,
    encoding: str | None = None,
    store: FilePath | None = None,
) -> Model:
    """Train a model and publish it as the next version of `name`. Arguments override the recipe."""
    from tagforest.training.job import train_and_publish
    from tagforest.training.recipe import make_recipe

    given = {"train": train, "dev": dev, "engine": engine, "lexicon": lexicon, "raw": raw, "encoding": encoding}
    return train_and_publish(name, make_recipe(recipe, {**given, "settings": settings}), Store(store))


def evaluate(
    gold: FilePath, model: Model | str = "en", *, store: FilePath | None = None, encoding: str | None = None
) -> Values:
    """Score a model on a gold corpus, in percent."""
    sentences = read_corpus(gold, encoding)
    return score(load(model, store) if isinstance(model, str) else model, sentences)
