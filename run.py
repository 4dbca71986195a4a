"""Set winze up in .venv beside this file, and run it. Needs only Python 3.11 or later and pip.

python run.py example             solve the example mine into out/example
python run.py app                 open the desktop app
python run.py test [ARGS]         run the tests; ARGS go to pytest
python run.py lint                run ruff, mypy and the import rules
python run.py benchmarks [ARGS]   run winze beside the baselines
python run.py installer [ARGS]    build the Windows setup program and zip into dist
python run.py winze [ARGS]        run any winze command
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)


def call(*command: object, cwd: Path = ROOT, **environment: str) -> int:
    words = [str(word) for word in command]
    return subprocess.call(words, cwd=cwd, env=os.environ | environment)


def install(*, dev: bool) -> None:
    """Make .venv, unless it already holds what pyproject.toml asks for."""
    stamp = VENV / ("installed-dev" if dev else "installed")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing winze in {VENV}. This is done once.", file=sys.stderr)
    if not (PYTHON.exists() and shutil.which("pip", path=PROGRAMS)) and call(
        sys.executable, "-m", "venv", "--clear", VENV
    ):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    quietly = ("--quiet", "--disable-pip-version-check")
    if call(PYTHON, "-m", "pip", "install", *quietly, "--editable", ".[dev]" if dev else "."):
        sys.exit("Could not install winze's packages. The first run needs a package index.")
    for finished in {stamp, VENV / "installed"}:
        finished.write_text(wanted)


def gather_source() -> Path:
    """Copy the folders to where they import, as mypy and import-linter cannot follow a mapping."""
    import tomllib  # not at the top, so that an old Python gets as far as the version message

    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    gathered = ROOT / "build" / "lint"
    shutil.rmtree(gathered, ignore_errors=True)
    for package, folder in sorted(settings["tool"]["setuptools"]["package-dir"].items()):
        target = gathered.joinpath(*package.split("."))
        shutil.copytree(ROOT / folder, target, ignore=shutil.ignore_patterns("__pycache__"))
    return gathered


def lint() -> int:
    gathered = gather_source()
    return max(
        call(PYTHON, "-m", "ruff", "check", "."),
        call(PYTHON, "-m", "mypy"),
        call(PROGRAMS / "lint-imports", "--no-cache", PYTHONPATH=str(gathered)),
    )


def test(*arguments: str) -> int:
    options = ["--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal"]
    try_qt = [str(PYTHON), "-c", "import PyQt6.QtWidgets"]
    if subprocess.call(try_qt, stderr=subprocess.DEVNULL):
        print("The app's tests are skipped: Qt needs the system libraries that .ci/run names.")
        options += ["-p", "no:pytest-qt", "--ignore=tests/gui"]
    return call(PYTHON, "-m", "pytest", *options, *arguments)


def main(task: str = "", *arguments: str) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit("winze needs Python 3.11 or later.")
    if task not in ("example", "app", "test", "lint", "benchmarks", "installer", "winze"):
        print(__doc__)
        return 0 if task in ("-h", "--help") else 2
    install(dev=task in ("test", "lint", "installer"))
    # Ctrl-C reaches the child too. Wait for it, since it still has its best schedule to write.
    signal.signal(signal.SIGINT, lambda *_: None)
    if task == "lint":
        return lint()
    if task == "test":
        return test(*arguments)
    if task in ("benchmarks", "installer"):
        return call(PYTHON, "-m", task, *arguments)
    if task == "app":
        arguments = ("gui", *arguments)
    if task == "example":
        example = ROOT / "examples" / "small_mine" / "project.toml"
        out = Path("out", "example")
        arguments = ("solve", str(example), "--out", str(out), "--time-limit", "10", *arguments)
    return call(PYTHON, "-m", "winze", *arguments, cwd=Path.cwd())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
