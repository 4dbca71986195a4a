"""The two programs that start winze: one for scripts, and one with no console."""

import io
import zipfile
from importlib import resources
from pathlib import Path

from installer.tools import HERE, run

_MAIN = """\
import sys
from winze.cli import main
if __name__ == "__main__":
    sys.exit(main())
"""


def add_launchers(bundle: Path, icon: Path, version: str) -> None:
    (bundle / "bin").mkdir()
    (bundle / "bin" / "winze.exe").write_bytes(console_launcher())
    make_program("launcher.nsi", bundle / "winze-gui.exe", ICON=icon, VERSION=version)


def console_launcher() -> bytes:
    """pip's kind of launcher, but with a path from its own folder, so that it may be moved."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), _MAIN)
    stub = (resources.files("distlib") / "t64.exe").read_bytes()
    return stub + rb"#!<launcher_dir>\..\runtime\python.exe" + b"\r\n" + script.getvalue()


def make_program(script: str, out: Path, **names: object) -> None:
    defined = (f"-D{name}={value}" for name, value in {"OUT": out, **names}.items())
    run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *defined, HERE / script)
