"""An invented language with agreement, so that tests need no real corpus.

A noun shows its gender by its stem but not its case; the article shows both.
"""

import itertools
import random

from tagforest.text.sentence import Word

ARTICLES = {("Nom", "Masc"): "ro", ("Acc", "Masc"): "ron", ("Nom", "Fem"): "la", ("Acc", "Fem"): "lan"}
NOUNS = {
    "Masc": ["bakor", "dumor", "fenor", "gilor", "hanor", "jutor", "kemor", "lisor"],
    "Fem": ["mirna", "nolna", "pesna", "rutna", "sabna", "tivna", "vorna", "zülna"],
}
ADJECTIVES = ["blumig", "drasig", "frenig", "glotig", "plivig", "stenig"]
VERBS = ["kolv", "marn", "selp", "trud", "wend", "zirk"]
XPOS = {"DET": "ART", "NOUN": "NN", "ADJ": "ADJA", "VERB": "VFIN", "ADP": "APPR", "PUNCT": "$."}


def word(form, lemma, upos, **feats):
    return Word(form, lemma, upos, XPOS[upos], "|".join(f"{k}={v}" for k, v in sorted(feats.items())) or None)


def phrase(rng, case):
    gender = rng.choice(list(NOUNS))
    agreement = {"Case": case, "Gender": gender}
    adjectives = [word(a, a, "ADJ", **agreement) for a in rng.sample(ADJECTIVES, rng.choice([0, 0, 1]))]
    noun = rng.choice(NOUNS[gender])
    return [word(ARTICLES[case, gender], "ro", "DET", **agreement), *adjectives, word(noun, noun, "NOUN", **agreement)]


def sentence(rng):
    stem, (ending, tense) = rng.choice(VERBS), rng.choice([("et", "Pres"), ("ade", "Past")])
    first, second = rng.sample(["Nom", "Acc"], 2)
    words = [*phrase(rng, first), word(stem + ending, stem + "en", "VERB", Tense=tense), *phrase(rng, second)]
    if rng.random() < 0.4:
        words += [word("su", "su", "ADP"), *phrase(rng, "Acc")]
    return [words[0]._replace(form=words[0].form.capitalize()), *words[1:], word(".", ".", "PUNCT")]


def sentences(count, seed=0):
    rng = random.Random(seed)
    return [sentence(rng) for _ in range(count)]


def forms(corpus):
    return [[word.form for word in words] for words in corpus]


def shuffled_sentences(count, length):
    """Ungrammatical, so that every word is a close call."""
    rng, words = random.Random(0), [*itertools.chain(*forms(sentences(20))), "newor", "blipna"]
    return [rng.choices(words, k=length) for _ in range(count)]


def conllu(corpus):
    """`su lan` is written as the contraction `sulan`."""
    lines = []
    for number, words in enumerate(corpus, 1):
        lines.append(f"# sent_id = {number}")
        for place, word in enumerate(words, 1):
            if word.form == "su" and words[place].form == "lan":
                lines.append(f"{place}-{place + 1}\tsulan" + "\t_" * 8)
            lines.append("\t".join([str(place), *(cell or "_" for cell in word), "_", "_", "_", "_"]))
        lines.append("")
    return "\n".join(lines) + "\n"


def spaced_conllu(sentences):
    """A token that ends in + has no space after it, and = joins the words of a contraction."""
    lines = []
    for sentence in sentences:
        number = 0
        for token in sentence.split():
            words, misc = token.rstrip("+").split("="), "SpaceAfter=No" if token.endswith("+") else "_"
            if len(words) > 1:
                lines.append(f"{number + 1}-{number + len(words)}\t{''.join(words)}" + "\t_" * 7 + f"\t{misc}")
            for word in words:
                number += 1
                lines.append(f"{number}\t{word}\t_\tX\t_\t_\t_\t_\t_\t{misc if len(words) == 1 else '_'}")
        lines.append("")
    return "\n".join(lines) + "\n"


def _values(word):
    return dict(feature.split("=") for feature in word.feats.split("|")) if word.feats else {}


def _prague(word):
    values = _values(word)
    case, tense = {"Nom": "1", "Acc": "4"}.get(values.get("Case"), "-"), values.get("Tense", "--")[1].upper()
    start = {"PUNCT": "Z.", "ADP": "RR"}.get(word.upos, word.upos[0] * 2)
    return f"{start}{values.get('Gender', '-')[0]}-{case}---{tense}------"


def _positional(word):
    letter = {"PUNCT": "Z", "ADP": "E"}.get(word.upos, word.upos[0])
    return letter + "".join(value[1] if name == "Tense" else value[0].lower() for name, value in _values(word).items())


NOTATIONS = {
    "ud": lambda word: "|".join(filter(None, (word.upos, word.feats))),
    "dotted": lambda word: ".".join([word.xpos, *_values(word).values()]),
    "prague": _prague,
    "positional": _positional,
    "atomic": lambda word: word.xpos,
}


def vertical(corpus, notation="dotted"):
    return "".join("".join(f"{w.form}\t{NOTATIONS[notation](w)}\n" for w in words) + "\n" for words in corpus)
