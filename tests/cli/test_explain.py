"""The commands that show alternatives, reasons and trees."""

import json

import tagforest


def test_the_commands_offer_the_same(run, store):
    options = ("--model", "forest", "--store", store)
    tagged = json.loads(run("tag", *options, "--alternatives", 2, "--explain", stdin='["la", "mirna"]').stdout)
    assert [tagged] == tagforest.load("forest", store).tag([["la", "mirna"]], alternatives=2, explain=True)
    assert "likeliest[-1] = Nom → Nom" in run("explain", "la mirna", *options).stdout
    constrained = run("tag", *options, stdin='[{"form": "la", "upos": "ADP"}, "sulan"]').stdout.split("\n")
    assert [line.split("\t")[3] for line in constrained[2:6]] == ["ADP", "_", "ADP", "DET"]
    assert "use --output jsonl" in run("tag", *options, "--explain", "--output", "conllu").stderr


def test_inspect_draws_trees(run, store):
    assert "NOUN Case Acc-Nom" in run("inspect", "forest", "--store", store).stdout
    drawn = run("inspect", "forest", "--store", store, "--tree", "NOUN Case Acc-Nom").stdout
    assert "\n  likeliest[-1] = Nom: Nom (" in drawn
    dot = run("inspect", "--model", "tree-hmm", "--store", store, "--format", "dot").stdout
    assert dot.startswith("digraph") and dot.count("{") == dot.count("}") and '[label="yes"]' in dot
    assert "has no trees" in run("inspect", "tnt", "--store", store, "--format", "dot").stderr
