"""The suites on what a word list gives."""

from collections.abc import Iterator
from statistics import mean

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench
from tagforest.text.formats.reading import read_corpus

# Whole tags and lemmas of the perceptron in format 1, which knew only the corpus's words.
FORMAT_1 = {
    "cs_mix": (75.35, 91.24),
    "ru_taiga": (86.53, 93.32),
    "el_gdt": (92.19, 95.65),
    "tr_imst": (86.41, 92.69),
    "de_gsd": (80.44, 95.48),
}
# The treebank to learn from, another to score on, and a lexicon that may be shipped.
OTHER_TREEBANKS = {
    "de": ("de_gsd", "de_pud", "de_morphy"),
    "cs": ("cs_mix", "cs_mix", None),  # its test set is from another treebank than its training set
    "el": ("el_gud", "el_gdt", "el_unimorph"),
}


def word_lists(bench: Workbench) -> None:
    """Tags and lemmas with and without a word list, beside format 1."""
    rows, gains = [], []
    for corpus, before in FORMAT_1.items():
        built = [bench.ours(corpus, words=words) for words in (False, True)]
        scores = [tagforest.evaluate(data.split(corpus, "test"), one.model()) for one in built]
        tags, lemmas = ([own[measure] for own in scores] for measure in ("tags", "lemmas"))
        rows.append((corpus, before[0], *tags, before[1], *lemmas, *(one.size for one in built)))
        gains.append([_fewer_errors(old, new) for old, own in zip(before, (tags, lemmas), strict=True) for new in own])
    means = [mean(column) for column in zip(*gains, strict=True)]
    rows.append(("Fewer errors, mean %", None, *means[:2], None, *means[2:], None, None))
    kinds = ("format 1", "corpus alone", "word list")
    headings = [f"{measure}, {kind}" for measure in ("Tags", "Lemmas") for kind in kinds]
    print_table("With a word list", ("", *headings, "MB, corpus alone", "MB, word list"), rows)


def other_treebanks(bench: Workbench) -> None:
    """Lemmas of nouns, verbs and adjectives, on a treebank that the model did not learn from."""
    headings = ("", "Shipped", "New", "Shipped, ignoring case", "New, ignoring case")
    print_table("Lemmas of content words", headings, _on_other_treebanks(bench))


def _on_other_treebanks(bench: Workbench) -> Iterator[tuple[object, ...]]:
    for name, (corpus, other, lexicon) in OTHER_TREEBANKS.items():
        store, shipped = bench.folder / "all-data", tagforest.load(name, bench.folder / "none")
        test = next(path for part in ("test", "train") if (path := data.split(other, part)).exists())
        if not (store / f"new-{name}").exists():
            tagforest.train(
                f"new-{name}",
                data.split(corpus, "train"),
                dev=data.split(corpus, "dev"),
                words=f"wordfreq:{name}",
                lexicon=lexicon and data.root() / "lexicons" / f"{lexicon}.tsv.xz",
                raw=data.teaching_text(corpus),
                teacher=f"{name}@{shipped.version}",  # it stands in for the encoder that taught it
                exclude=test,
                settings={"raw_words": 150_000},
                store=store,
            )
        gold = read_corpus(test)
        pairs = [_content_lemmas(model, gold) for model in (shipped, tagforest.load(f"new-{name}", store))]
        scores = [100 * mean(fold(a) == fold(b) for a, b in own) for fold in (str, str.lower) for own in pairs]
        yield f"`{name}` on {other}", *scores


def _content_lemmas(model: tagforest.Model, gold: list) -> list[tuple[str, str]]:
    tagged = model.tag([sentence.forms for sentence in gold], split=False)
    return [
        (word.lemma, token.lemma or "")
        for sentence, tokens in zip(gold, tagged, strict=True)
        for word, token in zip(sentence.words, tokens, strict=True)
        if word.lemma and word.upos in ("NOUN", "VERB", "ADJ")
    ]


def _fewer_errors(before: float, after: float) -> float:
    return 100 * (after - before) / (100 - before)
