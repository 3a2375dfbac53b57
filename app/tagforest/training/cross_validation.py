"""K-fold cross-validation. It trains, so it lives here and not in `evaluation`."""

from itertools import count

from tagforest.engines.data import Progress
from tagforest.errors import SettingsError
from tagforest.evaluation.report import count_all
from tagforest.evaluation.scores import percent
from tagforest.evaluation.tally import Tally
from tagforest.state import Values
from tagforest.training.job import Job, no_progress
from tagforest.training.recipe import Recipe


def cross_validate(recipe: Recipe, folds: int, progress: Progress = no_progress) -> tuple[Tally, Values]:
    """Tag every k-th sentence with a model of all the others, and count all folds together."""
    job, tally, accuracies = Job(recipe), Tally(), []
    if not 2 <= folds <= len(job.sentences):
        raise SettingsError(f"folds must be from 2 to the number of sentences, {len(job.sentences)}, not {folds}")
    for fold in range(folds):
        progress("Cross-validating", fold, folds)
        test = job.sentences[fold::folds]
        model, _ = job.fit(
            [s for number, s in enumerate(job.sentences) if number % folds != fold], job.dev, job.engine_settings
        )
        tally.sentence_numbers = count(fold + 1, folds)
        count_all(model, test, tally)
        words = sum(len(sentence.words) for sentence in test)
        accuracies.append(percent(words - sum(tally.sentence_errors[-len(test) :]), words))
    progress("Cross-validating", folds, folds)
    return tally, {"engine": recipe.engine, "folds": accuracies}
