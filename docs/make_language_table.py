"""Writes the tables of shipped languages from their manifests. Scoring on the test sets needs TAGFOREST_DATA.

python docs/make_language_table.py [LANGUAGE…]   scores only those again, and keeps the other rows' scores
"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # for the benchmarks' measure

import tagforest
from benchmarks import data
from benchmarks.everyday import TEST_SETS, find_content_words
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.store.store import shipped_versions
from tagforest.text.formats.reading import read_corpus
from tagforest.text.languages import language_named
from tagforest.training.recipe import make_recipe
from tagforest.training.treebanks.listing import STARTER_WORDS

ROOT = Path(__file__).resolve().parents[1]
LANGUAGES, CREDITS = ROOT / "docs" / "languages.md", ROOT / "model_store" / "README.md"
_SCORES = ("words", "upos", "feats", "lemmas")
_TABLE = re.compile(r"(?<=<!-- table -->\n).*?(?=<!-- end of table -->)", re.DOTALL)


def test_scores(name: str) -> list[str]:
    """A recipe excludes its test sets from raw text. The first is that of its main treebank."""
    test = make_recipe(ROOT / "recipes" / f"{name}.toml", {}).exclude[0]
    model = shipped_versions(name)[-1].load()
    scores = tagforest.evaluate(test, model, from_text=True)
    everyday = ""
    if name in TEST_SETS:
        everyday = f"{find_content_words(model, read_corpus(data.split(TEST_SETS[name], 'test'))).content_share:.1f}"
    return [*(f"{scores[key]:.1f}" for key in _SCORES), everyday]


def written_scores() -> dict[str, list[str]]:
    rows = re.findall(r"^\| `(\w+)@\d+` \|(.*)\|$", LANGUAGES.read_text("utf-8"), re.MULTILINE)
    return {name: [cell.strip() for cell in row.split("|")][3:8] for name, row in rows}


def tables(scores: dict[str, list[str]]) -> dict[Path, str]:
    """Return each file's table."""
    languages = [
        "| Model | Language | Kind | Training words | Words | UPOS | Features | Lemmas | Everyday | MB | Licence |",
        "|---|---|---|--:|--:|--:|--:|--:|--:|--:|---|",
    ]
    credits = ["| Model | Licence | Data, and who labelled or gathered it |", "|---|---|---|"]
    for name in SHIPPED_NAMES:
        manifests = [version.manifest() for version in shipped_versions(name)]
        newest = manifests[-1]
        kind = "starter" if newest["words"] < STARTER_WORDS else "full"
        cells = [
            f"`{name}@{newest['version']}`",
            language_named(name).name,
            kind,
            f"{newest['words']:,}",
            *scores[name],
        ]
        languages.append(f"| {' | '.join(cells)} | {newest['artifact']['bytes'] / 1e6:.1f} | {newest['licence']} |")
        credits += [f"| `{name}@{one['version']}` | {one['licence']} | {one['credit']} |" for one in manifests]
    return {LANGUAGES: "\n".join(languages) + "\n", CREDITS: "\n".join(credits) + "\n"}


if __name__ == "__main__":
    scores = written_scores() | {name: test_scores(name) for name in sys.argv[1:] or SHIPPED_NAMES}
    for path, table in tables(scores).items():
        path.write_text(_TABLE.sub(table.replace("\\", r"\\"), path.read_text("utf-8")), "utf-8")
