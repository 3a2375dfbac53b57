"""A few lines of made-up news in Spanish, in the third person only, and lexicons that know far more."""

import itertools
import json

SUBJECTS = {"ministro": "el", "niño": "el", "envío": "el", "médico": "el", "señora": "la", "compañía": "la"}
OBJECTS = {"café": "el", "camión": "el", "libro": "el", "año": "el", "casa": "la", "canción": "la", "carta": "la"}
VERBS = ["tom", "compr", "mir", "llev", "lleg", "dej"]
UNSEEN_VERBS = ["cant", "lav", "pint", "mand", "vet", "salt", "gan", "bail"]
ENDINGS = {
    "pres:1": "o",
    "pres:2": "as",
    "pres:3": "a",
    "past:1": "é",
    "past:2": "aste",
    "past:3": "ó",
    "imp:2": "a",
    "inf": "ar",
}
NOUNS = [*SUBJECTS, *OBJECTS, "tomate", "árbol", "straße", "łyżka", "ёлка", "καφές", "kapı", "tür"]

RECIPE = """
train = "news.conllu"
dev = "news.conllu"

[[lexicon]]
file = "verbs.tsv"

[lexicon.meanings]
1 = "Person=1"
2 = "Person=2"
pres = "Tense=Pres"
imp = "Mood=Imp|Tense="
inf = "Mood=|Tense=|Person=|VerbForm=Inf"

[[lexicon]]
file = "nouns.tsv"
"""
CLITICS = """
[[clitics]]
hosts = ["v:imp:*", "v:inf"]
words = ["me|te|lo|la", "me|te lo|la"]
tags = ["PRON"]

[[clitics]]
hosts = ["v:inf"]
words = ["lo|la"]
link = "-"
restore = ["r"]
tags = ["PRON"]

[[clitics]]
hosts = ["v:imp:*"]
words = ["me"]
doubled = true
"""


def conllu():
    lines = []
    for number, (subject, stem, (tense, ending)) in enumerate(
        itertools.product(SUBJECTS, VERBS, (("Pres", "a"), ("Past", "ó")))
    ):
        thing, pronoun = list(OBJECTS)[number % len(OBJECTS)], ("me", "te", "lo", "la", None)[number % 5]
        words = [
            (SUBJECTS[subject].capitalize(), "el", "DET", "da", "_"),
            (subject, subject, "NOUN", "nc", "_"),
            *([(pronoun, pronoun, "PRON", "pp", "_")] if pronoun else []),
            (stem + ending, stem + "ar", "VERB", f"vi{tense[1]}3", f"Mood=Ind|Person=3|Tense={tense}|VerbForm=Fin"),
            (OBJECTS[thing], "el", "DET", "da", "_"),
            (thing, thing, "NOUN", "nc", "_"),
            *([("de", "de", "ADP", "sp", "_"), ("Ana", "Ana", "PROPN", "np", "_")] if number % 4 == 0 else []),
            *([("ok", "ok", "X", "x", "_")] if number % 9 == 0 else []),
            (".", ".", "PUNCT", "f", "_"),
        ]
        lines += ["\t".join([str(place), *word, *"____"]) for place, word in enumerate(words, 1)] + [""]
    return "\n".join(lines) + "\n"


def write_recipe(folder, more=CLITICS, **keys):
    """Write the corpus, a lexicon of verbs with tags and one of nouns without, and their recipe. Return its path."""
    verbs = [f"{stem}{end}\t{stem}ar\tv:{tag}\n" for stem in VERBS + UNSEEN_VERBS for tag, end in ENDINGS.items()]
    (folder / "verbs.tsv").write_text("".join(verbs), encoding="utf-8")
    (folder / "nouns.tsv").write_text("form\tlemma\n" + "".join(f"{n}\t{n}\n" for n in NOUNS), encoding="utf-8")
    (folder / "news.conllu").write_text(conllu(), encoding="utf-8")
    first = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    (folder / "news.toml").write_text(first + RECIPE + more, encoding="utf-8")
    return folder / "news.toml"
