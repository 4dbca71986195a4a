"""A copy of winze on the workstation, and the ways to put it there, start it and remove it."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from installer.trial.workstation import Workstation, require, wait_until

_RECORD = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\winze"


class Program:
    def __init__(self, station: Workstation, folder: Path) -> None:
        self.station, self.folder = station, folder
        self.home = station.user / "AppData/Local/winze"
        script = shutil.copy(Path(__file__).with_name("inside.py"), station.drive)
        self._inside = folder / "runtime" / "python.exe", Path(script)

    def install(self, setup: Path) -> None:
        setup_path, folder = map(self.station.windows_path, (setup, self.folder))
        self.station.batch(f"{setup_path} /S /NOCOMPILE /D={folder}")

    def uninstall(self, status: int, folder: Path | None = None) -> None:
        """As the manual says a script may, to get the status."""
        own, named = map(self.station.windows_path, (self.folder, folder or self.folder))
        self.station.batch(rf'"{own}\uninstall.exe" /S _?={named}', status)

    def listed_version(self) -> str | None:
        return self.station.setting(_RECORD, "DisplayVersion")

    def run(self, *arguments: object, status: int = 0) -> str:
        return self.station.run(self.folder / "bin" / "winze.exe", *arguments, status=status)

    def inside(self, function: str, *arguments: object) -> str:
        return self.station.run(*self._inside, function, *arguments)

    @contextlib.contextmanager
    def holding(self, file: Path) -> Iterator[None]:
        release = self.station.drive / "release"
        release.unlink(missing_ok=True)
        with self.station.start(*self._inside, "hold", file, release) as holder:
            try:
                said = holder.stdout and holder.stdout.readline()
                require(said and said.isspace(), f"{file} could not be held: {said!r}")
                yield
            finally:
                release.touch()

    def focus_window(self, title: str) -> None:
        wait_until(lambda: self.station.windows(title), f"the window {title} opens")
        (window,) = self.station.windows(title)
        self.station.xdotool("windowfocus", "--sync", window)

    def kill_window(self) -> None:
        self.station.run("taskkill", "/f", "/im", "pythonw.exe")
        wait_until(lambda: not self.station.windows("winze"), "the window closes")
