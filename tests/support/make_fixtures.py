"""Add a tiny model of each engine and stage that has none in the current format. Never rewrite a released one.

Run it as `python -m tests.support.make_fixtures`.
"""

import json
import tempfile
from pathlib import Path

import tagforest
from tagforest.engines.table import ENGINES
from tagforest.store.version import FORMAT_VERSION
from tests.support import news, toy
from tests.support.paths import FIXTURES

STORE = FIXTURES / f"format-{FORMAT_VERSION}"
SENTENCES = [["La", "brimna", "plondet", "ron", "kravig", "newor", "sulan", "zülna", "."], ["Lan", "mirna", "kolvade"]]
EVERYDAY_SENTENCES = [text.split() for text in ("Cántamelo @ana 饺子", "el envio llego", "Ana bailókin el tomate")]

with tempfile.TemporaryDirectory() as folder:
    corpus, lexicon = Path(folder, "toy.conllu"), Path(folder, "toy.tsv")
    corpus.write_text(toy.conllu(toy.sentences(60)), encoding="utf-8")
    lexicon.write_text("".join(f"{noun}\t{noun}\tsub\n" for noun in [*toy.NOUNS["Masc"], "newor"]), encoding="utf-8")
    grammar, raw = Path(folder, "toy.cg3"), Path(folder, "toy.txt")
    grammar.write_text('SELECT (Case=Nom) IF (-1 ("<ron>")) ;\n', encoding="utf-8")  # wrong, so that it shows
    raw.write_text("\n".join(map(" ".join, SENTENCES)), encoding="utf-8")
    words, dictionary = Path(folder, "words.txt"), Path(folder, "dictionary.tsv")
    words.write_text("brimna 7\nplonden 3\nplondet 2\nkravig 1\n", encoding="utf-8")
    dictionary.write_text("kravig\tkrav\tNOUN|Case=Acc\nzülna\tzül\nsulan\tADP\n", encoding="utf-8")
    models = {engine: {"engine": engine} for engine in ENGINES} | {
        "rules": {"engine": "tnt", "grammar": grammar},
        "stages": {"engine": "ensemble", "settings": {"stages": "category tnt; union tnt + frequent; hmm"}},
        "taught": {"raw": raw, "teacher": "perceptron"},
        "words": {"words": words},
    }
    for name, options in models.items():
        if not (STORE / name).exists():
            is_extended = name == "words"  # only the version with the dictionary is kept
            model = tagforest.train(name, corpus, lexicon=lexicon, store=folder if is_extended else STORE, **options)
            if is_extended:
                model = tagforest.add_words(dictionary, model, store=STORE)
            expected = json.dumps(model.tag(SENTENCES), ensure_ascii=False)
            (STORE / name / "expected.json").write_text(expected + "\n", encoding="utf-8")
    if not (STORE / "clitics").exists():
        unsplit = '[[clitics]]\nhosts = ["v:*"]\nwords = ["kin"]\nsplit = false\n'
        model = tagforest.train("clitics", recipe=news.write_recipe(Path(folder), news.CLITICS + unsplit), store=STORE)
        expected = json.dumps(model.tag(EVERYDAY_SENTENCES), ensure_ascii=False)
        (STORE / "clitics" / "expected.json").write_text(expected + "\n", encoding="utf-8")
