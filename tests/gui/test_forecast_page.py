"""A month's re-forecast, driven through the real window."""

import datetime as dt

import pytest

import winze
from tests.gui.driving import open_project, settle, show
from tests.gui.test_cases_page import QUICK, cells, in_this_process
from tests.plugin.planner import BEST_STARTS, write_mine
from winze.jobs.editing.saving import save

TODAY = dt.date(2027, 1, 5)


@pytest.fixture
def page(window, tmp_path):
    session = open_project(window, write_mine(tmp_path / "mine", days=20))
    session.show_schedule("Solve", winze.Schedule(BEST_STARTS))
    page = show(window, "forecast")
    page.progress.options = QUICK
    in_this_process(page.progress.job)
    return page


def type_in(tab, id_, heading, text):
    model = tab.editor.model
    place = [column.heading for column in model.columns].index(heading)
    model.setData(model.index(model.sheet.cells("ID").index(id_), place), text)
    settle()


def figures(tab):
    return [figure.value.text() for figure in tab.figures]


def test_a_month_from_the_budget_to_its_variance(page, window):
    tab, session = page.progress, window.session
    page.budget.lock_as("Budget")
    tab.move_on_to(TODAY)
    settle()
    assert (figures(tab)[:2], tab.repair.isEnabled()) == (["1", "1"], False)
    type_in(tab, "RICH", "Remaining Duration", "3")
    assert "Loader" in tab.notes.item(0).text()
    tab.repair.click()
    settle()
    assert (session.report.passed, session.schedule.starts["FAIR"]) == (True, 7)
    tab.settings.price.setValue(50)
    settle()
    assert figures(tab)[3:] == ["1", "100"]

    page.tabs.setCurrentIndex(1)
    settle()
    assert cells(page.budget.view.summary)[0] == ["Tonnes", "200", "0", "-200", "600", "600", "0"]
    assert figures(page.budget)[3] == "1"

    save(session.state, session.saved)
    forecast = winze.load(session.path).forecast
    assert (forecast.status_day, forecast.move_price) == (4, 50)
    assert (forecast.last_plan.starts, forecast.progress[0].days_left) == (BEST_STARTS, 3)


def test_a_status_date_that_the_progress_contradicts_can_be_corrected(page, window):
    tab, session = page.progress, window.session
    tab.move_on_to(TODAY)
    settle()
    field = tab.settings.status.field
    field.setDate(field.date().addDays(-3))
    settle()
    assert ("row 2" in tab.notes.item(0).text(), tab.solve.isEnabled()) == (True, False)
    field.setDate(field.date().addDays(4))
    settle()
    assert (session.faults, session.project.forecast.status_day) == ((), 5)


def test_progress_is_read_from_a_file_and_the_last_plan_is_set_and_cleared(page, window, tmp_path):
    tab, session = page.progress, window.session
    (file := tmp_path / "site.csv").write_text("ID;Started;Tonnes left\nRICH;2027-01-03;150,5\n")
    tab.settings.status.show_date(TODAY, TODAY)
    tab.settings.status.edited.emit()
    tab.read_progress(file)
    settle()
    assert session.activities["RICH"].quantities["Tonnes"] == 150.5
    assert not tab.settings.frozen.isEnabled()
    tab.settings.adopt.click()
    settle()
    tab.settings.frozen.setValue(7)
    settle()
    assert session.activities["FAIR"].fixed_start == 6  # the drive has yet to be done
    tab.settings.forget.click()
    settle()
    assert (session.faults, session.activities["FAIR"].fixed_start) == ((), None)


def test_a_project_with_faulty_progress_opens_at_its_cell(window, tmp_path):
    progress, keys = "ID,Actual Start\nRICH,2027-01-09\n", "status_date = 2027-01-05"
    session = open_project(window, write_mine(tmp_path / "mine", progress=progress, keys=keys))
    session.show_finding(session.faults[0])
    settle()
    tab = show(window, "forecast").progress
    assert tab.editor.view.currentIndex().data() == "2027-01-09"
    type_in(tab, "RICH", "Actual Start", "2027-01-03")
    assert figures(tab)[:2] == ["0", "1"]
