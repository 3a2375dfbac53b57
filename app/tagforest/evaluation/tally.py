"""Tagging a gold corpus and counting what happened. Tallies add up, as cross-validation needs."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tagforest.morphology import notation
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER
from tagforest.morphology.notation import Notation, Structure
from tagforest.morphology.spelling import is_blank, normalise
from tagforest.morphology.tagset import Label, Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.objects import as_words
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.text.sentence import GoldSentence, Word

UNKNOWN = "unknown"
_EXAMPLES, _CONTEXT_WORDS = 8, 20


class Outcome(NamedTuple):
    """What happened to a gold word. Equal outcomes are counted together."""

    gold: Word
    guess: Word
    gold_tag: str  # the whole tags, spelled alike
    guessed_tag: str
    scheme: str  # the categories that the lexicon has for the word, like ADJ-ADV, or UNKNOWN
    commonest: str  # the commonest category of that scheme in the training corpus


class Example(NamedTuple):
    """A wrongly tagged word in its sentence."""

    sentence: int
    before: str
    form: str
    after: str


@dataclass
class Tally:
    """The counts from which all scores and reports are computed."""

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    structures: dict[str, Structure] = field(default_factory=dict)
    sentence_errors: list[int] = field(default_factory=list)
    lattices: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    confidence: list[tuple[float, bool]] = field(default_factory=list)  # per word: the probability, and if it was right
    examples: dict[tuple[str, str], list[Example]] = field(default_factory=lambda: defaultdict(list))  # by confusion
    sentence_numbers: Iterator[int] = field(default_factory=lambda: itertools.count(1))

    def parts(self, tag: str) -> dict[str, str]:
        """Return a tag's category and attributes by name."""
        return {"category": self.structures[tag].category, **self.structures[tag].attributes}

    def note_errors(self, forms: list[str], errors: dict[int, tuple[str, str]]) -> None:
        """`errors` has the gold and the guessed tag by position."""
        number = next(self.sentence_numbers)
        self.sentence_errors.append(len(errors))
        for at, confusion in errors.items():
            if len(self.examples[confusion]) < _EXAMPLES:
                before, after = forms[max(at - _CONTEXT_WORDS, 0) : at], forms[at + 1 : at + 1 + _CONTEXT_WORDS]
                self.examples[confusion].append(Example(number, " ".join(before), forms[at], " ".join(after)))


class GoldTags:
    """Spells a gold word's tag as a model spells its own."""

    def __init__(self, tagset: Tagset, gold: Sequence[GoldSentence]) -> None:
        self._label = tagset.label(0)
        self._has_upos = any(word.upos for sentence in gold for word in sentence.words)
        self.of_tags = np.array([self._of_label(tagset.label(tag)) for tag in range(len(tagset))], object)

    def of(self, word: Word) -> str:
        if self._label.upos and self._has_upos:
            return str(Label(word.upos or "_", None, word.feats if self._label.feats else None).whole)
        return word.xpos or str(Label(word.upos or "_", None, word.feats).whole)

    def _of_label(self, label: Label) -> str:
        return self.of(Word("", None, *label))

    def of_words(self, gold: Sequence[GoldSentence]) -> Array:
        """The tags of the words that a lattice holds."""
        return np.array([self.of(word) for s in gold for word in s.words if not is_blank(word.form)], object)


def tag_words(model: Model, sentences: Sequence[Sequence[str]], split: bool) -> list[list[list[Word]]]:
    """Return the words of each sentence's tokens, spelled as a corpus spells them."""
    return [
        tokens
        for batch in pipeline_of(model).batches(sentences, split)
        for tokens in as_words(pipeline_of(model).words(batch))
    ]


def count_outcomes(model: Model, gold: Sequence[GoldSentence], tally: Tally | None = None) -> Tally:
    """Tag a gold corpus, and add each word's outcome to `tally` or to a new one."""
    tally, tags = tally or Tally(), GoldTags(model.tagset, gold)
    tagged = tag_words(model, [sentence.forms for sentence in gold], split=False)
    seen: Counter[tuple[Word, Word, bool]] = Counter()  # the gold word, the guess, and if it starts its sentence
    for sentence, results in zip(gold, tagged, strict=True):
        triples = [
            (word, guess, place == 0)
            for place, (word, (guess,)) in enumerate(zip(sentence.words, results, strict=True))
        ]
        seen.update(triples)
        unlike = {
            at: (tags.of(word), tags.of(guess))
            for at, (word, guess, _) in enumerate(triples)
            if (word.upos, word.xpos, word.feats) != (guess.upos, guess.xpos, guess.feats)
        }
        tally.note_errors(sentence.forms, {at: pair for at, pair in unlike.items() if pair[0] != pair[1]})

    # A capital at the start of a sentence does not make a word unknown.
    found = components_of(model).lexicon.look_up(normalise([word.form for word, _, _ in seen])).found
    schemes, commonest = _schemes(model)
    for ((word, guess, initial), count), (exact, lower) in zip(
        seen.items(), found[:, [KNOWN, KNOWN_LOWER]].tolist(), strict=True
    ):
        scheme = scheme_name(schemes[exact] | schemes[lower if initial else -1])
        usual = commonest.get(scheme) or commonest[scheme_name(schemes[exact] or schemes[lower])]
        tally.outcomes[Outcome(word, guess, tags.of(word), tags.of(guess), scheme, usual)] += count

    names = sorted({*tags.of_tags, *(tag for o in tally.outcomes for tag in (o.gold_tag, o.guessed_tag))})
    tally.structures.update(zip(names, notation.parse(names, Notation(model.tagset.notation)), strict=True))
    return tally


def count_lattices(model: Model, gold: Sequence[GoldSentence], tally: Tally) -> None:
    """Count each lattice's candidates and the right ones among them, and note the last stage's confidence."""
    tags = GoldTags(model.tagset, gold)
    all_gold_tags, done = tags.of_words(gold), 0
    names = ["analyser", *(stage.kind for stage in components_of(model).stages)]
    for run in pipeline_of(model).run([sentence.forms for sentence in gold], split=False):
        gold_tags = all_gold_tags[done : done + len(run.tokens.words)]
        done += len(run.tokens.words)
        for number, (name, lattice) in enumerate(zip(names, run.lattices, strict=True)):
            owners = owners_of(lattice.offsets)
            right = owners[tags.of_tags[lattice.tags] == gold_tags[owners]]
            tally.lattices[f"{number}. {name}"].update(
                words=len(gold_tags), candidates=len(lattice.tags), right=len(set(right))
            )
        if len(gold_tags) and components_of(model).stages:
            details = pipeline_of(model).details(run)
            spelled, owners = tags.of_tags[details.decoded.lattice.tags], owners_of(details.decoded.lattice.offsets)
            answers = spelled[details.decoded.chosen]
            probabilities = np.bincount(owners, details.probabilities * (spelled == answers[owners]))
            tally.confidence += zip(probabilities.tolist(), (answers == gold_tags).tolist(), strict=True)


def category_counts(model: Model) -> list[Counter[str]]:
    """Count how often each form of the lexicon had each category."""
    entries, names = components_of(model).lexicon.entries, model.tagset.category_names
    counts: list[Counter[str]] = [Counter() for _ in range(entries.size)]
    columns = owners_of(entries.offsets), model.tagset.categories[entries.ids], entries.values
    for form, category, count in zip(*(column.tolist() for column in columns), strict=True):
        counts[form][names[category]] += int(count)
    return counts


def scheme_name(categories: Iterable[str]) -> str:
    """Name an ambiguity scheme, such as ADJ-ADV, by its categories."""
    return "-".join(sorted(categories)) or UNKNOWN


def _schemes(model: Model) -> tuple[list[frozenset[str]], dict[str, str]]:
    """Return each form's categories, with none for form -1, and each scheme's commonest category."""
    counts = category_counts(model)
    by_scheme: dict[str, Counter[str]] = defaultdict(Counter)
    rarest = components_of(model).lexicon.counts[:-1].min(initial=np.inf)
    for own in counts:
        by_scheme[scheme_name(own)].update(own)
        if own.total() == rarest:  # words seen once stand in for unknown ones
            by_scheme[UNKNOWN].update(own)
    return [*map(frozenset, counts), frozenset()], {name: own.most_common(1)[0][0] for name, own in by_scheme.items()}
