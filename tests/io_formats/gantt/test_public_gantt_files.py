"""Files that Project and P6 wrote, against the facts that their SOURCE.md gives."""

import datetime as dt
from collections import Counter

import pytest

from tests.io_formats.gantt.samples import PUBLIC, as_project, column, needs_public, rows, said
from winze.io_formats.gantt.files import read_gantt, read_plan
from winze.io_formats.gantt.plan import Constraint
from winze.io_formats.gantt.record import ReadFindings
from winze.io_formats.gantt.xer_tables import XerTables
from winze.io_formats.planner.plan import records_of
from winze.model.clock import day_of
from winze.model.project import Schedule
from winze.model.rules.checker import check

pytestmark = needs_public
at = dt.datetime.fromisoformat
OFFICE = ((480, 720), (780, 1020))


def both(name):
    return read_plan(ReadFindings(PUBLIC / name)), read_gantt(PUBLIC / name)


def span(plan):
    return min(task.start for task in plan.tasks), max(task.finish for task in plan.tasks)


def test_links_of_every_type_with_working_lags():
    plan, tables = both("task-links-project2019-mspdi.xml")
    assert [task.minutes for task in plan.tasks] == [480] * 16
    assert len({task.name for task in plan.tasks}) == 2
    assert [r.minutes / 60 for r in plan.relations] == [0, 8, 16, 40, 80, 16, 16, 16]
    assert ([c.name for c in plan.calendars], plan.resources) == (["Standard"], [])
    assert span(plan) == (at("2018-10-18 08:00"), at("2018-11-02 17:00"))
    assert column(tables.activities, "Duration") == ["1"] * 16
    assert rows(tables.dependencies) == [
        *("1 2 FS 0", "3 4 FS 1 mine", "5 6 FS 2 mine", "7 8 FS 5 mine", "9 10 FS 10 mine"),
        *("11 12 SF 2 mine", "13 14 SS 2 mine", "15 16 FF 2 mine"),
    ]


def test_working_and_elapsed_durations():
    plan, tables = both("mspdiduration.xml")
    minutes = [1, 60, 480, 2400, 9600, 1, 60, 1440, 10080, 43200]
    assert ([task.minutes for task in plan.tasks], plan.relations) == (minutes, [])
    assert {task.start for task in plan.tasks} == {at("2009-03-25 08:00")}
    days = [1 / 480, 1 / 8, 1, 5, 20, 1 / 1440, 1 / 24, 1, 7, 30]
    assert list(map(float, column(tables.activities, "Duration"))) == pytest.approx(days)
    assert max(column(tables.schedule, "Finish")) == "2009-04-24 08:00"


def test_resources_and_their_calendars():
    plan, tables = both("mspditimephased.xml")
    assert [task.code for task in plan.tasks] == [str(n) for n in (*range(1, 39), 41, 42)]
    assert (len(plan.resources), sum(len(task.uses) for task in plan.tasks)) == (41, 40)
    # The 41 calendars of the resources change nothing in their bases.
    assert [c.name for c in plan.calendars] == ["Standard", "Night Shift", "24 Hours"]
    assert plan.tasks[33].minutes == pytest.approx(138 * 60 + 53.3)
    assert span(plan) == (at("2008-11-20 09:00"), at("2009-01-02 11:00"))
    durations = column(tables.activities, "Duration")
    assert (plan.tasks[0].minutes, durations[0]) == (75 * 60, "10")
    assert (plan.tasks[16].calendar.name, durations[16]) == ("24 Hours", "3.125")


def test_a_finished_task_on_a_five_day_calendar():
    plan, tables = both("TwentyFourHourCalendar.xer")
    (task,), (calendar,) = plan.tasks, plan.calendars
    assert (task.code, task.minutes, task.percent_complete) == ("A1000", 24 * 60, 100)
    assert task.constraints == [(Constraint.START_AFTER, at("2019-06-10"))]
    assert span(plan) == (at("2019-06-10 08:00"), at("2019-06-12 17:00"))
    assert (calendar.name, calendar.week) == ("5 Day", (*[OFFICE] * 5, (), ()))
    assert list(calendar.exceptions.values()) == [()] * 14
    assert (column(tables.activities, "Duration"), tables.dependencies) == (["3"], None)


def test_a_building_with_resources():
    plan, tables = both("wk2.xer")
    tasks, (calendar,) = plan.tasks, plan.calendars
    assert len(tasks) == 198
    assert sum(bool(task.actual_start and not task.actual_finish) for task in tasks) == 1
    assert (sum(task.minutes for task in tasks), tables.settings["start"]) == (
        17_530 * 60,
        dt.date(2013, 8, 3),
    )
    assert not any(task.constraints for task in tasks)
    assert Counter(column(tables.dependencies, "Type")) == {"FS": 269, "SF": 20, "SS": 10, "FF": 2}
    assert set(column(tables.dependencies, "Lag")) == {"0"}
    text = (PUBLIC / "wk2.xer").read_text("cp1252")
    assignments = XerTables(ReadFindings(PUBLIC), text).rows("TASKRSRC")
    assert (len(plan.resources), len(assignments)) == (59, 596)
    # Where a task has the same resource twice, the two are added up.
    pairs = {(row.text("task_id"), row.text("rsrc_id")) for row in assignments}
    assert sum(len(task.uses) for task in tasks) == len(pairs)
    assert calendar.week == tuple(() if day == 4 else ((480, 960),) for day in range(7))
    assert (len(calendar.exceptions), list(calendar.exceptions.values()).count(())) == (79, 49)
    assert sum(map(float, column(tables.activities, "Duration"))) == 17_530 / 8
    assert "10 h" in said(tables, "day-length")


@pytest.mark.parametrize(
    "name", ["task-links-project2019-mspdi.xml", "mspdiduration.xml", "wk2.xer"]
)
def test_the_tools_own_dates_keep_winzes_links_and_calendars(name, tmp_path):
    tables = read_gantt(PUBLIC / name)
    project = as_project(tables, tmp_path)
    starts = {r["ID"]: day_of(project.start, at(r["Start"])) for r in records_of(tables.schedule)}
    assert len(starts) == len(project.activities)
    breaches = [b for b in check(project, Schedule(starts)).breaches if b.code != "limit-max"]
    assert breaches == []
