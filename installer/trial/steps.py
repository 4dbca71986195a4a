"""What a planner does with winze on Windows, from setup to uninstall."""

import json
import shutil
import subprocess
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import openpyxl

from installer.trial.program import Program
from installer.trial.workstation import require, wait_until
from winze.version import __version__

EXPORT = """\
ID;Name;Start;Finish;Duration;Predecessors;Value
Штрек;Galería;04.01.2027;05.01.2027;2;;-1000
S1;Tajo;19.01.2027;21.01.2027;3;Штрек;9000
"""
# Longer than a string of NSIS, and with a variable that must stay one.
_OWN_PATH = ";".join([r"%USERPROFILE%\bin", *(rf"C:\Tools\number {n}" for n in range(90))])


class Steps:
    def __init__(self, program: Program, setup: Path, portable: Path) -> None:
        station = self._station = program.station
        self._program, self._setup, self._zip = program, setup, portable
        self._dist = portable.parent
        self._portable = Program(station, station.drive / "clé USB" / "winze")
        self._mine = station.drive / "Mina San Andrés" / "año 2027"
        self._schedule = self._mine / "out" / "schedule.csv"
        self._menu = station.user / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/winze"

    def in_order(self) -> tuple[Callable[[], None], ...]:
        return (
            self.install_silently,
            self.solve_the_example_from_a_read_only_folder,
            self.write_the_reports,
            self.run_the_doctor,
            self.answer_an_export_on_a_network_share,
            self.leave_a_file_that_excel_holds,
            self.open_a_project_by_double_click_and_solve_it,
            self.refuse_setup_and_uninstall_while_it_is_open,
            self.run_the_portable_copy,
            self.uninstall_and_wait_for_the_status,
        )

    def install_silently(self) -> None:
        station, program = self._station, self._program
        path = ("/v", "Path", "/t", "REG_EXPAND_SZ", "/d", _OWN_PATH, "/f")
        station.run("reg", "add", r"HKCU\Environment", *path)
        program.install(self._setup)
        require(__version__ in program.run("--version"), "winze gives no version")
        require(program.listed_version() == __version__, "it is not listed")
        now = station.setting("Environment", "Path") or ""
        require(now.startswith(f"{_OWN_PATH};") and now.endswith(r"\winze\bin"), f"PATH is {now}")
        for file in (
            self._menu / "winze.lnk",
            program.folder / "manual" / "docs" / "tutorial.html",
            program.folder / "licences" / "NOTICE.txt",
        ):
            require(file.is_file(), f"{file} is missing")

    def solve_the_example_from_a_read_only_folder(self) -> None:
        program, mine = self._program, self._mine
        options = "--time-limit", 10, "--workers", 2
        subprocess.check_call(["chmod", "-R", "a-w", program.folder])
        try:
            self._station.batch(rf'mkdir "{self._station.windows_path(program.folder)}\x"', 1)
            program.run("example", mine, "--gold-copper")
            said = program.inside("solve_watched", mine, "--out", mine / "out", *options)
            program.run("solve", mine, "--out", mine / "again", *options)
        finally:
            subprocess.check_call(["chmod", "-R", "u+w", program.folder])
        for sign in ("compiling", "Another process compiled", "winze-bound_1"):
            require(sign in said, f"the first solve did not say {sign!r}:\n{said}")
        first, second = (
            json.loads((mine / out / "summary.json").read_bytes()) for out in ("out", "again")
        )
        print(f"    compiling took {first['compile_seconds']:.0f} s; the gap is {first['gap']:.2%}")
        require(second["compile_seconds"] < first["compile_seconds"] / 5, "it compiled again")
        require(first["bound"] >= max(first["npv"], second["npv"]), "a schedule beats the bound")
        program.run("check", mine, self._schedule)

    def write_the_reports(self) -> None:
        pdf, workbook = self._mine / "informe de año.pdf", self._mine / "informe de año.xlsx"
        for file in (pdf, workbook):
            self._program.run("report", self._mine, self._schedule, "--to", file)
        require(pdf.read_bytes().rstrip().endswith(b"%%EOF"), "the PDF is cut short")
        sheets = openpyxl.load_workbook(workbook).sheetnames
        require({"Budget", "Life", "Material"} <= set(sheets), f"the workbook has only {sheets}")
        shutil.copy(pdf, self._dist / "wine-report.pdf")

    def run_the_doctor(self) -> None:
        self._program.run("doctor")
        log = self._program.home / "doctor.txt"
        require("Everything works" in log.read_text("utf-8-sig"), "the log does not say so")
        shutil.copy(log, self._dist / "wine-doctor.txt")

    def answer_an_export_on_a_network_share(self) -> None:
        program, share = self._program, self._station.prefix / "dosdevices/unc/server/planning"
        (share / "exports").mkdir(parents=True)
        (share / "exports" / "tareas.csv").write_text(EXPORT, "utf-16")
        exports, project = r"\\server\planning\exports", r"\\server\planning\north"
        program.run("import", rf"{exports}\tareas.csv", "--out", project)
        program.run("watch", exports, "--project", project, "--once")
        reply = (share / "exports" / "tareas.winze.csv").read_text("utf-16")
        require("Tajo;06.01.2027;08.01.2027" in reply, f"the reply is {reply}")
        (share / "late.csv").write_text("ID,Start\nS1,2027-01-04\n", "utf-8")
        said = program.run("check", project, r"\\server\planning\late.csv", status=1)
        require("?????" in said, f"a cp1252 console did not get the Cyrillic ID as marks: {said}")
        program.inside("solve_after_qt", project)

    def leave_a_file_that_excel_holds(self) -> None:
        program, schedule = self._program, self._schedule
        before = schedule.read_bytes()
        with program.holding(schedule):
            said = program.run("solve", self._mine, "--out", schedule.parent, status=2)
            said_of_export = program.inside("ask_as_a_watch", schedule)
        require("open in another program" in said, f"the message is {said}")
        require("open in another program" in said_of_export, "a watch would take the open file")
        require(schedule.read_bytes() == before, "the open file was changed")

    def open_a_project_by_double_click_and_solve_it(self) -> None:
        station, program = self._station, self._program
        program.inside("double_click", self._mine / "project.toml")
        program.focus_window("copper.*winze")
        station.xdotool("key", "F5")
        saved = self._mine / "saved" / "schedule.csv"

        def save() -> bool:
            time.sleep(3)
            station.xdotool("key", "ctrl+s")
            return saved.is_file()

        wait_until(save, "the window has a schedule to save")
        program.run("check", self._mine, saved)
        require(len(station.windows(".")) == 1, "a console or a message is open beside the window")
        require(station.screenshot(self._dist / "wine-window.png") > 100, "the window is blank")
        require(not (program.home / "app.log").exists(), "the window has logged a fault")

    def refuse_setup_and_uninstall_while_it_is_open(self) -> None:
        self._station.run(self._setup, "/S", status=3)
        self._program.uninstall(status=3)
        self._program.kill_window()
        require(self._program.listed_version(), "winze is unlisted")
        self._program.run("check", self._mine, self._schedule)

    def run_the_portable_copy(self) -> None:
        with zipfile.ZipFile(self._zip) as archive:
            archive.extractall(self._portable.folder.parent)
        self._portable.run("check", self._mine, self._schedule)
        self._station.run(self._portable.folder / "winze-gui.exe")
        self._portable.focus_window("winze")
        self._portable.kill_window()

    def uninstall_and_wait_for_the_status(self) -> None:
        station, program = self._station, self._program
        (self._mine / "manual").mkdir()
        program.uninstall(status=4, folder=self._mine)
        require((self._mine / "manual").is_dir(), "a folder that is not winze's was removed")
        with self._portable.holding(program.folder / "runtime" / "Lib" / "this.py"):
            program.uninstall(status=2)
        require(program.listed_version(), "winze is unlisted, though some of it is left")
        program.uninstall(status=0)
        require(program.listed_version() is None, "winze is still listed")
        left = [path.name for path in program.folder.iterdir()]
        require(left == ["uninstall.exe"], f"the program's folder holds {left}")
        shutil.rmtree(program.folder)
        require(self._schedule.is_file(), "the project has lost its schedule")
        require(station.setting("Environment", "Path") == _OWN_PATH, "PATH is not as it was")
        require(not self._menu.exists(), "the Start menu still has winze")
        require(not station.setting(r"Software\Classes\.toml"), ".toml is still winze's")
