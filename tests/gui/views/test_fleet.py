"""Slowed work, machines and purchases in the real window."""

from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QApplication

import winze
from tests.gui.driving import open_project, settle, show, wait_until
from tests.gui.test_editors import cell, choose, paste, retype, type_into
from tests.gui.views.yard import (
    CTRL,
    Key,
    click,
    clipboard_rows,
    drag,
    ink_at,
    on_bar,
    press,
    spot,
    tip,
)
from winze.documents import tables
from winze.documents.records import with_project
from winze.gui.widgets import theme
from winze.io_formats.project.schedule_file import write_schedule
from winze.jobs.editing import recovery
from winze.model.project import Link, Schedule

FILES = {
    "project.toml": """\
start = 2027-01-01
horizon_days = 90
discount_rate = 0.1
activities = "activities.csv"
limits = "limits.csv"
fleet = "fleet.csv"
purchases = "purchases.csv"
""",
    "activities.csv": """\
ID,Type,Duration,Max Duration,Value,Metres,Tonnes
A,DRIVE,10,40,1000,100,
B,DRIVE,10,40,1000,50,
C,DRIVE,10,,1000,100,
S,STOPE,10,,9000,,5000
""",
    "limits.csv": "Name,Quantity,Per,Max\nHaulage,Tonnes,day,500\n",
    "fleet.csv": """\
Name,Count,Rate,Quantity,Where,Machines
Jumbo,1,10 m/d,Metres,Type=DRIVE,<b>J1
Loader,1,,,Type=STOPE,
""",
    "purchases.csv": "Name,Limit,Capital,Monthly Cost\nHired,Jumbo,100,10\n",
}
SERVICE = "Hired from 2027-02-01"
# A, at half pace, and B each take half of J1. C has the hired jumbo, which is there in February.
SCHEDULE = Schedule(
    {"A": 0, "B": 5, "C": 31, "S": 49, "Hired": 31, SERVICE: 31},
    durations={"A": (20,)},
    machines={"A": {"<b>J1": 1}, "B": {"<b>J1": 1}, "C": {"Hired": 1}, "S": {"Loader 1": 1}},
)


@pytest.fixture
def session(window, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    session = open_project(window, tmp_path / "project.toml")
    session.show_schedule("Open", SCHEDULE)
    settle()
    assert session.report.passed
    return session


@pytest.fixture
def machines(window, session):
    page = show(window, "machines")
    page.views.axis.show_days(-1, 90)
    return page


def figures(page):
    page.copy.click()
    return {name: rest for name, _, *rest in clipboard_rows()[1:]}


def test_use_and_idle_time_are_those_of_the_dates_on_show(machines):
    # The schedule ends on day 59. J1 does 15 days of work in 20, and the hired one has 28 days.
    assert figures(machines) == {
        "<b>J1": ["2", "25%", "39"],
        "Hired": ["1", "36%", "18"],
        "Loader 1": ["1", "17%", "49"],
    }
    machines.views.axis.show_days(0, 20)
    assert figures(machines)["<b>J1"] == ["2", "75%", "0"]
    assert figures(machines)["Hired"] == ["0", "–", "–"]
    machines.kind.choose("Loader")
    settle()
    assert list(figures(machines)) == ["Loader 1"]


def test_a_machine_is_not_idle_on_its_days_off(window, session, machines):
    sheet = session.document.sheet(tables.FLEET).with_records({1: {"Works": "Mon-Fri"}})
    session.edit("Rest", session.document.with_sheet(tables.FLEET, sheet))
    settle()
    machines.views.axis.show_days(3, 17)  # two weeks from a Monday
    assert figures(machines)["Loader 1"] == ["0", "0%", "10"]


def test_a_forecast_counts_use_from_its_status_date(window, session, machines):
    progress = session.document.sheet(tables.PROGRESS).with_records(
        {0: {"ID": "B", "Actual Start": "2027-01-06", "Actual Finish": "2027-01-15"}}
    )
    document = session.document.with_sheet(tables.PROGRESS, progress)
    session.edit("Move on", document.with_setting("status_date", "2027-02-10"))
    settle()
    assert figures(machines)["Loader 1"] == ["1", "53%", "9"]  # 10 of the 19 days that are left


def test_work_is_as_high_as_its_share_and_a_click_selects_it_everywhere(window, session, machines):
    chart = machines.chart
    quarter = QPoint(0, chart.row_height // 4)
    assert ink_at(chart, spot(chart, 0, 17.5) - quarter) == theme.colours().surface
    assert ink_at(chart, spot(chart, 1, 17.5)) == theme.colours().grid
    said = tip(chart, spot(chart, 0, 10.5) + quarter)
    assert "&lt;b&gt;J1, 2027-01-11: loaded to 100%" in said
    assert "20 days of work\nSlowed: it may take 10 to 40 days\nDone by &lt;b&gt;J1" in said
    click(chart, spot(chart, 0, 10) - quarter)
    click(chart, spot(chart, 1, 35), CTRL)
    assert session.selection == ("B", "C")
    click(chart, QPoint(20, chart.row_height // 2))
    assert session.selection == ("A", "B")
    assert show(window, "activities").editor.view.chosen_places() == [0, 1]


def test_an_overload_is_marked_and_unnamed_work_can_be_given_machines(session, machines):
    session.show_schedule("Hurry", replace(SCHEDULE, durations={}))
    settle()
    chart = machines.chart
    assert ink_at(chart, QPoint(round(chart.scale.x(7)), 1)) == theme.colours().bad
    assert "breaks" in machines.header.caption
    session.show_schedule("Forget", replace(SCHEDULE, machines={}))
    settle()
    assert machines.unnamed.label.text() == "4 activities have no machine named."
    assert [m.name for m in chart.machines] == ["<b>J1", "Hired", "", "Loader 1", ""]
    assert "needs 1 at once" in tip(chart, spot(chart, 2, 10.5))
    machines.name.click()
    settle()
    assert session.report.passed
    assert session.schedule.machines.keys() == SCHEDULE.machines.keys()
    assert not machines.unnamed.isVisible()


def test_slowed_work_has_its_true_length_in_every_view(window, session, gantt):
    assert gantt.scene.span(0) == (0, 20)
    session.select(["A"])
    settle()
    gantt.commands.copy.trigger()
    settle()
    assert clipboard_rows()[1][2:5] == ["2027-01-01", "2027-01-20", "20"]
    table = show(window, "activities").editor
    headings = "Scheduled finish", "Scheduled days", "Done by"
    assert [cell(table, 0, h).data() for h in headings] == ["2027-01-20", "20", "<b>J1"]
    physicals = show(window, "physicals")
    physicals.per.choose("day")
    physicals.of.choose(physicals.of.itemData(physicals.of.count() - 1))
    settle()
    physicals.copy.click()
    settle()
    metres = next(row for row in clipboard_rows() if row[0] == "Metres")
    assert metres.count("5") == 20


def test_a_slowed_bar_keeps_its_length_while_it_is_dragged(gantt):
    canvas = gantt.canvas
    drag(canvas, on_bar(gantt, "A", 5), on_bar(gantt, "A", 88), let_go=False)
    wait_until(lambda: canvas.moving.verdict)
    assert canvas.contents.span(0) == (70, 90)  # as late as the horizon allows


def test_a_pin_and_a_new_id_keep_durations_and_machines(window, session, gantt, qtbot):
    drag(gantt.canvas, on_bar(gantt, "A", 5), on_bar(gantt, "A", 7))
    assert session.schedule == replace(SCHEDULE, starts=SCHEDULE.starts | {"A": 2})
    table = show(window, "activities").editor
    type_into(qtbot, table, cell(table, 0, "ID"), "Z")
    assert (session.schedule.durations, session.report.passed) == ({"Z": (20,)}, True)
    assert session.schedule.machines["Z"] == {"<b>J1": 1}


def test_a_purchase_cannot_be_pinned_and_gets_no_row(window, session, gantt):
    steps, before = session.undo_stack.count(), session.document.contents()
    drag(gantt.canvas, on_bar(gantt, SERVICE, 40), on_bar(gantt, SERVICE, 50))
    press(gantt.canvas, Key.Key_P)
    assert (session.selection, session.undo_stack.count()) == ((SERVICE,), steps)
    assert show(window, "activities").editor.count.text() == "4 rows"
    project, link = session.project, Link(predecessor="A", successor="S")
    limits = (replace(project.limits[0], maximum=600), *project.limits[1:])
    edited = replace(project, links=(*project.links, link), limits=limits)
    document = with_project(session.document, project, edited)
    assert document.sheet(tables.LINKS).cells("Successor") == ["S"]
    assert document.sheet(tables.LIMITS).cells("Max") == ["600"]
    assert document.file("fleet.csv") == before["fleet.csv"]


def test_the_gantt_chart_has_a_purchase_only_where_it_is_in_service(gantt):
    scene = gantt.scene
    shown = [scene.activities[place] for place in gantt.canvas.contents.rows.places]
    assert sorted(a.id for a in shown if a.purchase) == ["Hired", SERVICE]
    assert gantt.header.caption == "4 activities"


def test_a_limit_chart_shows_the_cap_that_was_bought(window, session):
    chart = show(window, "use").chart
    row = [strip.name for strip in chart.strips].index("Jumbo")
    lines = [line[:3] for line in chart.strips[row].lines]
    assert lines == [(0, 31, 1), (31, 59, 2), (59, 90, 1)]
    assert "Max 1 + 1 bought" in tip(chart, spot(chart, row, 35))
    assert "bought" not in tip(chart, spot(chart, row, 10))


def test_the_solve_page_says_what_is_bought_and_counts_only_the_work(window, session):
    page = show(window, "solve")
    said = "Hired: bought on 2027-02-01, in service 2027-02-01 to 2027-02-28, for "
    assert page.purchases.text.text().startswith(said)
    assert page.done.value.text() == "4"


def test_a_solve_brings_its_machines_back_from_the_child(window, session):
    window.solver.options.update(iterations=1, workers=1, method="list")
    session.solve()
    settle()
    assert session.report.passed
    assert session.schedule == session.result.schedule
    assert session.schedule.machines.keys() == {"A", "B", "C", "S"}


def test_durations_and_machines_are_recovered_saved_and_opened(window, session, tmp_path):
    recovery.keep(session.snapshot, session.saved)
    unsaved = recovery.Unsaved(recovery.own_file(session.path), session.path, None)
    assert recovery.restore(unsaved, session.saved).schedule == SCHEDULE
    window.save()
    settle()
    assert open_project(window, session.path).schedule == SCHEDULE
    other = replace(SCHEDULE, durations={"A": (25,)})
    write_schedule(tmp_path / "other.csv", session.project, other)
    window.files.take([tmp_path / "other.csv"])
    settle()
    assert session.schedule == other


def test_limits_by_period_leave_the_fleet_alone(window, session):
    show(window, "limits").by_period.click()
    dialog = QApplication.activeModalWidget()
    assert [(line.name, len(line.rows)) for line in dialog.model.grid.lines] == [("Haulage", 1)]
    dialog.reject()


def test_the_fleet_purchases_and_practice_are_edited_undone_and_saved(window, session, qtbot):
    before, page = session.project, show(window, "limits")
    page.tabs.setCurrentWidget(fleet := page.tables[tables.FLEET])
    paste(qtbot, fleet.editor.view, "Name\tCount\tFrom\nLoader\t2\t2027-03-01\n")
    page.tabs.setCurrentWidget(purchases := page.tables[tables.PURCHASES])
    choose(purchases.editor, cell(purchases.editor, 1, "Name"))
    retype(qtbot, purchases.form.lines["Name"], "Trucks")
    box = purchases.form.lines["Limit"].parent()
    assert [box.itemText(n) for n in range(box.count())] == ["Jumbo", "Loader", "Haulage"]
    retype(qtbot, purchases.form.lines["Limit"], "Haulage")
    page = show(window, "rules")
    page.tabs.setCurrentWidget(practice := page.tables[tables.PRACTICE])
    for name, text in ("After", "Type=DRIVE"), ("Within", "30"):
        retype(qtbot, practice.form.lines[name], text)
    window.save()
    settle()
    saved = winze.load(session.path)
    assert [k.maximum for k in saved.limits if k.name == "Loader"] == [1, 2]
    assert saved.limits[0].raised_by == (("Trucks", 1),)
    assert saved.practice[0].within_days == 30
    session.undo_stack.setIndex(1)
    settle()
    assert (session.project, session.schedule) == (before, SCHEDULE)


@pytest.mark.parametrize(
    ("table", "record", "bad"),
    [
        (tables.FLEET, {"Count": "1.5"}, "1.5"),
        (tables.FLEET, {"Rate": "fast"}, "fast"),
        (tables.FLEET, {"Quantity": "Meters"}, "Meters"),
        (tables.PURCHASES, {"Limit": "Jumbu"}, "Jumbu"),
        (tables.PRACTICE, {"Do": "Type=STOPE", "Within": "-3"}, "-3"),
        (tables.ACTIVITIES, {"Max Duration": "4"}, "4"),
    ],
)
def test_a_finding_leads_to_its_cell(window, session, table, record, bad):
    sheet = session.document.sheet(table).with_records({0: record})
    session.edit("Spoil", session.document.with_sheet(table, sheet))
    settle()
    session.show_finding(session.faults[0])
    settle()
    view = window.focusWidget()
    assert view.isVisible()
    assert (view.cells.table, view.currentIndex().data()) == (table, bad)


def test_a_kind_of_work_is_given_a_range_of_pace(window, session, qtbot):
    page = show(window, "rules")
    page.tabs.setCurrentWidget(pace := page.pace)
    pace.add.click()
    picker = QApplication.activeModalWidget()
    stopes = picker.values.findItems("STOPE", Qt.MatchFlag.MatchStartsWith)[0]
    stopes.setCheckState(Qt.CheckState.Checked)
    picker.accept()
    settle()
    retype(qtbot, pace.lines[0].times, "3")
    assert [session.activities[id_].max_duration_days for id_ in "CS"] == [None, 30]
    retype(qtbot, pace.lines[0].where, "Type!=STOPE")
    assert [session.activities[id_].max_duration_days for id_ in "ACS"] == [40, 30, None]
    retype(qtbot, pace.lines[0].where, "Type=STOP")
    assert "'STOP' under Pace is the Type of no activity" in pace.banner.label.text()
    for field, bad in (pace.lines[0].where, "Colour=red"), (pace.lines[0].times, "0.5"):
        retype(qtbot, field, bad)
        page.tabs.setCurrentIndex(0)
        show(window, "settings")
        session.show_finding(session.faults[0])
        settle()
        assert pace.banner.isVisible()
    pace._remove(0)
    settle()
    assert (session.faults, session.document.setting("max_duration")) == ((), None)
