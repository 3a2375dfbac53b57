"""Content words of speech, chat and learners' text, found from raw text: a language's first model beside its newest."""

import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.systems import Tagforest
from benchmarks.workbench import Built, Workbench, speeds
from tagforest.evaluation.from_text import rebuild_text
from tagforest.evaluation.scores import score
from tagforest.morphology.accents.spellings import typed_bare
from tagforest.pipeline.model import Model
from tagforest.store.store import Store
from tagforest.text.formats.reading import read_corpus
from tagforest.text.sentence import GoldSentence, Word, split_feats
from tagforest.text.source import Source
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tests.support.everyday import missed_sentences, read_sentences

TEST_SETS = {
    **{"en": "en_atis", "es": "es_gsd", "fi": "fi_ftb", "fr": "fr_rhapsodie", "it": "it_valico", "ko": "ko_ksl"},
    **{"pl": "pl_pud", "pt": "pt_dantestocks", "ro": "ro_tuecl", "sl": "sl_sst", "sv": "sv_swell", "tr": "tr_gb"},
    "zh": "zh_hk",
}
# Of the languages whose second version is taught everyday text.
OWN_TEST_SETS = {"es": "es_ancora", "fr": "fr_gsd", "it": "it_mix", "pl": "pl_pud", "pt": "pt_bosque"}
_CONTENT = {"NOUN", "VERB", "ADJ"}


class Found(NamedTuple):
    content: int
    personal: int  # verbs in the first or second person, or in the imperative
    missed: list[tuple[Word, str]]  # each with its sentence

    @property
    def content_share(self) -> float:
        return 100 - 100 * len(self.missed) / self.content

    @property
    def personal_misses(self) -> int:
        return sum(is_personal(word) for word, _ in self.missed)


def is_personal(word: Word) -> bool:
    feats = split_feats(word.feats)
    return word.upos == "VERB" and (feats.get("Person") in ("1", "2") or feats.get("Mood") == "Imp")


def bare(text: str) -> str:
    return typed_bare(text.lower())


def find_content_words(model: Model, gold: Sequence[GoldSentence], typed: Callable[[str], str] = str) -> Found:
    """A gold word is found if its sentence's result has its lemma and part of speech. Each result serves once."""
    texts = [typed(rebuild_text([sentence])[0]) for sentence in gold]
    content, missed = [], []
    for sentence, text, result in zip(gold, texts, model.tag_texts(texts), strict=True):
        words = [word for tokens in result for token in tokens for word in token.get("words", [token])]
        offered = Counter(((word["lemma"] or "").lower(), word["upos"].replace("AUX", "VERB")) for word in words)
        for word in sentence.words:
            if word.upos in _CONTENT and word.lemma:
                content.append(word)
                offered[word.lemma.lower(), word.upos] -= 1
                if offered[word.lemma.lower(), word.upos] < 0:
                    missed.append((word, text))
    return Found(len(content), sum(map(is_personal, content)), missed)


def from_recipe(bench: Workbench, language: str, without: str) -> Built:
    """Train a language's recipe once, without one of its treebanks."""
    store, recipe = bench.folder / f"recipe-{language}-{without}", data.RECIPES / f"{language}.toml"
    if not Store(store).versions("m"):
        treebanks = [path.split("/")[-2] for path in tomllib.loads(recipe.read_text())["train"]]
        corpora = [data.split(treebank, "train") for treebank in treebanks if treebank != without]
        tagforest.train("m", corpora, recipe=recipe, store=store)
    return Built(Tagforest("perceptron", False, {}, {}), OWN_TEST_SETS[language], store, None, None)


def content_words(bench: Workbench) -> None:
    """Content words of everyday text in each language's first and newest model. It needs the neural extra."""

    def rows(language: str) -> Iterator[list[object]]:
        entrants = {name: bench.shipped(name, OWN_TEST_SETS[language]) for name in (f"{language}@1", language)}
        if language == "fr":
            entrants["fr without fr_rhapsodie"] = from_recipe(bench, language, "fr_rhapsodie")
        gold = read_corpus(data.split(TEST_SETS[language], "test"))
        own_gold = read_corpus(data.split(OWN_TEST_SETS[language], "test"))
        news = Tokenizer().split("\n\n".join(Source(data.root() / "raw" / f"{language}_ntrex.txt.xz").lines()))
        measured = speeds({name: (built, [own.forms for own in news]) for name, built in entrants.items()}, runs=9)
        for name, built in entrants.items():
            model = built.model()
            written, without = find_content_words(model, gold), find_content_words(model, gold, bare)
            yield [
                f"{TEST_SETS[language]}, {name}",
                written.content_share,
                len(written.missed),
                f"{written.personal_misses} of {written.personal}",
                without.content_share,
                len(read_sentences(language)) - len(missed_sentences(model, language)),
                score(model, own_gold)["tags"],
                measured[name].words_a_second / measured[f"{language}@1"].words_a_second,
                built.size,
            ]

    headings = ["Found", "Misses", "Personal verbs missed", "Found if bare", "Sentences", "Own tags", "Speed", "MB"]
    print_table("Content words", ["", *headings], (row for language in OWN_TEST_SETS for row in rows(language)))
