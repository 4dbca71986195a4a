"""What IT support needs to know of this computer. It names no project and no mine data."""

import locale
import os
import platform
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path

from winze.home import home_folder
from winze.version import __version__

_SETTINGS = re.compile("(NUMBA|QT|WINZE|OMP|OPENBLAS)_|PYTHON(HOME|PATH|UTF8|IOENCODING)$")


def describe_computer() -> Iterator[str]:
    """A fact that cannot be had is a line of the log too."""
    facts: dict[str, Callable[[], object]] = {
        "winze": lambda: f"{__version__} in {Path(__file__).parents[1]}",
        "Python": lambda: f"{platform.python_version()} at {sys.executable}",
        "System": _system,
        "Processor": _processor,
        "Memory": _memory,
        "Own folder": _own_folder,
        "Code page": lambda: (
            f"{locale.getencoding()}; console {sys.stdout and sys.stdout.encoding}"
        ),
        "Packages": _packages,
        "Settings": lambda: "; ".join(
            f"{name}={value}" for name, value in sorted(os.environ.items()) if _SETTINGS.match(name)
        ),
    }
    for name, fact in facts.items():
        try:
            yield f"{name:<11}{fact() or 'none'}"
        except Exception as error:  # noqa: BLE001 - a broken install is what this is for
            yield f"{name:<11}unknown ({type(error).__name__}: {error})"


def _system() -> str:
    if sys.platform == "win32":  # `platform` asks WMI, which can hang on a damaged Windows
        return "Windows {}.{}, build {}".format(*sys.getwindowsversion()[:3])
    return platform.platform()


def _processor() -> str:
    return f"{os.environ.get('PROCESSOR_IDENTIFIER') or platform.machine()}, {os.cpu_count()} cores"


def _memory() -> str:
    import psutil

    memory = psutil.virtual_memory()
    return f"{memory.total / 1e9:.1f} GB, {memory.available / 1e9:.1f} GB free"


def _own_folder() -> str:
    home = home_folder().absolute()
    nearest = next(folder for folder in (home, *home.parents) if folder.exists())
    return f"{home}, {shutil.disk_usage(nearest).free / 1e9:.1f} GB free"


def _packages() -> str:
    wanted = (need for need in metadata.requires("winze") or () if "extra ==" not in need)
    return ", ".join(_release(re.split(r"[^\w.-]", need)[0]) for need in wanted)


def _release(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} MISSING"
