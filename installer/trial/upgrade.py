"""Work that is done in an earlier release must be whole after an upgrade."""

import csv
import datetime as dt
import json
import shutil
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from installer.tools import files_in
from installer.trial.program import Program
from installer.trial.steps import EXPORT
from installer.trial.workstation import require, wait_until
from winze.version import __version__

_EDIT = "Typed and not saved"
_A_NAME_IN_THE_TABLE = "400", "370"  # on the screen


class Upgrade:
    def __init__(self, program: Program, setup: Path, portable: Path, earlier: Path) -> None:
        self._program, self._station = program, program.station
        self._setup, self._portable = setup, portable
        self._earlier = Path(shutil.copy(earlier, self._station.drive / "earlier.exe"))
        self._mine = program.folder / "my mine"  # where an upgrade could do most harm
        self._imported = self._station.drive / "Mina Vieja"
        self._figures = list[str]()
        self._starts = dict[str, float]()

    def in_order(self) -> tuple[Callable[[], None], ...]:
        return (
            self.keep_runs_in_the_earlier_release,
            self.leave_work_unsaved_in_it,
            self.upgrade_in_place,
            self.open_its_projects_and_runs,
            self.restore_its_unsaved_work,
            self.uninstall_without_waiting,
        )

    def keep_runs_in_the_earlier_release(self) -> None:
        program, mine, export = self._program, self._mine, self._station.drive / "tareas.csv"
        program.install(self._earlier)
        print(f"    it is winze {program.listed_version()}")
        export.write_text(EXPORT, "utf-16")
        program.run("import", export, "--out", self._imported)
        program.run("example", mine)
        program.run("solve", mine, "--out", mine / "out", "--time-limit", 5, "--keep", "Año 1")
        program.run("budget", mine, mine / "out" / "schedule.csv")
        self._figures = self._read_figures()

    def leave_work_unsaved_in_it(self) -> None:
        station = self._station
        station.run(self._program.folder / "winze-gui.exe", self._mine / "project.toml")
        self._program.focus_window("synthetic mine.*winze")

        def edit() -> bytes:
            station.xdotool("mousemove", *_A_NAME_IN_THE_TABLE, "click", "1", "type", _EDIT)
            station.xdotool("key", "Return")
            time.sleep(5)
            return self._unsaved("activities.csv")

        wait_until(edit, "the edit has a safety copy")
        station.xdotool("key", "F5")
        wait_until(lambda: self._unsaved(".schedule.json"), "the schedule has a safety copy")
        station.run(self._setup, "/S", status=3)
        self._program.kill_window()
        self._starts = json.loads(self._unsaved(".schedule.json"))["starts"]

    def upgrade_in_place(self) -> None:
        program, path = self._program, self._station.setting("Environment", "Path")
        began, work = time.time(), _contents(self._mine)
        self._station.run(self._setup, "/S")  # with 0, the doctor has passed too
        require(program.listed_version() == __version__, "the new release is not listed")
        require(self._station.setting("Environment", "Path") == path, "PATH has changed")
        require(_contents(self._mine) == work, "the project has changed")
        with zipfile.ZipFile(self._portable) as archive:
            wanted = {Path(name).relative_to("winze") for name in archive.namelist()}
        wanted |= {Path("uninstall.exe"), *(self._mine.name / file for file in work)}
        odd = sorted(map(str, wanted ^ set(files_in(program.folder))))
        require(not odd, f"these files are stale or missing: {odd}")
        compiled = [file.stat().st_mtime for file in program.home.glob("compiled/*/*")]
        require(compiled and min(compiled) > began, "setup did not compile the solver afresh")

    def open_its_projects_and_runs(self) -> None:
        program, mine = self._program, self._mine
        for before, now in zip(self._figures, self._read_figures(), strict=True):
            require(now == before, f"this has changed:\n{before}\nIt is now:\n{now}")
        program.run("solve", mine, "--out", mine / "new", "--time-limit", 5, "--keep", "Año 2")
        program.run("compare", mine, "Budget", "Año 1", "Año 2")
        program.run("solve", self._imported, "--out", self._imported / "out")

    def restore_its_unsaved_work(self) -> None:
        edited, saved = self._unsaved("activities.csv"), self._mine / "saved" / "schedule.csv"
        require(_EDIT.encode() in edited, "the safety copy lacks the edit")
        self._program.inside("restore_and_save")
        require((self._mine / "activities.csv").read_bytes() == edited, "the edit is lost")
        self._program.run("check", self._mine, saved)
        rows = csv.DictReader(saved.read_text("utf-8-sig").splitlines())
        dates = {row["ID"]: dt.datetime.fromisoformat(row["Start"]) for row in rows if row["Start"]}
        day_0 = min(dates.values()) - dt.timedelta(min(self._starts.values()))
        starts = {name: (date - day_0) / dt.timedelta(1) for name, date in dates.items()}
        require(starts == self._starts, "the schedule is not the one that was left unsaved")

    def uninstall_without_waiting(self) -> None:
        self._station.run(self._program.folder / "uninstall.exe", "/S")
        wait_until(lambda: self._program.listed_version() is None, "winze is unlisted")
        left = list(self._program.folder.iterdir())
        require(left == [self._mine], f"the program's folder holds {left}")

    def _read_figures(self) -> list[str]:
        """Only the numbers and dates of each answer, since a release may reword it."""
        answers = (
            self._program.run("check", self._mine, self._mine / "out" / "schedule.csv"),
            self._program.run("check", self._imported, self._imported / "current_schedule.csv"),
            self._program.run("runs", self._mine),
            self._program.run("compare", self._mine, "Budget", "Año 1"),
        )
        return [" ".join(word for word in each.split() if word[0].isdigit()) for each in answers]

    def _unsaved(self, name: str) -> bytes:
        """A file of the window's safety copy; empty while it has none."""
        for copy in self._program.home.glob("unsaved/*.zip"):
            file = zipfile.Path(copy, f"files/{name}")
            if file.exists():
                return file.read_bytes()
        return b""


def _contents(folder: Path) -> dict[Path, bytes]:
    return {file: (folder / file).read_bytes() for file in files_in(folder)}
