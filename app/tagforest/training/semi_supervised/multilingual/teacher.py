"""The multilingual teacher, speaking in one corpus's convention and within what its lexicons allow."""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from tagforest.engines.common.training_data import Progress
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, LISTED, LISTED_LOWER
from tagforest.morphology.notation import Structure
from tagforest.morphology.tagset import Label
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.text.sentence import GoldSentence, split_feats
from tagforest.training.preparing import Prepared
from tagforest.training.semi_supervised.label_cache import GuidedLabeller, digest
from tagforest.training.semi_supervised.multilingual.head import Head
from tagforest.training.semi_supervised.multilingual.learning import Encoded, score_tags, train_head, tune_head
from tagforest.training.semi_supervised.multilingual.plan import TeacherPlan, Treebank, read_treebanks, sample
from tagforest.training.semi_supervised.multilingual.states import FrozenEncoder

_MOST_CORPUS_WORDS = 60_000
_LEAST_RATE = 0.015  # for a tag to count as one that a lexicon allows
# In nats. A lexicon may lack a noun that is spelled like a verb, but hardly a form of that verb.
_UNLISTED_TAG, _UNLISTED_CATEGORY, _UNLISTED_NAME = 10.0, 5.0, 1.0
_FOREIGN_TAG, _OTHER_THAN_GIVEN = 100.0, 200.0
_SHIFT_ROUNDS, _SHIFT_SMOOTHING = 3, 2.0


def make_labeller(
    plan: TeacherPlan, corpus: Sequence[GoldSentence], gold: Prepared, folder: Path, progress: Progress
) -> GuidedLabeller:
    """Train the teacher for `corpus`, whose tags are among `gold`'s. What others can use is kept beside `folder`."""
    encoder = FrozenEncoder(plan.encoder, plan.layers, plan.int8, folder.parent)
    own = Treebank.of(sample(corpus, _MOST_CORPUS_WORDS, set()))
    head, treebanks = shared_head(plan, own, encoder, folder.parent, progress)
    encoded = _encoded([own], encoder, functools.partial(progress, "Encoding the corpus"))[0]
    on_step = functools.partial(progress, "Tuning the teacher")
    convention = tune_head(head, treebanks, encoded, plan.tuning_passes, folder / "head.pt", on_step)

    labels = [gold.tagset.label(tag) for tag in range(len(gold.tagset))]
    structures = [Structure(str(label.upos), split_feats(label.feats)) for label in labels]
    counts = Counter(Label(word.upos, None, word.feats).whole for sentence in corpus for word in sentence.words)
    shares = np.array([counts[label.whole] for label in labels]) / counts.total()
    in_convention = {*counts, *chain.from_iterable(gold.lexicon.external.meant)}
    in_convention.update([str(name).replace("VERB", "AUX", 1) for name in in_convention if "=" in str(name)])
    is_foreign = np.array([label.whole not in in_convention for label in labels])

    # Other tags are rare by the corpus's convention, and not by its kind of text.
    is_personal = np.array(
        [own.attributes.get("Person") in ("1", "2") or own.attributes.get("Mood") == "Imp" for own in structures]
    )
    categories = np.array([label.upos for label in labels])

    def label(sentences: Sequence[Sequence[str]], given: Sequence[str | None] = ()) -> list[Label]:
        scores = score_tags(head, convention, encoder.states(sentences, lambda done, total: None), structures)
        scores -= lexicon_penalties(gold, list(chain.from_iterable(sentences)))
        scores[:, is_foreign] -= _FOREIGN_TAG
        if given:
            scores -= _OTHER_THAN_GIVEN * (np.array(given)[:, None] != categories)
        return [labels[tag] for tag in (scores + prior_shift(scores, shares, is_personal)).argmax(1).tolist()]

    return label


def shared_head(
    plan: TeacherPlan, fallback: Treebank, encoder: FrozenEncoder, folder: Path, progress: Progress
) -> tuple[Head, list[Encoded]]:
    """Return the head that has learned from the plan's treebanks, or else from `fallback`, and those treebanks."""
    treebanks = [Treebank.of(sentences) for sentences in read_treebanks(plan).values()] or [fallback]
    encoded = _encoded(treebanks, encoder, functools.partial(progress, "Encoding the teacher's treebanks"))
    checkpoint = folder / f"head-{digest(plan.encoder, plan.layers, plan.int8, plan.passes, treebanks)}.pt"
    return train_head(encoded, plan.passes, checkpoint, functools.partial(progress, "Training the teacher")), encoded


def lexicon_penalties(gold: Prepared, forms: Sequence[str]) -> Array:
    """Return (words, tags): what a tag loses if a lexicon lists the word, and neither it nor the corpus has it."""
    lexicon, external, categories = gold.lexicon, gold.lexicon.external, gold.tagset.categories
    found = lexicon.look_up(forms).found
    by_class = external.classes.times(external.mapping.keep(external.mapping.values >= _LEAST_RATE))
    has_tag = np.zeros((len(forms), len(categories)), np.bool_)
    for column in (KNOWN, KNOWN_LOWER, LISTED, LISTED_LOWER):
        words = np.flatnonzero(found[:, column] >= 0)
        rows = found[words, column]
        tags = lexicon.entries.take(rows) if column < LISTED else by_class.take(external.class_of[rows])
        has_tag[words[owners_of(tags.offsets)], tags.ids] = True
    has_tag[found[:, LISTED:].max(axis=1) < 0] = True
    has_category = has_tag.astype(np.float32) @ (categories[:, None] == categories) > 0
    is_name = np.array(gold.tagset.category_names)[categories] == "PROPN"
    may_be_name = np.array([form[:1].isupper() for form in forms])[:, None] & is_name
    return ~has_tag * np.where(may_be_name, _UNLISTED_NAME, np.where(has_category, _UNLISTED_TAG, _UNLISTED_CATEGORY))


def prior_shift(scores: Array, corpus_shares: Array, may_shift: Array) -> Array:
    """Return (tags,): by how many nats some tags are commoner in a text than in the corpus (Saerens et al., 2002).

    The teacher has learned that news has no imperatives. Those that are beyond doubt show it that this text has.
    """
    odds, shift = np.exp(scores - scores.max(axis=1, keepdims=True)), np.ones(len(corpus_shares))
    for _ in range(_SHIFT_ROUNDS):
        counts = shift * ((1 / (odds @ shift)) @ odds)
        shift[may_shift] = ((counts + _SHIFT_SMOOTHING) / (len(scores) * corpus_shares + _SHIFT_SMOOTHING))[may_shift]
    return np.log(shift)


def _encoded(
    treebanks: Sequence[Treebank], encoder: FrozenEncoder, on_progress: Callable[[int, int], None]
) -> list[Encoded]:
    states = iter(encoder.states([forms for treebank in treebanks for forms in treebank.sentences], on_progress))
    return [Encoded([next(states) for _ in own.sentences], np.array(own.tags), own.structures) for own in treebanks]
