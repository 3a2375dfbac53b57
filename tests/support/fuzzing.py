"""Feeding our parsers odd text. `python -m tests.support.fuzzing ROUNDS [SEED]` runs for longer than the tests do."""

import logging
import random
import sys
import tempfile
import time
from collections import deque
from contextlib import suppress
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException

import tagforest
from tagforest.cli.reading import read_in_batches
from tagforest.errors import TagforestError
from tagforest.morphology import notation
from tagforest.rules.parsing import parse as parse_grammar
from tagforest.service.routes import tag_request
from tagforest.text.formats.abbreviation_file import read_abbreviations
from tagforest.text.formats.dictionary_file import read_dictionary
from tagforest.text.formats.lexicon_file import read_lexicon
from tagforest.text.formats.reading import OutputFormat, read_corpus
from tagforest.text.formats.word_list_file import read_word_list
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.source import Source
from tagforest.training.recipe import make_recipe
from tests.support.writing import router_of, writer_of

PIECES = [
    *"aA1 \t\n\r.,;:!?'\"\\/|=-_+*#@$^&%~`()[]{}<>\x00\ufeff\u200d\u00ad。中ς😀",
    *("\u0301\u0323", "\u0f73", "\u1161", "\n\n", "<a", "</a>", "<!--", "&#", "&a", "www.", "://", "1.", "a.", "a-\n"),
]
_CONLLU = (
    "# text = Dogs bark\n1\tDogs\tdog\tNOUN\tN\tNumber=Plur\t_\t_\t_\t_\n2\tbark\tbark\tVERB\tV\t_\t_\t_\t_\t_\n\n"
)
_VERTICAL, _PROSE = (
    '<s id="1">\nDogs\tN.Pl\tdog\nbark\tV\tbark\n</s>\n',
    "Dogs bark at 3 p.m. See a@b.org!\n\nCats purr.\n",
)
_FILES = {
    InputFormat.CONLLU: _CONLLU,
    InputFormat.VERTICAL: _VERTICAL,
    InputFormat.HORIZONTAL: "Dogs bark .\n",
    InputFormat.TEXT: _PROSE,
    InputFormat.JSONL: '{"id": 1, "text": "Dogs bark."}\n["Cats", "purr"]\n',
    InputFormat.JSON: '[{"id": 1, "text": "Dogs bark."}]',
    InputFormat.CSV: 'id,text\n1,"Dogs bark, often."\n2,Cats purr.\n',
    InputFormat.TSV: "id\ttext\n1\tDogs bark often.\n",
    InputFormat.HTML: '<html><body><p class="a">Dogs &amp; cats</p><script>a</script></body></html>',
    InputFormat.MARKDOWN: "---\na: b\n---\n# Dogs\n\n- [bark](x) *often*\n\n| a | b |\n|---|---|\n| c | d |\n",
}
_SHORT, _LONG = 4_000, 32_000  # characters of a run
_NOTICED_SECONDS = 0.1
_MOST_GROWTH = 25  # eight times the text may take so many times as long; a quadratic parser takes 64


def parsers(model, folder):
    """Return each parser's name, with a sound input for it and a function that parses a text."""

    def from_file(read, name="input"):
        def parse(text):
            (folder / name).write_text(text, encoding="utf-8", newline="")
            return read(folder / name)

        return parse

    def tag_file(format, path):
        writer = writer_of(model, OutputFormat.CONLLU, nfc=True)

        def write(batch):
            return writer.documents(batch.documents) if batch.documents else writer.sentences(batch.sentences)

        read_in_batches(router_of(model), [path], ReadingOptions(format), write)

    found = {
        "text": (_PROSE, model.tag_text),
        "token": ("DOGS", lambda text: model.tag([[text, "BARK"]])),
        "CoNLL-U corpus": (_CONLLU, from_file(read_corpus)),
        "vertical corpus": (_VERTICAL, from_file(read_corpus)),
        "lexicon": ("dogs\tdog\tN:Pl\n", from_file(lambda path: deque(read_lexicon(path, {"dogs"}), 0))),
        "word list": ("dogs 12\ncats 7\n", from_file(read_word_list)),
        "hunspell": ("2\ndog/S\ncat/S po:noun\n", from_file(read_word_list, "words.dic")),
        "dictionary": ("dogs,dog,NOUN\n", from_file(lambda path: read_dictionary(Source(path), {"NOUN"}))),
        "abbreviations": ("e.g.\netc.\n", from_file(read_abbreviations)),
        "recipe": ('train = ["a"]\n[settings]\npasses = 1\n', from_file(lambda path: make_recipe(path, {}))),
        "grammar": ('LIST A = a (b "c"r) ;\nSECTION\nSELECT A IF (-1* A BARRIER (b) LINK 1 A) ;\n', parse_grammar),
        "tags": ("N.Reg.Nom|Case=Acc", lambda text: notation.parse([text or "N"], notation.detect([text or "N"]))),
        "request": ('{"sentences": [["Dogs", {"form": "bark"}]]}', lambda text: tag_request.parse(text.encode(), 32)),
    }
    for format, sample in _FILES.items():
        found[f"{format} file"] = sample, from_file(partial(tag_file, format))
        found[f"detected {format}"] = sample, from_file(partial(tag_file, None), f"input.{format}")
    return found


def fault(sample, parse, rng):
    """Put a run of a few pieces into a sound input. Return the input if its time grows faster than its length."""
    at, unit = rng.randrange(len(sample) + 1), "".join(rng.choices(PIECES, k=rng.choice([1, 1, 2, 3])))
    before, after = sample[:at] + rng.choice(["", *PIECES]), sample[at:] * (rng.random() < 0.7)

    def seconds(length):
        start = time.process_time()
        with suppress(TagforestError, HTTPException):  # any other error is a crash
            parse(before + unit * (length // len(unit)) + after)
        return time.process_time() - start

    def is_slow():
        return (long := seconds(_LONG)) > _NOTICED_SECONDS and long > _MOST_GROWTH * seconds(_SHORT)

    return (before, unit, after) if all(is_slow() for _ in range(3)) else None


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        for name, (sample, parse) in parsers(tagforest.load("en"), Path(folder)).items():
            rng = random.Random(f"{name} {sys.argv[2:]}")
            for _ in range(int(sys.argv[1])):
                if found := fault(sample, parse, rng):
                    print(f"{name} is slow on {found}")
                    break
