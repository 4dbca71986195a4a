"""The watched folder, with a clock that the test moves."""

import os
import sys
import threading
import zipfile

import pytest

import winze
from tests.mishaps import held
from tests.plugin.planner import rows_of
from winze.io_formats.files.wholeness import why_unfinished
from winze.jobs.watching.watcher import Watcher

TASKS = """\
ID,Start,Finish,Duration,Predecessors,NSR,Tonnes
D1,2027-01-04,2027-01-05,2,,-1000,0
S1,2027-01-19,2027-01-21,3,D1,9000,300
S2,2027-01-06,2027-01-08,3,D1,4000,300
"""
BEST = {"D1": "2027-01-04", "S1": "2027-01-06", "S2": "2027-01-09"}
ACTIVITIES = "ID,Start,Duration,NSR\nD1,2027-01-04,2,-1000\nS1,2027-01-19,3,9000\n"
LINKS = "Predecessor,Successor,Type,Lag\nD1,S1,FS,{}\n"


class Site:
    def __init__(self, root, **first_export):
        self.folder, self.project = root / "exports de Méx", root / "north"
        self.folder.mkdir()
        files = [root / f"{name}.csv" for name in first_export]
        for file, text in zip(files, first_export.values(), strict=True):
            file.write_text(text)
        winze.import_files(files, self.project, columns={"NSR": "Value"})
        self.now, self.said, self.cancel = 0.0, [], threading.Event()
        self.start()

    def start(self):
        self.watcher = Watcher(
            self.folder,
            self.project,
            settle=5,
            pinned=True,
            search={"iterations": 1, "workers": 1},
            say=self.said.append,
            cancel=self.cancel,
            clock=lambda: self.now,
        )

    def export(self, name, text):
        self.now += 1
        (self.folder / name).write_text(text)
        os.utime(self.folder / name, (1e9 + self.now,) * 2)

    def wait(self, seconds=6):
        self.watcher.look()
        self.now += seconds
        self.watcher.look()

    def status(self, name):
        return (self.folder / f"{name}.winze.txt").read_text("utf-8")

    def starts(self, name):
        return {row["ID"]: row["Start"] for row in rows_of(self.folder / name)}

    @property
    def runs(self):
        return sorted((self.folder / "winze").glob("*"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path, tasks=TASKS)
    (site.project / "limits.csv").write_text("Name,Quantity,Per,Max\nLoader,Tonnes,day,100\n")
    return site


def test_an_export_is_solved_under_the_projects_mapping_and_limits(site):
    before = contents(site.project)
    site.export("march.csv", TASKS)
    site.wait()
    assert site.starts("march.winze.csv") == BEST
    assert site.status("march.csv").splitlines()[0] == "done"
    (run,) = site.runs
    assert winze.check(run, run / "out" / "schedule.csv").passed
    assert (site.folder / "march.csv").read_text() == TASKS
    assert contents(site.project) == before


def test_nothing_is_answered_twice_even_after_a_restart(site):
    site.export("tasks.csv", TASKS)
    site.wait()
    site.wait()
    site.start()
    site.wait()
    assert (len(site.runs), site.watcher.all_done) == (1, True)
    site.export("tasks.csv", TASKS.replace("4000", "20000"))
    site.wait()
    assert site.starts("tasks.winze.csv")["S2"] == "2027-01-06"
    assert len(site.runs) == 2


def test_a_status_of_version_1_is_understood(site):
    site.export("tasks.csv", TASKS)
    stamp = f"{(site.folder / 'tasks.csv').stat().st_size}@1000000001000000000"
    text = f"done\r\n\r\nProject: elsewhere\r\n\r\nwinze status 1: {stamp}\r\n"
    (site.folder / "tasks.csv.winze.txt").write_bytes(text.encode())
    site.wait()
    assert (site.runs, site.watcher.all_done) == ([], True)


def test_a_growing_file_is_left_until_it_stops(site):
    lines = TASKS.splitlines(keepends=True)
    for count in range(2, len(lines) + 1):
        site.export("tasks.csv", "".join(lines[:count]))
        site.wait(4)
        assert not site.runs
    site.wait(2)
    assert site.starts("tasks.winze.csv") == BEST


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="no way to see a writer")
def test_a_writer_that_stalls_is_waited_for(site):
    first, _, last = TASKS.rpartition("S2")
    with (site.folder / "tasks.csv").open("w") as file:
        file.write(first)
        file.flush()
        site.wait(600)
        site.wait(600)
        assert not site.runs
        assert sum("open in another program" in line for line in site.said) == 1
        file.write(f"S2{last}")
    site.wait()
    assert site.starts("tasks.winze.csv") == BEST


def test_a_bad_export_retires_the_old_reply_and_the_watch_goes_on(site):
    site.export("tasks.csv", TASKS)
    site.wait()
    site.export("tasks.csv", TASKS.replace("3,D1,4000", "3,D9,4000"))
    site.wait()
    assert site.status("tasks.csv").startswith("failed")
    assert "row 4" in site.status("tasks.csv")
    assert not (site.folder / "tasks.winze.csv").exists()
    assert (len(site.runs), site.watcher.all_done) == (1, False)
    site.export("tasks.csv", TASKS)
    site.wait()
    assert site.starts("tasks.winze.csv") == BEST


def test_an_export_that_changes_during_its_solve_gets_no_stale_reply(site, monkeypatch):
    solve = winze.solve

    def solve_while_the_macro_runs_again(*arguments, **options):
        monkeypatch.undo()
        site.export("tasks.csv", TASKS.replace("4000", "20000"))
        return solve(*arguments, **options)

    monkeypatch.setattr("winze.jobs.solving.api.solve", solve_while_the_macro_runs_again)
    site.export("tasks.csv", TASKS)
    site.wait()
    assert not (site.folder / "tasks.winze.csv").exists()
    site.wait()
    assert site.starts("tasks.winze.csv")["S2"] == "2027-01-06"


@pytest.mark.parametrize("starts_again", [False, True])
def test_an_export_of_two_files_waits_for_both(tmp_path, starts_again):
    site = Site(tmp_path, links=LINKS.format(0), work=ACTIVITIES)
    site.export("work 2027-02.csv", ACTIVITIES)
    site.export("notes.csv", "Remember,this\n")
    site.wait()
    assert not site.runs
    site.export("links 2027-02.csv", LINKS.format(1))
    site.wait()
    assert site.starts("work 2027-02.winze.csv")["S1"] == "2027-01-07"
    if starts_again:
        site.start()
    site.export("work 2027-03.csv", ACTIVITIES)
    site.wait()
    assert len(site.runs) == 1  # last month's links must not serve
    site.export("links 2027-03.csv", LINKS.format(4))
    site.wait()
    assert site.starts("work 2027-03.winze.csv")["S1"] == "2027-01-10"


def test_a_folder_that_goes_away_is_waited_for(site):
    away = site.folder.rename(site.folder.with_name("away"))
    site.wait()
    assert "cannot be read" in site.said[-1]
    away.rename(site.folder)
    site.export("tasks.csv", TASKS)
    site.wait()
    assert site.watcher.all_done


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xml", "<Project><Tasks></Tasks></Project>\r\n"),
        ("a.XER", "ERMHDR\r\n%T\tTASK\r\n%R\t1\r\n%E\r\n"),
        ("a.dxf", "0\nSECTION\n0\nENDSEC\n0\nEOF\n"),
    ],
)
def test_a_file_without_its_end_is_unfinished(tmp_path, name, text, encoding):
    path = tmp_path / name
    path.write_text(text, encoding)
    assert why_unfinished(path) is None
    for length in range(len(text.rstrip())):
        path.write_text(text[:length], encoding)
        assert why_unfinished(path)


def test_half_a_workbook_is_unfinished(tmp_path):
    path = tmp_path / "a.xlsx"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("sheet.xml", "<a/>")
    assert why_unfinished(path) is None
    path.write_bytes(path.read_bytes()[:-10])
    assert why_unfinished(path)


def test_the_command_answers_once_and_ends(site, command):
    words = ("watch", site.folder, "--project", site.project, "--once", "--settle", 0.01)
    assert command(*words).returncode == 1
    site.export("tasks.csv", TASKS)
    assert command(*words, "--iterations", 1).returncode == 0
    assert site.starts("tasks.winze.csv") == BEST


def test_the_command_refuses_what_it_cannot_watch(site, mine, command):
    for folder, project, *more, cause in [
        (site.folder, mine, "not an imported project"),
        (site.folder / "nowhere", site.project, "no such folder"),
        (site.project, site.project, "own folder"),
        (site.folder, site.project, "--settle", 0, "above 0"),
        (site.folder, site.project, "--gap", 5, "fraction"),
    ]:
        done = command("watch", folder, "--project", project, "--once", *more)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("denied", [{1}, {2}, range(1, 9), range(2, 20)])
def test_a_status_that_a_macro_holds_is_written_once_it_is_free(tmp_path, denied):
    site = Site(tmp_path, tasks=TASKS)
    site.export("tasks.csv", TASKS)
    with held(".winze.txt", denied):
        site.wait()
        site.wait()
    assert site.status("tasks.csv").startswith("done")
    assert (site.watcher.all_done, len(site.runs)) == (True, 1)
