import importlib.util
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.plugin.planner import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
FOLDERS = SETTINGS["tool"]["setuptools"]["package-dir"]


def test_the_wheel_holds_every_source_file_and_nothing_else(tmp_path):
    if not importlib.util.find_spec("setuptools.command.bdist_wheel"):
        pytest.skip("building a wheel offline needs the dev extra's setuptools")
    expected = set()
    for package, folder in FOLDERS.items():
        copy = tmp_path / folder
        shutil.copytree(ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__"))
        files = (path.relative_to(copy) for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package.replace('.', '/')}/{file.as_posix()}" for file in files}
    for name in ("pyproject.toml", "LICENSE", "README.md", "run.py"):
        shutil.copy(ROOT / name, tmp_path)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=tmp_path, check=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
    assert {"winze/py.typed", "winze/examples/small_mine/limits.csv"} <= expected
