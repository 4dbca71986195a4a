"""Why this date, the bottlenecks and the report, in the real window."""

import datetime as dt
import subprocess
import sys
from dataclasses import replace
from pkgutil import resolve_name

import openpyxl
import pytest
from PyQt6.QtCore import QPoint, Qt, QUrl
from PyQt6.QtGui import QTextDocument

import winze
from tests.gui.driving import open_project, settle, show
from winze.gui.pages.why import WhyText
from winze.gui.widgets.jobs import Job
from winze.model.analysis.explanation import Cause, Explanation

ACTIVITIES = """ID,Name,Duration,Value,Tonnes
RICH,<b>North</b> stope,5,9000,500
FAIR,,5,1000,500
POOR,,5,-10,0
"""


@pytest.fixture
def planned(window, tmp_path):
    """Two stopes that take turns on one haulage, with no bound yet."""
    (tmp_path / "a.csv").write_text(ACTIVITIES)
    (tmp_path / "l.csv").write_text("Name,Quantity,Per,Max\nHaulage,Tonnes,day,100\n")
    (tmp_path / "project.toml").write_text(
        'name = "Two"\nstart = 2027-01-01\nhorizon_days = 20\ndiscount_rate = 0.1\n'
        'activities = "a.csv"\nlimits = "l.csv"\n'
    )
    session = open_project(window, tmp_path / "project.toml")
    session.show_schedule("Open", winze.Schedule({"RICH": 0, "FAIR": 5}))
    settle()
    return session


@pytest.fixture
def in_process(monkeypatch):
    """Jobs run on a thread of this process, which has the solver loaded already."""

    def start(job, function, *arguments, **keywords):
        work = resolve_name(function) if isinstance(function, str) else function
        job._attempt(job._issue_ticket(), lambda: work(*arguments, **keywords))

    monkeypatch.setattr(Job, "start", start)


def test_the_panel_follows_the_selection_and_its_links_lead_on_and_back(window, planned):
    panel = show(window, "why")
    assert "Select an activity" in panel.text.toPlainText()
    planned.select(["FAIR"])
    settle()
    assert "Haulage is full on 2027-01-05" in panel.text.toPlainText()
    address = panel.text.document().find("RICH").charFormat().anchorHref()
    panel.text.anchorClicked.emit(QUrl(address))
    settle()
    assert planned.selection == ("RICH",)
    assert "RICH (<b>North</b> stope) starts on 2027-01-01" in panel.text.toPlainText()
    panel.back.click()
    settle()
    assert (planned.selection, panel.back.isVisible()) == (("FAIR",), False)
    planned.show_schedule("Move", winze.Schedule({"RICH": 0, "FAIR": 9}))
    settle()
    assert panel.explanation.cause.code == "could-be-earlier"


def test_an_id_that_is_a_number_is_linked_beside_the_sentence(qapp):
    cause = Cause(
        code="link", message="It waits for 5 until day 5.", subject="7", activities=("5",)
    )
    made = WhyText(Explanation(id="7", heading="7", start=5, causes=(cause,)))
    document = QTextDocument()
    document.setHtml(made.html)
    assert made.targets == [("5",)]
    assert "until day 5. 5" in document.toPlainText()


def test_a_what_if_is_solved_in_a_child_and_can_be_kept_and_undone(window, planned):
    planned.select(["FAIR"])
    box = show(window, "why").what_if
    assert box.date.date().toPyDate() == dt.date(2027, 1, 1)  # which would end its wait
    box.solve.click()
    assert box.solve.text() == "Stop"
    settle()
    assert "RICH 5 days later" in box.answer.toPlainText()
    assert planned.schedule.starts["FAIR"] == 5
    box.keep.click()
    settle()
    assert planned.schedule.starts == {"FAIR": 0, "RICH": 5}
    assert (planned.activities["FAIR"].fixed_start, planned.report.passed) == (0, True)
    assert not box.answer.isVisible()
    planned.undo_stack.undo()
    settle()
    assert planned.activities["FAIR"].fixed_start is None


def test_bottlenecks_are_priced_on_request_and_dropped_by_an_edit(
    window, planned, in_process, qtbot
):
    page = show(window, "bottlenecks")
    assert page.banner.isVisible()
    page.price.click()
    settle()
    assert not page.banner.isVisible()
    assert page.grid.model().index(0, 0).data() == "Haulage"
    assert "ceilings" in page.note.text()
    period = page.chart.bottlenecks[0].by_period[0]
    at = QPoint(round(page.chart.scale.x(period.first_day + 0.5)), 10)
    qtbot.mouseClick(page.chart, Qt.MouseButton.LeftButton, pos=at)
    assert planned.selection == ("RICH" if period.first_day < 5 else "FAIR",)
    planned.edit("Rate", replace(planned.project, discount_rate=0.2))
    settle()
    assert page.banner.isVisible()
    assert not page.grid.isVisible()


def test_the_report_is_written_and_a_bad_place_is_a_message(
    window, planned, in_process, complaints, tmp_path
):
    page = show(window, "report")
    page.period.choose("week")
    page.write(tmp_path / "report.xlsx")
    settle()
    assert "Wrote report.xlsx" in page.outcome.label.text()
    assert "By week" in openpyxl.load_workbook(page.written)["Physicals"]["A2"].value
    page.write(tmp_path / "a.csv" / "report.xlsx")
    settle()
    assert [title for title, _ in complaints] == ["The report cannot be written"]


def test_explaining_loads_no_solver_into_the_window():
    code = (
        "import sys, winze.jobs.explaining.text, winze.jobs.explaining.explainer;"
        "sys.exit('numba' in sys.modules or 'ortools' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
