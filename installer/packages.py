"""winze and its pinned dependencies, without the parts that it never loads."""

import shutil
import tomllib
from pathlib import Path

from installer.libraries import needed_by
from installer.runtime import SERIES
from installer.tools import HERE, ROOT, remove, uv

LOCK = HERE / "packages.lock"
# pyqtgraph imports the last four.
QT_MODULES = ("QtCore", "QtGui", "QtWidgets", "QtOpenGL", "QtOpenGLWidgets", "QtSvg", "QtTest")

_FOR_WINDOWS = (
    "--python-platform", "x86_64-pc-windows-msvc", "--python-version", SERIES,
    "--only-binary", ":all:",
)  # fmt: skip
_QT_PLUGINS = (
    "iconengines/qsvgicon.dll", "imageformats/qico.dll", "imageformats/qjpeg.dll",
    "imageformats/qsvg.dll", "platforms/qoffscreen.dll", "platforms/qwindows.dll",
    "styles/qmodernwindowsstyle.dll",
)  # fmt: skip
_UNUSED = (
    "bin", "share", "*.whl", ".lock", "**/tests", "**/*.lib", "**/*.pdb",
    "pyqtgraph/examples", "matplotlib/mpl-data/sample_data", "numba/np/ufunc/tbbpool*",
    "PyQt6/bindings", "PyQt6/Qt6/qml", "PyQt6/Qt6/qsci", "PyQt6/Qt6/translations",
    "winze-*.dist-info/direct_url.json",
)  # fmt: skip


def lock() -> None:
    """Pin each dependency, by version and hash. Pins that still suit pyproject.toml stay."""
    form = ("--generate-hashes", "--no-header", "--no-annotate", "--output-file", LOCK)
    uv("pip", "compile", "pyproject.toml", *_FOR_WINDOWS, *form)


def add_packages(work: Path, site: Path) -> None:
    install = ("pip", "install", "--target", site, "--no-deps", "--link-mode", "copy")
    uv(*install, *_FOR_WINDOWS, "--require-hashes", "--requirements", LOCK)
    uv(*install, *_FOR_WINDOWS, _wheel(work))
    for pattern in _UNUSED:
        for path in list(site.glob(pattern)):
            remove(path)
    for stub in list(site.rglob("*.pyi")):
        if not stub.is_relative_to(site / "winze"):  # winze reads its public names from its own
            remove(stub)
    _prune_qt(site / "PyQt6", runtime=site.parents[1])


def _wheel(work: Path) -> Path:
    """Built from a copy, since setuptools would pack whatever an earlier build left behind."""
    source = work / "source"
    remove(source)
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    for folder in settings["tool"]["setuptools"]["package-dir"].values():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    uv("build", "--wheel", "--out-dir", source / "dist", source)
    return next(source.glob("dist/*.whl"))


def _prune_qt(qt: Path, runtime: Path) -> None:
    kept = {qt / f"{name}.pyd" for name in QT_MODULES} | set(qt.glob("sip.*.pyd"))
    kept |= {qt / "Qt6" / "plugins" / name for name in _QT_PLUGINS}
    # Qt brings an older C++ runtime than OR-Tools was built for. Python's own copy serves both.
    shared = [path for path in qt.glob("Qt6/bin/*.dll") if not (runtime / path.name).exists()]
    kept |= needed_by(kept, shared)
    for path in {*qt.glob("*.pyd"), *qt.rglob("*.dll")} - kept:
        path.unlink()
