"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from tagforest.training.recipe import make_recipe
from tagforest.training.semi_supervised.multilingual.plan import read_plan
from tests.support.paths import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "model_store/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]


def blocks(language):
    return [block for page in PAGES for block in re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


def test_the_python_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert blocks("python")
    for block in blocks("python"):
        exec(block, {})


def test_the_example_grammar_leaves_the_dative(write, run):
    grammar = write(blocks("cg3")[0], "mine.cg3")
    stream = run("readings", "--model", "de", stdin="Sie spricht mit Frauen.").stdout
    kept = run("rules", grammar, stdin=stream).stdout
    before, after = (set(re.findall(r"Case=\w+", text.partition('"<Frauen>"')[2])) for text in (stream, kept))
    assert before > after == {"Case=Dat"}


def test_the_example_recipe_and_the_shipped_ones_are_valid(write, monkeypatch):
    monkeypatch.setenv("TAGFOREST_DATA", "data")
    for path in [*(write(block, f"{n}.toml") for n, block in enumerate(blocks("toml"))), *ROOT.glob("recipes/*.toml")]:
        if path.name == "teacher.toml":
            assert read_plan(path).treebanks
            continue
        is_excerpt = path.stem.isdigit() and "train =" not in path.read_text(encoding="utf-8")
        assert make_recipe(path, {"train": ["train.conllu"]} if is_excerpt else {}).split_settings()


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/papers.md"])
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`([\w.]+/[\w./]*)`", (ROOT / page).read_text("utf-8"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists() and not (ROOT / "app/tagforest" / path).exists()] == []


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_links_lead_to_headings():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    pattern = re.compile(r"\]\((?!http)([^)#]*)#([^)]+)")
    links = [
        (page.parent / (to or page.name), at) for page in PAGES for to, at in pattern.findall(page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, at) for page, at in links if at not in anchors(page)] == []
