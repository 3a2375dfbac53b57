"""Compiled kernels on disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tagforest
from tests.support.paths import FIXTURES


def test_kernels_work_where_no_cache_can_be_written(write):
    blocked = str(write("a file, not a folder"))
    environment = {**os.environ, "TAGFOREST_CACHE": blocked, "NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked}
    script = "from tagforest.morphology.spelling import lower; assert lower(['ΟΔΟΣ']) == ['οδος']"
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def test_cached_kernels_run_without_setting_up_the_compiler():
    script = """
import json, pathlib, sys, numba, tagforest
for folder in pathlib.Path(sys.argv[1]).glob("format-*/*/"):
    expected = json.loads((folder / "expected.json").read_bytes())
    model = tagforest.load(folder.name, folder.parent)
    assert model.tag([[token["form"] for token in tokens] for tokens in expected]) == expected
print("numba.misc.cffiimpl" in sys.modules)
numba.njit(lambda: 0)()
print("numba.misc.cffiimpl" in sys.modules)
"""
    command = [sys.executable, "-c", script, FIXTURES]
    subprocess.run(command, check=True)  # fills the cache
    assert subprocess.check_output(command).split() == [b"False", b"True"]


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("from tagforest.text.constant import N", "N"),
        ("from tagforest.text import constant", "constant.N"),
        ("from tagforest.text import (\n    limits,\n    constant as renamed,\n)", "renamed.N"),
        ("import tagforest.text.constant as renamed", "renamed.N"),
    ],
)
def test_an_edit_to_an_imported_constant_compiles_the_kernel_anew(tmp_path, statement, name):
    package = shutil.copytree(Path(tagforest.__file__).parent, tmp_path / "tagforest")
    (package / "user.py").write_text(
        f"from tagforest.native.kernels import kernel\n{statement}\n@kernel\ndef get():\n    return {name}"
    )
    for value in ("1", "22"):
        (package / "text/constant.py").write_text(f"N = {value}")
        script = f"from tagforest.user import get; assert get() == {value}"
        subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, env={**os.environ, "TAGFOREST_CACHE": "c"}, check=True
        )
    assert len(list((tmp_path / "c").rglob("*.nbi"))) == 2
