"""Where a model fails: by attribute, by confusion, by ambiguity scheme, and in its confidence."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from tagforest.evaluation.scores import headline, percent
from tagforest.evaluation.tally import UNKNOWN, Tally, count_lattices, count_outcomes
from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.text.sentence import GoldSentence

MEASURES = {
    "tags": "Whole tags",
    "upos": "UPOS",
    "xpos": "XPOS",
    "feats": "FEATS (universal)",
    "all_tags": "UPOS, XPOS and FEATS",
    "lemmas": "Lemmas",
    "content_lemmas": "Lemmas of content words",
    "unknown_lemmas": "Lemmas of unknown words",
    "known_tags": "Whole tags of known words",
    "unknown_tags": "Whole tags of unknown words",
    "unknown_share": "Share of unknown words",
}
_CONFUSIONS = 20
_BINS = 10


def count_all(model: Model, gold: Sequence[GoldSentence], tally: Tally | None = None) -> Tally:
    """Count all that a full report needs: the outcomes, the lattices and the confidence."""
    tally = count_outcomes(model, gold, tally)
    count_lattices(model, gold, tally)
    return tally


def summarise(tally: Tally) -> Values:
    """Turn a tally into the report that `tagforest eval --json` prints."""
    return {
        **headline(tally),
        "attributes": _by_attribute(tally),
        "confusions": confusions(tally, _CONFUSIONS),
        "schemes": _by_scheme(tally),
        "lattices": [
            {
                "after": name.partition(" ")[2],
                "candidates_per_word": round(counts["candidates"] / counts["words"], 2),
                "precision": percent(counts["right"], counts["candidates"]),
                "recall": percent(counts["right"], counts["words"]),
            }
            for name, counts in tally.lattices.items()
            if counts["words"]
        ],
        "calibration": calibration(tally.confidence),
    }


def _by_attribute(tally: Tally) -> list[Values]:
    """A word counts for an attribute if its gold tag or its guessed tag has it."""
    words, errors = Counter[str](), Counter[str]()
    for outcome, count in tally.outcomes.items():
        gold, guess = tally.parts(outcome.gold_tag), tally.parts(outcome.guessed_tag)
        for name in gold | guess:
            words[name] += count
            errors[name] += count * (gold.get(name) != guess.get(name))
    return [
        {"attribute": name, "words": words[name], "errors": count, "error_rate": percent(count, words[name])}
        for name, count in errors.most_common()
    ]


def confusions(tally: Tally, most: int) -> list[Values]:
    """List the `most` commonest pairs of a gold tag and a wrong one, with example forms."""
    forms: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for outcome, count in tally.outcomes.items():
        if outcome.gold_tag != outcome.guessed_tag:
            forms[outcome.gold_tag, outcome.guessed_tag][outcome.gold.form] += count
    return [
        {"gold": gold, "predicted": guess, "count": own.total(), "examples": [form for form, _ in own.most_common(3)]}
        for (gold, guess), own in sorted(forms.items(), key=lambda item: -item[1].total())[:most]
    ]


def _by_scheme(tally: Tally) -> Values:
    """Table 3 of Orphanos and Christodoulakis: errors in the category, beside always taking the scheme's commonest."""
    schemes: dict[str, Counter[str]] = defaultdict(Counter)
    ambiguous, unknown = Counter[str](), Counter[str]()
    for outcome, count in tally.outcomes.items():
        gold, guess = (tally.structures[tag].category for tag in (outcome.gold_tag, outcome.guessed_tag))
        counts = {"words": count, "baseline": count * (gold != outcome.commonest), "model": count * (gold != guess)}
        if outcome.scheme == UNKNOWN:
            unknown.update(counts)
        elif outcome.scheme != outcome.commonest:
            ambiguous.update(counts)
            schemes[outcome.scheme].update(counts)

    def row(counts: Counter[str]) -> Values:
        return {
            "words": counts["words"],
            "share_of_words": percent(counts["words"], tally.outcomes.total()),
            "most_frequent_error": percent(counts["baseline"], counts["words"]),
            "error": percent(counts["model"], counts["words"]),
        }

    return {
        "ambiguous": row(ambiguous),
        "unknown": row(unknown),
        "each": [
            {"scheme": name, "share_of_ambiguity": percent(counts["words"], ambiguous["words"]), **row(counts)}
            for name, counts in sorted(schemes.items(), key=lambda item: -item[1]["words"])
        ],
    }


def calibration(confidence: Sequence[tuple[float, bool]]) -> Values:
    """The expected calibration error: the mean gap between probability and accuracy, over ten equal bins."""
    probabilities, right = np.array(confidence, float).reshape(-1, 2).T
    bins = np.minimum((probabilities * _BINS).astype(int), _BINS - 1)
    sizes, expected, observed = (np.bincount(bins, weights, _BINS).tolist() for weights in (None, probabilities, right))
    return {
        "error": percent(float(np.abs(np.subtract(expected, observed)).sum()), len(bins)),
        "bins": [
            {"words": size, "probability": percent(probability, size), "accuracy": percent(hits, size)}
            for size, probability, hits in zip(sizes, expected, observed, strict=True)
            if size
        ],
    }
