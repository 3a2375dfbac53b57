"""K-fold cross-validation. It trains, so it lives here and not in `evaluation`."""

from itertools import count

from tagforest.engines.common.training_data import Progress
from tagforest.errors import SettingsError
from tagforest.evaluation.reports.summary import count_all
from tagforest.evaluation.scores import percent
from tagforest.evaluation.tally import Tally
from tagforest.schema.state import Values
from tagforest.training.fitting import fit, no_progress
from tagforest.training.inputs import read_inputs
from tagforest.training.recipe import Recipe


def cross_validate(recipe: Recipe, folds: int, progress: Progress = no_progress) -> tuple[Tally, Values]:
    """Tag every k-th sentence with a model of all the others, and count all folds together."""
    job_settings, settings = recipe.split_settings()
    inputs, tally, accuracies = read_inputs(recipe, job_settings, no_progress), Tally(), []
    if not 2 <= folds <= len(inputs.sentences):
        raise SettingsError(f"folds must be from 2 to the number of sentences, {len(inputs.sentences)}, not {folds}")
    for fold in range(folds):
        progress("Cross-validating", fold, folds)
        test = inputs.sentences[fold::folds]
        train = [sentence for number, sentence in enumerate(inputs.sentences) if number % folds != fold]
        model, _ = fit(inputs, train, inputs.dev, recipe.engine, settings)
        tally.sentence_numbers = count(fold + 1, folds)
        count_all(model, test, tally)
        words = sum(len(sentence.words) for sentence in test)
        accuracies.append(percent(words - sum(tally.sentence_errors[-len(test) :]), words))
    progress("Cross-validating", folds, folds)
    return tally, {"engine": recipe.engine, "folds": accuracies}
