"""A private Python for Windows, which no other Python on the workstation can disturb."""

import json
import shutil
from pathlib import Path

from installer.tools import HERE, remove, run

PINS = [line for line in (HERE / "runtime.lock").read_text("utf-8").splitlines() if line[0] != "#"]
RELEASE = PINS[0].split("=")[1]
SERIES = RELEASE.rpartition(".")[0]
LIBRARY = f"python{SERIES.replace('.', '')}.dll"

_UNUSED = (
    "Lib/ensurepip", "Lib/idlelib", "Lib/lib2to3", "Lib/sqlite3", "Lib/test", "Lib/tkinter",
    "Lib/turtledemo", "Lib/venv", "DLLs/_sqlite3.pyd", "DLLs/_tkinter.pyd", "DLLs/*test*",
    "DLLs/xx*", "vcamp140.dll", "vccorlib140.dll",
)  # fmt: skip


def add_runtime(work: Path, runtime: Path) -> dict[str, Path]:
    """Lay Python out in `runtime`. Returns the folder of licences of each of its parts."""
    prefix = work / "windows-python"
    _create(prefix, "--platform", "win-64", "--no-deps", *PINS)
    for folder in ("DLLs", "Lib"):
        shutil.copytree(prefix / folder, runtime / folder, ignore=shutil.ignore_patterns("*.pyc"))
    # Beside python.exe, a library is found whatever the PATH says, and ahead of an older copy.
    for pattern in ("python*.exe", "*.dll", "Library/bin/*.dll"):
        for path in prefix.glob(pattern):
            shutil.copy(path, runtime)
    for pattern in _UNUSED:
        for path in list(runtime.glob(pattern)):
            remove(path)
    # With this file, Python ignores PYTHONHOME, PYTHONPATH, the registry and the current folder.
    search_path = ("Lib", "DLLs", r"Lib\site-packages")
    (runtime / LIBRARY).with_suffix("._pth").write_bytes("\r\n".join(search_path).encode())
    records = (json.loads(path.read_bytes()) for path in prefix.glob("conda-meta/*.json"))
    return {
        f"{part['name']}-{part['version']}": Path(part["extracted_package_dir"], "info", "licenses")
        for part in records
        if part["name"] != "pip"  # micromamba adds it unasked, outside the folders that are copied
    }


def compile_modules(work: Path, runtime: Path) -> None:
    """Without bytecode, a read-only copy would parse every module at every start."""
    prefix = work / "host-python"
    _create(prefix, f"python={RELEASE}")
    # Unzipping changes the files' times, which the usual bytecode would take for an edit.
    options = ("-q", "-f", "-j", "0", "--invalidation-mode", "unchecked-hash", "-s", runtime)
    run(prefix / "bin" / "python", "-W", "ignore", "-m", "compileall", *options, runtime / "Lib")


def _create(prefix: Path, *wanted: str) -> None:
    remove(prefix)
    channel = ("--channel", "conda-forge", "--override-channels")
    run("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *channel, *wanted)
