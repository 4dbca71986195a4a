"""The page of cases, sweeps and kept runs, driven through the real window."""

import datetime as dt

import pytest
from PyQt6.QtWidgets import QMessageBox

import winze
from tests.gui.driving import open_project, settle, show
from tests.plugin.planner import BEST_STARTS, rows_of, write_mine
from winze.gui.pages.cases.change_dialog import ChangeDialog
from winze.gui.pages.cases.comparison_view import ComparisonView
from winze.gui.widgets.fields import typed_number
from winze.jobs.editing.saving import save
from winze.model.cases.case import Lever

QUICK = {"iterations": 2, "workers": 1}


def cells(grid):
    model = grid.model()
    columns = range(model.columnCount())
    return [[model.index(r, c).data() for c in columns] for r in range(model.rowCount())]


def in_this_process(job):
    """Spares the test a child's import of the solver."""

    def start(work, *arguments, **keywords):
        job.succeeded.emit(work(*arguments, **keywords))

    job.start = start


@pytest.fixture
def page(window, tmp_path):
    open_project(window, write_mine(tmp_path / "mine"))
    page = show(window, "cases")
    for study in page.cases.study, page.sweep.study:
        study.options = QUICK
    return page


def add_change(tab, case, lever, amount, since=None):
    tab.add.click()
    dialog = tab.findChildren(ChangeDialog)[-1]
    dialog.case.setCurrentText(case)
    dialog.choice.choose(lever, "Loader")
    dialog.amount.setText(amount)
    if since:
        dialog.since.show_date(since, since)
    dialog.accept()
    settle()
    return dialog


def test_a_case_is_made_run_compared_and_kept_with_no_file_edited(page, window):
    tab, session = page.cases, window.session
    add_change(tab, "<b>Two", Lever.MAX, "100", dt.date(2027, 1, 3))
    add_change(tab, "<b>Two", Lever.CAPITAL, "2")
    assert cells(tab.grid)[0][:6] == ["<b>Two", "max", "Loader", "add", "100", "2027-01-03"]
    tab.study.run.click()  # in a real child process
    settle()
    base, case = cells(tab.study.grid)
    assert (base[0], case[0], case[2:6]) == ("Base", "<b>Two", ["+1"] * 3 + ["proven better"])

    tab.study.compare.click()
    settle()
    view = tab.study.findChild(ComparisonView)
    assert [row[0] for row in cells(view.activities)] == ["FAIR"]
    view.window().close()
    tab.study.keep.click()
    settle()
    page.tabs.setCurrentIndex(2)
    settle()
    page.runs.grid.selectAll()
    settle()
    assert {row[0] for row in cells(page.runs.grid)} == {"Base", "<b>Two"}
    assert ["Days moved", None, "3"] in cells(page.runs.view.summary)

    save(session.state, session.saved)
    assert [len(case.changes) for case in winze.read_cases(session.path)] == [2]
    assert "changed" not in tab.study.banner.label.text()
    add_change(tab, "<b>Two", Lever.CAPITAL, "3")
    assert "the cases have changed" in tab.study.banner.label.text()


def test_a_table_beside_the_project_is_edited_and_undone(window, tmp_path):
    mine = write_mine(tmp_path / "mine")
    mine.with_name("cases.csv").write_text(
        "Case,Change,Of,How,Amount,Notes\nA,max,Lodaer,set,5,mine\n"
    )
    session = open_project(window, mine)
    tab = show(window, "cases").cases
    assert tab.banner.label.text().startswith("Cases, row 2, column Of: 'Lodaer'")
    assert "Did you mean 'Loader'" in tab.banner.label.text()
    tab.grid.go_to(0)
    tab.edit.click()
    dialog = tab.findChild(ChangeDialog)
    dialog.amount.setText("1,500")
    dialog.accept()
    assert "plain number" in dialog.banner.label.text()
    dialog.amount.setText("1500")
    dialog.accept()
    settle()
    assert (tab.banner.isVisible(), session.document.sheet("cases").rows) == (
        False,
        (("A", "max", "Loader", "set", "1500", "mine"),),
    )
    tab.grid.go_to(0)
    tab.remove.click()
    settle()
    assert cells(tab.grid) == []
    session.undo_stack.undo()
    settle()
    assert cells(tab.grid)[0][4] == "1500"


def test_a_sweep_is_plotted_and_saved(page, tmp_path, monkeypatch):
    tab = page.sweep
    page.tabs.setCurrentIndex(1)
    settle()
    assert tab.figures.text() == "80; 90; 100; 110; 120"
    in_this_process(tab.study.job)
    tab.figures.setText("100,200")
    tab.study.run.click()
    assert (tab.banner.isVisible(), tab.study.study) == (True, None)
    tab.figures.setText("200, 100")
    tab.study.run.click()
    amounts, found = tab.plot.listDataItems()[1].getData()
    assert (amounts.tolist(), found[1] > found[0]) == ([100, 200], True)
    monkeypatch.setattr(
        "winze.gui.widgets.dialogs.choose_folder", lambda *asked: asked[-1](tmp_path / "o")
    )
    monkeypatch.setattr("winze.jobs.cases.chart.sweep_chart", lambda study: b"")
    tab.study.save.click()
    settle()
    assert len(rows_of(tmp_path / "o" / "sweep.csv")) == 3


def test_a_run_is_kept_shown_again_and_deleted(page, window):
    tab, session = page.runs, window.session
    page.tabs.setCurrentIndex(2)
    session.show_schedule("Solve", winze.Schedule(BEST_STARTS))
    settle()
    tab.keep_as("January")
    session.show_schedule("Solve", winze.Schedule({}))
    settle()
    tab.grid.selectRow(0)
    tab.bring.click()
    settle()
    assert session.schedule.starts == BEST_STARTS
    tab.delete.click()
    tab.findChild(QMessageBox).defaultButton().click()
    settle()
    assert (winze.list_runs(session.path), cells(tab.grid)) == ((), [])


@pytest.mark.parametrize(
    ("text", "number"),
    [("8%", 0.08), (" -2.5 ", -2.5), ("1,500,000", 1.5e6), ("1,500", None), ("nan", None)],
)
def test_a_typed_number_has_one_reading_or_none(text, number):
    assert typed_number(text) == number
