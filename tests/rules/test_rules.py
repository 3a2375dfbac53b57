"""The rule engine, its tools, and grammars in models."""

import json
import random

import pytest

import tagforest
from tagforest.pipeline.model import components_of
from tagforest.rules.parsing import SHIPPED_GRAMMARS, parse, read_grammar
from tests.support import cg, toy

STREAM = '"<the>"\n\t"the" det\n"<run>"\n\t"run" n\n\t"run" v\n"<.>"\n\t"." stop\n'
NO_VERB = 'DELIMITERS = "<.>" ;\nREMOVE:no-verb (v) IF (-1C (det)) ;\n'
AFTER_SU = 'LIST NOM = Case=Nom ;\nSELECT:after-su NOM IF (-2 ("<su>")) (0 (NOUN)) ;\n'  # wrong, so that it shows
SENTENCE = ["Ro", "bakor", "kolvet", "lan", "mirna", "su", "ron", "dumor", "."]

needs_vislcg3 = pytest.mark.skipif(not cg.VISLCG3, reason="vislcg3 is not installed")


def cases(seed, count):
    rng = random.Random(seed)
    return [(cg.random_grammar(rng, 6), cg.random_stream(rng, 12)) for _ in range(count)]


def test_the_kernel_agrees_with_the_definitions():
    plain = [(grammar, stream) for grammar, stream in cases(1, 150) if "*0" not in grammar]
    assert sum(cg.ours(*case) != case[1] for case in plain) > 40
    for grammar, stream in plain:
        assert cg.ours(grammar, stream) == cg.naive(grammar, stream), grammar


@needs_vislcg3
def test_the_readings_are_those_of_vislcg3(tmp_path):
    for grammar, stream in cases(2, 150):
        assert cg.ours(grammar, stream) == cg.theirs(grammar, stream, tmp_path), grammar


@needs_vislcg3
@pytest.mark.parametrize("name", SHIPPED_GRAMMARS)
def test_a_shipped_grammar_does_the_same_in_vislcg3(name, data, run, tmp_path):
    corpus = {"cs": "cs_mix", "de": "de_gsd", "el": "el_gud"}[name]
    stream = run("readings", data / "corpora" / corpus / "dev.conllu", "--model", name).stdout
    grammar = read_grammar(name).text
    ours = [line for line in cg.ours(grammar, stream).splitlines() if line]
    assert len(ours) < 0.9 * stream.count("\n")
    assert ours == cg.theirs(grammar, stream, tmp_path).splitlines()


@needs_vislcg3
def test_vislcg3_reads_the_readings_of_backslashes_and_quotes(run, tmp_path):
    forms = ["\\", "a\\", "\\\\", '"', '\\"', '"\\', "<", '>"', ";"]
    stream = run("readings", "--model", "en@1", "--input", "horizontal", stdin=" ".join(forms)).stdout
    grammar = "SECTION\nSELECT (PUNCT) OR (SYM) OR (X) ;\n"
    ours = cg.ours(grammar, stream).split()
    assert ours == cg.theirs(grammar, stream, tmp_path).split() != stream.split()


def test_safe_rules_run_to_the_end_before_a_heuristic_and_the_last_reading_stays():
    stream = '"<a>"\n\t"a" x\n\t"a" y\n"<b>"\n\t"b" x\n\t"b" z\n'
    grammar = "SECTION\nREMOVE (x) IF (1C (z)) ;\nREMOVE (x) IF (0 (z)) ;\nSECTION\nREMOVE (y) ;\n"
    assert cg.ours(grammar, stream) == '"<a>"\n\t"a" y\n"<b>"\n\t"b" z\n'


@pytest.mark.parametrize(
    ("rule", "named"),
    [
        ("COPY (x) (n) ;", "COPY is outside"),
        ("SELECT (n) IF (p (v)) ;", "position p is outside"),
        ("SELECT UNSAFE (n) ;", "UNSAFE is outside"),
        ("SELECT (n) ^ (v) ;", r"operator \^ is outside"),
        ("SELECT (<W>5>) ;", "numeric tag"),
        ("SELECT (n) IF (T:clause) ;", "a template"),
        ("SELECT NOUN ;", "NOUN is not defined"),
        ('SELECT ("<(>"r) ;', "not a regular expression"),
        ("SELECT (n) IF (1 (v))", "expected ;"),
    ],
)
def test_what_is_outside_the_subset_is_refused_by_name_and_line(rule, named):
    with pytest.raises(tagforest.InputError, match=f"mine.cg3, line 3: .*{named}"):
        parse(f"# a comment\nSELECT (v) ;\n{rule}\n", "mine.cg3")


@pytest.mark.parametrize("save", [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-16")])
def test_the_command_filters_a_stream_and_passes_other_lines(run, write, save):
    grammar, stream = write(save(NO_VERB), "g.cg3"), write(save(f"<p>\n{STREAM}"))
    assert run("rules", grammar, stream).stdout == "<p>\n" + STREAM.replace('\t"run" v\n', "")
    assert ';\t"run" v REMOVE:2:no-verb\n' in run("rules", grammar, "--trace", stdin=STREAM).stdout


def test_a_grammar_joins_a_model_as_a_new_version_and_is_named_in_reasons(run, write, corpus, tmp_path):
    store, grammar = tmp_path / "model_store", write(AFTER_SU, "g.cg3")
    before = tagforest.train("m", corpus / "train.conllu", engine="tnt", store=store)
    assert "Published m@2" in run("add-rules", grammar, "--model", "m").stdout
    token = tagforest.load("m", store).tag([SENTENCE], explain=True)[0][7]
    assert (before.tag([SENTENCE])[0][7].feats["Case"], token.feats["Case"]) == ("Acc", "Nom")
    assert {
        "tag": "NOUN|Case=Acc|Gender=Masc",
        "rule": "SELECT:after-su",
        "grammar": "g.cg3",
        "line": 2,
    } in token.reason["removed"]
    assert "after-su" in run("explain", "--model", "m", " ".join(SENTENCE)).stdout
    again = tagforest.add_rules(grammar, "m", store=store)
    assert len(components_of(again).stages) == 2  # it replaces its earlier self


def test_the_check_finds_where_a_rule_removes_the_right_reading(run, write, store):
    gold = toy.sentences(40, seed=3)
    wrong = [n for n, words in enumerate(gold, 1) if words[-4].form == "su" and words[-2].upos == "NOUN"]
    arguments = write(AFTER_SU, "g.cg3"), write(toy.conllu(gold), "gold.conllu"), "--model", "tnt", "--store", store
    report = json.loads(run("check-rules", *arguments, "--json").stdout)
    (rule,) = report["rules"]
    assert wrong and [mistake["sentence"] for mistake in rule["mistakes"]] == wrong
    assert rule["fired"] == len(wrong) and report["after"]["recall"] < report["before"]["recall"]
    assert "removed the right reading" in run("check-rules", *arguments).stdout


def test_a_tag_that_the_model_lacks_is_warned_of(run, write, store, corpus):
    grammar = write("REMOVE (Case=Akk) ;", "g.cg3")
    assert "Case=Akk" in run("check-rules", grammar, corpus / "dev.conllu", "-m", "tnt", "--store", store).stderr
