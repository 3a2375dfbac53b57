"""What every engine's model must do, awkward input included."""

import copy
import io
import json
import pickle
import random
import subprocess
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tagforest
from tagforest import InputError
from tagforest.engines.table import DEFAULT_ENGINE, ENGINES
from tagforest.morphology.spelling import is_blank, normalise
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import pipeline_of
from tagforest.store.store import Store
from tagforest.text.formats.reading import InputFormat, OutputFormat, read_sentences
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source
from tests.support import toy
from tests.support.writing import writer_of

SENTENCE = ["La", "zülna", "kolvet", "ron", "blumig", "bakor", "."]
ODD = ["", " ", "\r\n", "a b", "a\tb", "a\nb", "a\u2028b", "_", "#", '"', "\\", "\0", "\ufeff", "👩‍👩‍👧", "sulan", "İ"]
TOKENS = st.sampled_from(SENTENCE + ODD) | st.text(max_size=6)


def annotation(tokens):
    return [{key: value for key, value in token.items() if key != "form"} for token in tokens]


def noisy_sentences(count):
    rng = random.Random(3)
    return [
        [form if rng.random() < 0.7 else f"{rng.randrange(10**6):x}{form}" for form in forms]
        for forms in toy.forms(toy.sentences(count, seed=3))
    ]


def test_context_decides_the_case(model):
    scores = model.manifest["scores"]
    assert scores["upos"] == scores["lemmas"] == 100
    assert scores["tags"] < 90 if model.name == "frequent" else scores["tags"] == 100


def test_empty_input_keeps_its_shape(model):
    assert model.tag([]) == []
    assert model.tag([[]]) == [[]]
    assert [len(tokens) for tokens in model.tag([["a"], [], ["b"]])] == [1, 0, 1]
    assert model.tag_text("") == model.tag_text(" \n") == []


@pytest.mark.parametrize("blank", ["", " ", "\r\n", "\ufeff", "\u200b"])
def test_a_blank_token_has_no_tag_and_its_neighbours_ignore_it(model, blank):
    expected = model.tag([SENTENCE])[0]
    for place in range(len(SENTENCE) + 1):
        tokens = model.tag([[*SENTENCE[:place], blank, *SENTENCE[place:]]])[0]
        assert tokens.pop(place) == {"form": blank, "lemma": None, "upos": None, "xpos": None, "feats": None}
        assert tokens == expected


def test_decomposed_accents_and_byte_order_marks_change_nothing(model):
    sent = ["\ufeff" + unicodedata.normalize("NFD", form) for form in SENTENCE]
    tokens = model.tag([sent])[0]
    assert [token["form"] for token in tokens] == sent
    assert annotation(tokens) == annotation(model.tag([SENTENCE])[0])


def test_a_contraction_is_one_result_with_its_words(model):
    token = model.tag([[*SENTENCE[:-1], "sulan", "mirna"]])[0][-2]
    assert (token["form"], token["upos"], token["lemma"]) == ("sulan", "ADP", "su")
    assert [(word["form"], word["upos"]) for word in token["words"]] == [("su", "ADP"), ("lan", "DET")]
    assert [word["form"] for word in model.tag([["Sulan"]])[0][0]["words"]] == ["Su", "lan"]
    assert "words" not in model.tag([["sulan"]], split=False)[0][0]


def test_huge_tokens_and_sentences_are_answered(model):
    assert model.tag([["a" * 200_000]])[0][0]["form"] == "a" * 200_000
    size = 5_000 if model.name == "ensemble" else 25_000  # it runs the others, which get the full size
    assert len(model.tag([["blumig", "xq"] * size])[0]) == 2 * size
    assert "".join(token["form"] for tokens in model.tag_text("7." * 4 * size) for token in tokens) == "7." * 4 * size


def test_a_result_is_the_same_alone_in_a_batch_from_threads_and_after_a_restart(model, store):
    sentences = noisy_sentences(400)
    expected = model.tag(sentences)
    restarted = Store(store).load(model.name, CacheBudget(150))  # so the cache is dropped under the threads' feet
    with ThreadPoolExecutor(32) as pool:
        assert list(pool.map(lambda forms: restarted.tag([forms])[0], sentences)) == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_the_cache_of_words_is_bounded(store, engine):
    model = Store(store).load(engine, CacheBudget(1000))
    for start in range(0, 10_000, 100):
        model.tag([[f"w{number}" for number in range(start, start + 100)]])
        assert pipeline_of(model).cache.current.table.size <= 1100


def test_a_full_cache_keeps_the_common_words(store):
    model, generations = Store(store).load(DEFAULT_ENGINE, CacheBudget(1000)), 0
    expected = model.tag([SENTENCE])
    for start in range(0, 3000, 100):
        before = pipeline_of(model).cache.current
        assert model.tag([SENTENCE, [f"w{number}" for number in range(start, start + 100)]])[:1] == expected
        if (after := pipeline_of(model).cache.current) is not before:
            size, generations = after.table.size, generations + 1
            assert model.tag([SENTENCE]) == expected
            assert after.table.size == size < 2 * len(SENTENCE)
    assert generations > 2


@pytest.mark.parametrize(
    ("sentences", "message"),
    [
        ("Dogs bark", "call tag_text"),
        (["Dogs", "bark"], "sentence 1 is a str, but sentences are lists of tokens"),
        ([["a"], ["new", 7]], "sentence 2, token 2 must be a string, not int"),
        ([["new", ["b"]]], "sentence 1, token 2 must be a string, not list"),
        ([[None]], "sentence 1, token 1 must be a string"),
    ],
)
def test_the_wrong_shape_is_explained_and_leaves_the_model_whole(model, sentences, message):
    expected = model.tag([SENTENCE])
    with pytest.raises(InputError, match=message):
        model.tag(sentences)
    assert model.tag([["new"], SENTENCE])[1:] == expected


def test_tokens_are_read_only_dicts_with_attributes(model):
    token = model.tag([SENTENCE])[0][0]
    assert token.upos == "DET"
    assert json.loads(json.dumps(token)) == copy.deepcopy(token) == token
    for shared in (token, token["feats"]):
        with pytest.raises(TypeError, match="read-only"):
            shared["Case"] = "Dat"


@pytest.fixture(scope="module")
def default_model(store):
    return tagforest.load(DEFAULT_ENGINE, store)


@given(st.lists(st.lists(TOKENS, max_size=6), max_size=4))
def test_json_lines_equal_the_python_results_and_keep_forms(default_model, sentences):
    tagged = default_model.tag(sentences)
    assert [[token["form"] for token in tokens] for tokens in tagged] == sentences
    written = writer_of(default_model, OutputFormat.JSONL).sentences(list(map(Sentence, sentences)))
    assert list(map(json.loads, written.splitlines())) == tagged


@given(st.lists(st.lists(TOKENS, min_size=1, max_size=6), max_size=4), st.sampled_from(list(OutputFormat)[:4]))
def test_what_is_written_can_be_read(default_model, sentences, output):
    data = writer_of(default_model, output).sentences(list(map(Sentence, sentences)))
    read = [sentence.forms for sentence in read_sentences(Source(io.BytesIO(data), "utf-8"), InputFormat(output))]
    if output == OutputFormat.CONLLU:
        sentences = [
            [w for form in forms for w in (["su", "lan"] if form == "sulan" else [form])] for forms in sentences
        ]
    assert list(map(len, read)) == list(map(len, sentences))
    for sent, back in zip(chain(*sentences), chain(*read), strict=True):
        assert back == sent or (output != OutputFormat.JSONL and (sent == "" or " " in sent or not sent.isprintable()))


@given(TOKENS)
def test_blank_means_that_normalising_leaves_nothing(form):
    assert is_blank(form) == (normalise([form, "a"])[0] == "")


COMPILED_AFTER_WARM_UP = """
import gc, sys, numba, tagforest
def compiled():
    kernels = (one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher))
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}
model = tagforest.load(*sys.argv[1:])
model.warm_up()
before = compiled()
odd = ["La", "sulan", "", "a\\nb", "😀", {"form": "x", "upos": "NOUN"}]
sentences = [odd, [], ["LA", "MIRNA"], ["su"], ["w"] * 9000]
for split in (True, False):
    model.tag(sentences, split=split)
    model.tag(sentences[:-1], split=split, alternatives=2, explain=True)
model.tag_text("La mirna. www.a.org"), model.tag_text(""), model.tag([[""]])
assert len(before) > 10 and compiled() == before, compiled() - before
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_nothing_is_compiled_after_warming_up(store, engine):
    subprocess.run([sys.executable, "-c", COMPILED_AFTER_WARM_UP, engine, store], check=True)


def test_a_pickled_model_is_the_same(model):
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.name, copy.version) == (model.name, 1)
    assert copy.tag([SENTENCE], alternatives=2) == model.tag([SENTENCE], alternatives=2)


def test_a_model_of_format_1_can_be_pickled():
    model = tagforest.load("el@1", "no-such-store")
    assert pickle.loads(pickle.dumps(model)).tag_text("Πάω στο σπίτι.") == model.tag_text("Πάω στο σπίτι.")
