"""What a planner does with winze on Windows, from setup to uninstall."""

import json
import shutil
import subprocess
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from installer.trial.workstation import Workstation, require, wait_until
from winze.version import __version__

_RECORD = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\winze"
# Longer than a string of NSIS, and with a variable that must stay one.
_OWN_PATH = ";".join([r"%USERPROFILE%\bin", *(rf"C:\Tools\number {n}" for n in range(90))])
_EXPORT = """\
ID;Name;Start;Finish;Duration;Predecessors;Value
Штрек;Galería;04.01.2027;05.01.2027;2;;-1000
S1;Tajo;19.01.2027;21.01.2027;3;Штрек;9000
"""
# Opens a file as Excel does, sharing it with readers alone, until the second file appears.
_HOLD = """\
import _winapi, os, sys, time
_winapi.CreateFile(sys.argv[1], _winapi.GENERIC_WRITE, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
print(flush=True)
while not os.path.exists(sys.argv[2]):
    time.sleep(0.1)
"""
_ASK = """\
import pathlib, sys
from winze.io_formats.files.wholeness import why_unfinished
print(why_unfinished(pathlib.Path(sys.argv[1])))
"""
# Wine's shell reads only the machine's associations, so this follows the user's as Explorer does.
_DOUBLE_CLICK = """\
import subprocess, sys, winreg
def value(key):
    return winreg.QueryValue(winreg.HKEY_CURRENT_USER, "Software\\\\Classes\\\\" + key)
command = value(value(".toml") + r"\\shell\\open\\command")
subprocess.check_call(command.replace("%1", sys.argv[1]))
"""


class Steps:
    def __init__(self, station: Workstation, dist: Path) -> None:
        self._station, self._dist = station, dist
        self._setup = station.drive / "setup.exe"
        built = dist / f"winze-{__version__}-setup.exe"
        require(built.is_file(), f"{built} is not there: build it first")
        shutil.copy(built, self._setup)
        self._program = station.drive / "Programas de José" / "winze"
        self._winze = self._program / "bin" / "winze.exe"
        self._mine = station.drive / "Mina San Andrés" / "año 2027"
        self._menu = station.user / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/winze"

    def in_order(self) -> tuple[Callable[[], None], ...]:
        return (
            self.install_silently,
            self.solve_the_example_from_a_read_only_folder,
            self.run_the_doctor,
            self.answer_an_export_on_a_network_share,
            self.leave_a_file_that_excel_holds,
            self.open_a_project_by_double_click_and_solve_it,
            self.upgrade_in_place,
            self.uninstall,
            self.run_the_portable_copy,
        )

    def install_silently(self) -> None:
        station = self._station
        path = ("/v", "Path", "/t", "REG_EXPAND_SZ", "/d", _OWN_PATH, "/f")
        station.run("reg", "add", r"HKCU\Environment", *path)
        station.batch(rf"C:\setup.exe /S /NOCOMPILE /D={station.windows_path(self._program)}")
        require(__version__ in station.run(self._winze, "--version"), "winze gives no version")
        require(station.setting(_RECORD, "DisplayVersion") == __version__, "it is not listed")
        now = station.setting("Environment", "Path") or ""
        require(now.startswith(f"{_OWN_PATH};") and now.endswith(r"\winze\bin"), f"PATH is {now}")
        for file in (
            self._menu / "winze.lnk",
            self._program / "manual" / "docs" / "tutorial.html",
            self._program / "licences" / "NOTICE.txt",
        ):
            require(file.is_file(), f"{file} is missing")

    def solve_the_example_from_a_read_only_folder(self) -> None:
        subprocess.check_call(["chmod", "-R", "a-w", self._program])
        try:
            self._station.batch(rf'mkdir "{self._station.windows_path(self._program)}\x"', status=1)
            self._station.run(self._winze, "example", self._mine)
            require(
                "compiling" in self._solve("out"), "the first solve did not say that it compiles"
            )
            self._solve("again")
        finally:
            subprocess.check_call(["chmod", "-R", "u+w", self._program])
        first, second = (self._summary(out)["compile_seconds"] for out in ("out", "again"))
        print(f"    compiling took {first:.0f} s, and {second:.0f} s the second time")
        require(second < first / 5, "the compiled code was not kept")
        self._station.run(self._winze, "check", self._mine, self._mine / "out" / "schedule.csv")

    def run_the_doctor(self) -> None:
        self._station.run(self._winze, "doctor")
        log = self._station.user / "AppData/Local/winze/doctor.txt"
        require("Everything works" in log.read_text("utf-8-sig"), "the log does not say so")
        shutil.copy(log, self._dist / "wine-doctor.txt")

    def answer_an_export_on_a_network_share(self) -> None:
        share = self._station.prefix / "dosdevices" / "unc" / "server" / "planning"
        (share / "exports").mkdir(parents=True)
        (share / "exports" / "tareas.csv").write_text(_EXPORT, "utf-16")
        exports, project = r"\\server\planning\exports", r"\\server\planning\north"
        self._station.run(self._winze, "import", rf"{exports}\tareas.csv", "--out", project)
        self._station.run(self._winze, "watch", exports, "--project", project, "--once")
        reply = (share / "exports" / "tareas.winze.csv").read_text("utf-16")
        require("Tajo;06.01.2027;08.01.2027" in reply, f"the reply is {reply}")
        (share / "late.csv").write_text("ID,Start\nS1,2027-01-04\n", "utf-8")
        said = self._station.run(
            self._winze, "check", project, r"\\server\planning\late.csv", status=1
        )
        require("?????" in said, f"a cp1252 console did not get the Cyrillic ID as marks: {said}")

    def leave_a_file_that_excel_holds(self) -> None:
        station, schedule = self._station, self._mine / "out" / "schedule.csv"
        before, release = schedule.read_bytes(), self._mine / "release"
        python = self._program / "runtime" / "python.exe"
        hold = ["wine", str(python), "-c", _HOLD, *map(station.windows_path, (schedule, release))]
        with subprocess.Popen(
            hold,
            env=station.environment,
            stdout=subprocess.PIPE,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as excel:
            try:
                require(excel.stdout and excel.stdout.readline(), "the file could not be held")
                said = station.run(
                    self._winze, "solve", self._mine, "--out", schedule.parent, status=2
                )
                said_of_export = station.run(python, "-c", _ASK, schedule)
            finally:
                release.touch()
        require("open in another program" in said, f"the message is {said}")
        require("open in another program" in said_of_export, "a watch would take the open file")
        require(schedule.read_bytes() == before, "the open file was changed")

    def open_a_project_by_double_click_and_solve_it(self) -> None:
        station = self._station
        python = self._program / "runtime" / "python.exe"
        station.run(python, "-c", _DOUBLE_CLICK, self._mine / "project.toml")
        wait_until(lambda: station.windows("synthetic mine.*winze"), "the project's window opens")
        (window,) = station.windows("synthetic mine.*winze")
        station.xdotool("windowfocus", "--sync", window, "key", "F5")
        saved = self._mine / "saved" / "schedule.csv"

        def save() -> bool:
            time.sleep(3)
            station.xdotool("key", "ctrl+s")
            return saved.is_file()

        wait_until(save, "the window has a schedule to save")
        station.run(self._winze, "check", self._mine, saved)
        require(len(station.windows(".")) == 1, "a console or a message is open beside the window")
        require(station.screenshot(self._dist / "wine-window.png") > 100, "the window is blank")
        station.run(self._setup, "/S", "/NOCOMPILE", status=3)
        station.run("taskkill", "/f", "/im", "pythonw.exe")
        wait_until(lambda: not station.windows("winze"), "the window closes")

    def upgrade_in_place(self) -> None:
        shutil.copytree(self._mine, self._program / "my mine")
        dropped = self._program / "runtime" / "Lib" / "site-packages" / "winze" / "dropped.py"
        dropped.touch()
        path = self._station.setting("Environment", "Path")
        self._station.run(self._setup, "/S")
        require(not dropped.exists(), "a file of the earlier release is still there")
        require(self._station.setting("Environment", "Path") == path, "PATH has changed")
        self._station.run(
            self._winze, "check", self._program / "my mine", self._mine / "out" / "schedule.csv"
        )

    def uninstall(self) -> None:
        station = self._station
        station.run(self._program / "uninstall.exe", "/S")
        wait_until(lambda: station.setting(_RECORD, "DisplayVersion") is None, "winze is unlisted")
        left = [path.name for path in self._program.iterdir()]
        require(left == ["my mine"], f"the program's folder holds {left}")
        for mine in (self._mine, self._program / "my mine"):
            require((mine / "out" / "schedule.csv").is_file(), f"{mine} has lost its schedule")
        require(station.setting("Environment", "Path") == _OWN_PATH, "PATH is not as it was")
        require(not self._menu.exists(), "the Start menu still has winze")
        require(not station.setting(r"Software\Classes\.toml"), ".toml is still winze's")

    def run_the_portable_copy(self) -> None:
        stick = self._station.drive / "clé USB"
        with zipfile.ZipFile(self._dist / f"winze-{__version__}-portable.zip") as archive:
            archive.extractall(stick)
        winze = stick / "winze" / "bin" / "winze.exe"
        self._station.run(winze, "check", self._mine, self._mine / "out" / "schedule.csv")
        self._station.run(stick / "winze" / "winze-gui.exe")
        wait_until(lambda: self._station.windows("winze"), "the window opens")

    def _solve(self, out: str) -> str:
        return self._station.run(
            self._winze, "solve", self._mine, "--out", self._mine / out, "--time-limit", 10
        )

    def _summary(self, out: str) -> dict[str, float]:
        return dict(json.loads((self._mine / out / "summary.json").read_bytes()))
