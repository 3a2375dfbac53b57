"""Build a wheel for this platform and this Python into dist/, with the serving kernels compiled."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from tagforest.native.cache_folder import WHEEL_KERNELS

ROOT = Path(__file__).parents[1]
CPU = "x86-64-v3" if platform.machine().lower() in ("x86_64", "amd64") else "generic"


def run(*arguments: object, **environment: str) -> None:
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, env=os.environ | environment)


def main() -> None:
    python_tag = f"cp{sys.version_info.major}{sys.version_info.minor}"
    platform_tag = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    (ROOT / "dist").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run("uv", "build", "--quiet", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
        run("wheel", "unpack", "--dest", folder / "unpacked", next(folder.glob("*.whl")))
        [unpacked] = (folder / "unpacked").iterdir()
        # Each shipped model is warmed up, since they differ in the kernels that they need.
        options = "--serving", "--prepare", "--store", folder / "store"
        run("tagforest", "compile", *options, TAGFOREST_CACHE=str(folder / "cache"), TAGFOREST_CPU=CPU)
        shutil.copytree(folder / "cache" / "kernels", unpacked / "tagforest" / "compiled" / WHEEL_KERNELS.name / CPU)
        run("wheel", "pack", "--dest-dir", ROOT / "dist", unpacked)
        plain = ROOT / "dist" / next(folder.glob("*.whl")).name
        tags = "--python-tag", python_tag, "--abi-tag", python_tag, "--platform-tag", platform_tag
        run("wheel", "tags", "--remove", *tags, plain)


if __name__ == "__main__":
    main()
