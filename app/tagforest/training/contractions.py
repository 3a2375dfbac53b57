"""Learning from a corpus's range lines how it splits contractions."""

from collections import Counter
from collections.abc import Mapping, Sequence

from tagforest.morphology.contractions import Contractions
from tagforest.morphology.spelling import normalise
from tagforest.text.sentence import GoldSentence
from tagforest.training.tags import commonest

_LONGEST_CONTEXT = 2
_LEAST_FORMS, _LEAST_SHARE = 5, 0.85  # of the forms with an ending, how many must be split there


def learn_contractions(sentences: Sequence[GoldSentence], given: Mapping[str, list[str]]) -> Contractions:
    """A form is split as the corpus most often splits it, unless it is more often a word of its own."""
    uses: Counter[tuple[str, ...]] = Counter()
    for sentence in sentences:
        forms = sentence.forms
        uses.update((form, *forms[start:end]) for form, start, end in sentence.contractions)
        inside = {place for _, start, end in sentence.contractions for place in range(start, end)}
        uses.update((form, form) for place, form in enumerate(forms) if place not in inside)
    counted = [(normalise(use), count) for use, count in uses.items()]
    usual = commonest((form, tuple(words), count) for (form, *words), count in counted if form)
    usual |= {form: tuple(words) for form, *words in (normalise([form, *words]) for form, words in given.items())}

    endings = _find_endings(usual)
    listed = {form: list(words) for form, words in usual.items() if len(words) > 1 or form.endswith(tuple(endings))}
    for form, (first, *rest) in list(listed.items()):
        small = [word.lower() for word in rest]
        variants = {
            form.lower(): [first.lower(), *small],
            form.capitalize(): [first.capitalize(), *small],
            form.upper(): [word.upper() for word in (first, *rest)],
        }
        for variant, words in variants.items():
            if variant not in usual:
                listed.setdefault(variant, words)
    return Contractions(dict(sorted(listed.items())), endings)


def _find_endings(usual: Mapping[str, tuple[str, ...]]) -> dict[str, int]:
    split: Counter[tuple[str, int]] = Counter()
    for form, words in usual.items():
        if len(words) == 2 and "".join(words) == form and words[1]:
            size = len(words[1])
            split.update({(form[-size - context :].lower(), size) for context in range(_LONGEST_CONTEXT + 1)})
    endings: dict[str, int] = {}
    small = [form.lower() for form in usual]
    for (ending, size), count in sorted(split.items(), key=lambda item: (len(item[0][0]), item[0])):
        is_new = count >= _LEAST_FORMS and not ending.endswith(tuple(endings))
        if is_new and count >= _LEAST_SHARE * sum(form.endswith(ending) and form != ending for form in small):
            endings[ending] = size
    return endings | {ending.upper(): size for ending, size in endings.items() if len(ending.upper()) == len(ending)}
