"""The generated reference says what the code says."""

import runpy

import pytest
from pydantic import BaseModel

from tests.support.paths import ROOT

DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(DOCS / "make_reference.py"))


def test_the_reference_is_up_to_date(generator):
    assert (DOCS / "reference.md").read_text("utf-8") == generator["reference"](), "run `make reference`"


def test_a_setting_without_a_description_is_refused(generator):
    class Settings(BaseModel):
        depth: int = 3

    with pytest.raises(ValueError, match="give depth a Field"):
        generator["fields_table"](Settings.model_json_schema())
