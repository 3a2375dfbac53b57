import pytest

from tagforest import InputError
from tagforest.text.formats.abbreviation_file import read_abbreviations
from tagforest.training.recipe import make_recipe
from tests.support.paths import ROOT


def test_a_list_may_have_comments_spaces_and_no_stops(write):
    listed = write("# titles\nProf.\n\napprox  # roughly\nz. B.\net al.\nc\u030c.\n")
    assert read_abbreviations(listed) == {"Prof.", "approx.", "z.", "B.", "z.B.", "al.", "č."}


@pytest.mark.parametrize(
    ("text", "message"),
    [("Dr.\nProf., Sen.\n", "line 2"), ("Dr.\n...\n", "line 2"), ("Dr.\tNOUN\n", "line 1"), ("# none\n", "holds no")],
)
def test_a_bad_list_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_abbreviations(write(text))


@pytest.mark.parametrize("name", ["en", "de", "cs", "el"])
def test_each_shipped_recipe_has_its_list(name, monkeypatch):
    monkeypatch.setenv("TAGFOREST_DATA", "data")
    (path,) = make_recipe(ROOT / f"recipes/{name}.toml", {}).abbreviations
    assert len(read_abbreviations(path)) >= 150
