"""A planner's way through the real window, from dropped files to an exported schedule."""

import csv

import psutil
import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent
from PyQt6.QtWidgets import QApplication, QLabel

import winze
from tests.exchange.deswik import SMALL
from tests.gui.driving import answer, open_project, settle, show, wait_until
from winze.gui.pages.solve.page import COMPILING
from winze.gui.state.solver import SolveRecord
from winze.jobs.editing.state import BestSoFar, Progress
from winze.worker import CrashError

EXPORT = """Task ID;Name;Duration;Start;Earns;Tonnes;Predecessors
D;Drive;10d;01/02/2027;-200000;1000;
S1;Fair stope;20d;11/02/2027;400000;10000;D
S2;Rich stope;20d;03/03/2027;900000;10000;{}
"""


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    hands = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(400, 300), Qt.DropAction.CopyAction, data, *hands))
    settle()


def pick(box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())
    settle()


def test_from_dropped_files_to_an_exported_schedule(window, complaints, qtbot, tmp_path):
    export = tmp_path / "tâches.csv"
    export.write_text(EXPORT.format("X9"))
    drop(window, export)
    wizard = show(window, "import")
    assert not wizard.go.isEnabled()
    assert "--" not in "".join(wizard.findings.item(n).text() for n in range(2))
    pick(wizard.options.boxes["date_order"], "Day first")
    wizard.findings.itemClicked.emit(wizard.findings.item(0))
    assert wizard.tabs.currentWidget().grid.currentIndex().data() == "X9"

    export.write_text(EXPORT.format("D"))
    wizard.read(again=True)
    settle()
    pick(wizard.tabs.currentWidget().boxes["Earns"], "Value")
    wizard.go.click()
    settle()
    session = window.session
    assert [a.value for a in session.project.activities] == [-200_000, 400_000, 900_000]
    assert "tâches project" in window.windowTitle()

    form = show(window, "limits").table.form
    for name, text in ("Quantity", "Tonnes"), ("Per", "day"), ("Max", "500"):
        qtbot.keyClicks(form.lines[name], text)
        qtbot.keyClick(form.lines[name], Qt.Key.Key_Return)
    page = show(window, "solve")
    page.options.rounds.setValue(1)
    page.options.cores.setValue(1)
    window.header.solve.click()
    settle()
    assert session.schedule.starts == {"D": 0, "S2": 10, "S1": 30}
    assert page.gain.value.text().startswith("+2,")
    assert window.header.verdict.text() == "Keeps every rule"

    exporting = show(window, "export")
    assert {line.id: line.days for line in exporting.changes.lines} == {"S1": 20, "S2": -20, "D": 0}
    exporting.go.click()
    chooser = QApplication.activeModalWidget()
    chooser.selectFile(str(tmp_path / "back.csv"))
    chooser.accept()
    settle()
    with (tmp_path / "back.csv").open(encoding="utf-8-sig") as file:
        starts = {row["Task ID"]: row["Start"] for row in csv.DictReader(file, delimiter=";")}
    assert starts == {"D": "01/02/2027", "S1": "03/03/2027", "S2": "11/02/2027"}

    window.menus.actions["Save"].trigger()
    settle()
    bound, path = session.bound, session.path
    assert not window.isWindowModified()
    session.close()
    open_project(window, path)
    assert (session.schedule.starts["S2"], session.bound) == (10, bound)
    assert complaints == []


def test_the_gain_is_also_given_over_the_repair_of_a_plan_that_drops_its_fill(window, tmp_path):
    export = tmp_path / "tasks.csv"
    export.write_text("ID,Duration,Start,Value,Predecessors\nS,5,2027-02-01,900,\nF,5,,-90,S\n")
    session = open_project(window, winze.import_files(export, tmp_path / "mine").project_file)
    page = show(window, "solve")
    page.options.rounds.setValue(1)
    window.header.solve.click()
    settle()
    assert session.gain.total < 0 <= session.gain.over_repair
    assert any("Repaired, its NPV is" in label.text() for label in page.findChildren(QLabel))


def test_stop_keeps_the_best_and_so_does_a_solver_that_dies(window, session, complaints):
    solver = window.solver
    solver.options.update(time_limit=3600, workers=1)
    solver.start()
    wait_until(lambda: solver.run.best is not None)
    window.header.solve.click()
    settle()
    assert session.result.cancelled
    assert session.report.passed

    session.undo_stack.undo()
    settle()
    solver.start()
    wait_until(lambda: solver.run.best is not None)
    psutil.Process(solver.job.pid).kill()
    settle()
    assert session.report.passed
    assert session.report.npv == pytest.approx(solver.run.best.objective)
    assert session.bound is None
    ((title, error),) = complaints
    assert "is kept" in title
    assert isinstance(error, CrashError)


def test_a_dead_solver_never_replaces_a_better_schedule(window, solved):
    shown = solved.schedule
    window.solver.run = SolveRecord(solved.project, solved.document)
    window.solver.job.progressed.emit(BestSoFar(winze.Schedule({"PORTAL": 0.0}), -1.0))
    window.solver.job.failed.emit(CrashError("Gone."))
    settle()
    assert solved.schedule is shown


def test_the_first_compile_is_announced(window, session, monkeypatch):
    page = show(window, "solve")
    monkeypatch.setattr(type(window.solver), "running", True)
    window.solver.run = SolveRecord(session.project, session.document)
    waiting = Progress(stage="compiling", seconds=0, seconds_left=5, objective=None, bound=None)
    for _ in range(20):
        window.solver.job.progressed.emit(waiting)
    settle()
    assert page.banner.label.text() == COMPILING
    assert "Compiling" in window.header.figures.text()


def test_a_clash_is_listed_leads_to_its_cell_and_the_nearest_schedule_is_marked(window, tmp_path):
    (tmp_path / "a.csv").write_text("ID,Duration,Value,Mandatory\nA,6,1,yes\nB,6,1,yes\n")
    (tmp_path / "l.csv").write_text("Name,Quantity,Per,Max\nCrew,count,day,1\n")
    (tmp_path / "project.toml").write_text(
        "start = 2027-01-01\nhorizon_days = 10\ndiscount_rate = 0.1\n"
        'activities = "a.csv"\nlimits = "l.csv"\n'
    )
    session = open_project(window, tmp_path)
    window.solver.run = SolveRecord(session.project, session.document)
    window.solver.job.succeeded.emit(winze.solve(session.project, iterations=1, workers=1))
    page = show(window, window.entry.key)
    assert "proven that no schedule" in page.banner.label.text()
    assert window.header.verdict.text().startswith("Breaks")
    row = next(n for n, note in enumerate(page.notes.notes) if "Crew" in str(note))
    page.notes.itemClicked.emit(page.notes.item(row))
    assert window.entry.key == "limits"


def test_a_dropped_schedule_is_checked_and_a_dropped_project_waits_for_an_answer(
    window, session, tmp_path
):
    plan = tmp_path / "plan.csv"
    plan.write_text(f"ID,Start\nDEC-975-1,{session.project.start}\n")
    drop(window, plan)
    assert "PORTAL" in show(window, "problems").list.item(0).text()
    drop(window, session.path)
    answer("Cancel")
    assert session.schedule is not None
    drop(window, session.path)
    answer("Do not save")
    assert session.schedule is None


def test_the_wizard_shows_a_sectioned_file_with_no_wasted_room(window, tmp_path):
    (tmp_path / "plan.csv").write_text(SMALL)
    drop(window, tmp_path / "plan.csv")
    wizard = show(window, "import")
    table, findings = wizard.tabs.currentWidget().table, wizard.findings
    assert (table.headings[0], table.rows[0][1][0]) == ("ID", "D")
    needed = sum(map(findings.sizeHintForRow, range(findings.count())))
    assert needed <= findings.height() < needed + 30
