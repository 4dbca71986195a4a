"""Where things are, and running the programs that a build needs."""

import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent

_REMEDIES = {
    "makensis": "On Debian or Ubuntu: apt-get install nsis",
    "micromamba": "Install it from conda-forge, and put it on the PATH",
}


class BuildError(Exception):
    """The build cannot go on. The message says what to do."""


def require_programs() -> None:
    missing = [
        f"{name} is missing. {how}." for name, how in _REMEDIES.items() if not shutil.which(name)
    ]
    if missing:
        raise BuildError("\n".join(missing))


def run(*command: object, cwd: Path = ROOT) -> None:
    words = [str(word) for word in command]
    if status := subprocess.call(words, cwd=cwd):
        raise BuildError(f"This ended with status {status}: {' '.join(words)}")


def uv(*arguments: object) -> None:
    run(sys.executable, "-m", "uv", "--quiet", *arguments)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def files_in(folder: Path) -> list[Path]:
    """Each file, relative to `folder`."""
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
