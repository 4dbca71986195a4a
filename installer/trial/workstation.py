"""A new Wine prefix on a virtual screen, standing in for a planner's computer."""

import contextlib
import getpass
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import ImageGrab

_NEEDED = ("wine", "wineserver", "Xvfb", "xdotool")
# Wine 8's WMI hangs. It would also put its own C and C++ runtimes in place of the bundle's: the
# first lacks functions that numpy needs, and the second hides a clash between Qt and OR-Tools.
_OVERRIDES = (
    "mscoree,mshtml,winedbg.exe,wbemprox,winemenubuilder.exe=;"
    "ucrtbase,concrt140,msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1=n,b"
)
_LONGEST_SECONDS = 1800


class TrialError(Exception):
    """Something did not behave as it must on a planner's computer."""


def require(holds: object, what: str) -> None:
    if not holds:
        raise TrialError(what)


def wait_until(holds: Callable[[], object], what: str, seconds: float = 120) -> None:
    end = time.monotonic() + seconds
    while not holds():
        require(time.monotonic() < end, f"waited in vain until {what}")
        time.sleep(0.5)


class Workstation:
    def __init__(self, prefix: Path, display: str) -> None:
        self.prefix, self.drive = prefix, prefix / "drive_c"
        self.user = self.drive / "users" / getpass.getuser()
        self.environment = os.environ | {
            "DISPLAY": display,
            "LANG": "C.UTF-8",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": _OVERRIDES,
            "WINEPREFIX": str(prefix),
            # Other mining programs leave these behind.
            "PYTHONHOME": r"C:\Python27",
            "PYTHONPATH": r"C:\Python27\Lib",
        }

    def windows_path(self, path: Path) -> str:
        return "C:\\" + "\\".join(path.relative_to(self.drive).parts)

    def start(self, *command: object) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            ["wine", *map(self._spelled, command)],
            env=self.environment,
            cwd=self.prefix,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def run(self, *command: object, status: int | None = 0) -> str:
        """Returns what it printed, read as a Western European Windows would write it."""
        words = [self._spelled(word) for word in command]
        # Wine gives Python no usable handle on a Linux file, and its services hold a pipe open.
        with self.start(*words) as child:
            assert child.stdout is not None
            os.set_blocking(child.stdout.fileno(), False)
            output, ended, end = b"", None, time.monotonic() + _LONGEST_SECONDS
            while ended is None:
                time.sleep(0.05)
                if time.monotonic() > end:
                    child.kill()
                ended = child.poll()
                output += child.stdout.read() or b""
        text = output.decode("cp1252", "replace")
        require(status in (None, ended), f"{' '.join(words)} gave {ended}, not {status}:\n{text}")
        require("Traceback" not in text, f"{' '.join(words)} showed a traceback:\n{text}")
        return text

    def batch(self, line: str, status: int = 0) -> str:
        """Run a line as a script would, with exactly these quotes."""
        script = self.drive / "trial.cmd"
        script.write_bytes(f"@{line}\r\n@exit %errorlevel%\r\n".encode("cp437"))
        return self.run("cmd", "/c", script, status=status)

    def setting(self, key: str, name: str = "") -> str | None:
        """A value in the user's registry."""
        text = self.run(
            "reg", "query", rf"HKCU\{key}", *(("/v", name) if name else ("/ve",)), status=None
        )
        _, found, rest = text.partition("_SZ")
        return rest.strip() if found and "value not set" not in rest else None

    def xdotool(self, *words: str) -> list[str]:
        done = subprocess.run(
            ["xdotool", *words], env=self.environment, capture_output=True, check=False
        )
        return done.stdout.decode().split()

    def windows(self, title: str) -> list[str]:
        return self.xdotool("search", "--onlyvisible", "--name", title)

    def screenshot(self, path: Path) -> int:
        """Returns how many colours it has."""
        picture = ImageGrab.grab(xdisplay=self.environment["DISPLAY"])
        picture.save(path)
        return len(picture.getcolors(2**24) or ())

    def _spelled(self, word: object) -> str:
        if isinstance(word, Path) and word.is_relative_to(self.drive):
            return self.windows_path(word)
        return str(word)


@contextlib.contextmanager
def new_workstation() -> Iterator[Workstation]:
    missing = [name for name in _NEEDED if not shutil.which(name)]
    require(not missing, f"{', '.join(missing)} missing: apt-get install wine wine64 xvfb xdotool")
    server = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24"]
    with (
        tempfile.TemporaryDirectory(prefix="winze-wine-") as prefix,
        subprocess.Popen(server, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as screen,
    ):
        assert screen.stdout is not None
        station = Workstation(Path(prefix), f":{screen.stdout.readline().decode().strip()}")
        try:
            station.run("wineboot", "--init")
            station.run("winecfg", "-v", "win10")
            yield station
        finally:
            for how in ("--kill", "--wait"):  # this prefix's processes alone
                subprocess.call(["wineserver", how], env=station.environment)
            screen.terminate()
