"""Noun phrases against those that are read off a treebank's trees, beside spaCy's `noun_chunks`."""

from collections.abc import Iterator
from statistics import mean

import tagforest
from benchmarks import data
from benchmarks.measuring import f1, print_table
from benchmarks.sentence_ends import SPACY_MODELS
from benchmarks.workbench import Workbench
from tagforest.text.formats import conllu
from tagforest.text.source import Source

TREEBANKS = ("en_ewt", "de_gsd", "cs_mix", "el_gdt", "el_gud", "ru_taiga", "tr_imst")
_HEADS = ("NOUN", "PROPN")
_INSIDE = ("det", "amod", "nummod", "compound", "flat")
_INSIDE_A_MODIFIER = (*_INSIDE, "advmod", "conj", "cc", "punct")

Row = list[str]
Span = tuple[int, int]


def gold_phrases(words: list[Row]) -> set[Span]:
    """A noun that modifies no other, with the unbroken run of its determiners, adjectives, numbers and name parts."""

    def owner(at: int) -> int:
        """Return the head of the phrase that a word lies in, if it does."""
        upos, head, relation = words[at][3], int(words[at][6]) - 1, words[at][7]
        if head < 0:
            return at
        is_modifier = relation.partition(":")[0] in _INSIDE or (relation == "nmod:poss" and upos in ("PRON", "DET"))
        is_modifier &= not (relation.startswith("compound") and upos == "VERB")  # a light verb, as in Turkish
        if upos == "PUNCT":
            is_inside = (
                words[at][1] in "-," and 0 < at < len(words) - 1 and owner_of_word(at - 1) == owner_of_word(at + 1)
            )
            return owner_of_word(at + 1) if is_inside else at
        top = owner(head)
        is_in_modifier = top != head and words[head][3] not in _HEADS and relation in _INSIDE_A_MODIFIER
        return top if words[top][3] in _HEADS and (is_modifier or is_in_modifier) else at

    def owner_of_word(at: int) -> int:
        return at if words[at][3] == "PUNCT" or words[int(words[at][6]) - 1][3] == "PUNCT" else owner(at)

    owners, spans = [owner(at) for at in range(len(words))], set()
    for head in (at for at, word in enumerate(words) if owners[at] == at and word[3] in _HEADS):
        first = last = head
        while first and owners[first - 1] == head:
            first -= 1
        while last + 1 < len(words) and owners[last + 1] == head:
            last += 1
        spans.add((first, last))
    return spans


def read_trees(treebank: str, part: str) -> list[list[Row]]:
    sentences = conllu.read(Source(data.split(treebank, part)))
    return [[row for row in sentence.rows if row[0].isdigit()] for sentence in sentences]


def our_phrases(model: tagforest.Model, trees: list[list[Row]]) -> list[set[Span]]:
    tagged = model.tag([[row[1] for row in words] for words in trees], split=False, add=["phrases"])
    return [{(word.phrase.first, word.phrase.last) for word in words if "phrase" in word} for words in tagged]


def phrase_f1(trees: list[list[Row]], found: list[set[Span]]) -> float:
    gold = list(map(gold_phrases, trees))
    right = sum(len(own & wanted) for own, wanted in zip(found, gold, strict=True))
    return f1(right, sum(map(len, found)), sum(map(len, gold)))


def _spacy_phrases(language: str, trees: list[list[Row]]) -> Iterator[set[Span]]:
    """Its chunks of pronouns are left out, as they are not asked for."""
    import spacy

    pipeline = spacy.load(SPACY_MODELS[language], exclude=["ner", "lemmatizer"])
    for doc in pipeline.pipe(spacy.tokens.Doc(pipeline.vocab, [row[1] for row in words]) for words in trees):
        yield {(chunk.start, chunk.end - 1) for chunk in doc.noun_chunks if chunk.root.pos_ in _HEADS}


def beside_trees(bench: Workbench) -> None:
    """F1 of whole noun phrases, with the shipped models and with each corpus's own."""
    rows = []
    for treebank in TREEBANKS:
        trees, language = read_trees(treebank, "test"), treebank[:2]
        theirs = phrase_f1(trees, list(_spacy_phrases(language, trees))) if language in ("en", "de") else None
        models = tagforest.load(language), bench.ours(treebank, words=True, language=language).model()
        rows.append((treebank, *(phrase_f1(trees, our_phrases(model, trees)) for model in models), theirs))
    means = "Mean", mean(row[1] for row in rows), mean(row[2] for row in rows), None
    print_table("Noun phrases", ("", "Shipped model", "Trained on that corpus", "spaCy"), [*rows, means])
