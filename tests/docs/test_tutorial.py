"""The tutorial's commands run in order, and print what it shows."""

import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.paths import ROOT
from tests.support.servers import free_port, started, wait_until

BLOCKS = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)


def steps():
    """Yield each block of commands, with the output shown for it, if any."""
    for (language, commands), (following, output) in zip(BLOCKS, [*BLOCKS[1:], (None, None)], strict=True):
        if language == "sh":
            yield commands, output if following == "text" else None


def shows(shown, printed):
    """White space does not count, and … stands for anything."""
    pieces = "".join(shown.split()).split("…")
    return re.fullmatch(".*".join(map(re.escape, pieces)), "".join(printed.split())) is not None


def serves_the_store(server, store):
    served = {model["name"] for model in server.ask("/models").json()["models"]}
    return served >= {folder.name for folder in store.glob("*/")}


@pytest.fixture
def environment(tmp_path):
    """In place of the tutorial's installation, `tagforest` runs the code under test."""
    command = tmp_path / "bin/tagforest"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m tagforest "$@"\n')
    command.chmod(0o755)
    path = f"{command.parent}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "no_proxy": "127.0.0.1", "TAGFOREST_DRAIN_SECONDS": "0"}


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_tutorial_works(tmp_path, environment):
    shutil.copytree(ROOT / "docs/sample", tmp_path / "docs/sample")
    port = free_port()
    options = {"cwd": tmp_path, "env": environment | {"TAGFOREST_PORT": str(port)}}
    (installation, _), *rest = steps()
    assert "pip install ." in installation
    server = None
    with ExitStack() as stack:
        for commands, shown in rest:
            if commands.startswith("tagforest serve"):
                server = stack.enter_context(started(shlex.split(commands), port, **options))
                continue
            if commands.startswith("curl"):  # a reader is slower than the server's polling
                wait_until(functools.partial(serves_the_store, server, tmp_path / "model_store"))
            shell = ["bash", "-e", "-o", "pipefail", "-c", commands.replace(":8000", f":{port}")]
            result = subprocess.run(shell, capture_output=True, encoding="utf-8", timeout=300, **options)
            assert result.returncode == 0, result.stderr
            assert shows(shown, result.stdout), f"{commands}printed:\n{result.stdout}"
