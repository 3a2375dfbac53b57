"""Add a tiny model of each engine that has none in the current format. Never rewrite a released one."""

import json
import tempfile
from pathlib import Path

import toy

import tagforest
from tagforest.engines import ENGINES
from tagforest.store.version import FORMAT_VERSION

STORE = Path(__file__).parent / "fixtures" / f"format-{FORMAT_VERSION}"
SENTENCES = [["La", "brimna", "plondet", "ron", "kravig", "newor", "sulan", "zülna", "."], ["Lan", "mirna", "kolvade"]]

with tempfile.TemporaryDirectory() as folder:
    corpus, lexicon = Path(folder, "toy.conllu"), Path(folder, "toy.tsv")
    corpus.write_text(toy.conllu(toy.sentences(60)), encoding="utf-8")
    lexicon.write_text("".join(f"{noun}\t{noun}\tsub\n" for noun in [*toy.NOUNS["Masc"], "newor"]), encoding="utf-8")
    for engine in ENGINES:
        if not (STORE / engine).exists():
            model = tagforest.train(engine, corpus, engine=engine, lexicon=lexicon, store=STORE)
            expected = json.dumps(model.tag(SENTENCES), ensure_ascii=False)
            (STORE / engine / "expected.json").write_text(expected + "\n", encoding="utf-8")
