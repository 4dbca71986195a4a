"""Schedules under calendars, and with pauses."""

import datetime as dt
import math

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from winze.io_formats.project.schedule_file import (
    read_schedule,
    read_schedule_leniently,
    write_schedule,
)
from winze.model.project import Activity, Calendar, Pause, Project, Schedule
from winze.model.timing import Timetable

MONDAY = dt.date(2027, 1, 4)


def mine(activities, weekdays=range(5)):
    week = Calendar(name="Week", weekdays=frozenset(weekdays))
    return Project(
        name="",
        start=MONDAY,
        horizon_days=900,
        discount_rate=0,
        activities=tuple(activities),
        calendars=(week,),
    )


PROJECT = mine(
    [Activity(id="A", duration_days=9, section_days=3), Activity(id="B", duration_days=5)]
)
PAUSED = Schedule({"A": 2, "B": 7}, {"A": (Pause(3, 10),)})
LINES = [
    "ID,Start,Finish",
    "A,2027-01-06,2027-01-08",
    "B,2027-01-11,2027-01-15",
    "A,2027-01-14,2027-01-21",
]


def read(tmp_path, lines):
    (tmp_path / "s.csv").write_text("\n".join(lines))
    schedule, breaches = read_schedule_leniently(tmp_path / "s.csv", PROJECT)
    return schedule, [breach.code for breach in breaches]


def test_each_stretch_has_a_row_that_ends_on_its_last_day_worked(tmp_path):
    write_schedule(tmp_path / "s.csv", PROJECT, PAUSED)
    assert (tmp_path / "s.csv").read_text().splitlines() == LINES


def test_the_rows_may_come_in_any_order(tmp_path):
    assert read(tmp_path, [LINES[0], *reversed(LINES[1:])]) == (PAUSED, [])


@pytest.mark.parametrize("instants", [False, True])
def test_a_workbooks_midnights_are_read_the_way_that_fits(tmp_path, instants):
    book = openpyxl.Workbook()
    book.active.append(LINES[0].split(","))
    for id_, *dates in (line.split(",") for line in LINES[1:]):
        start, finish = map(dt.datetime.fromisoformat, dates)
        book.active.append([id_, start, finish + dt.timedelta(days=instants)])
    book.save(tmp_path / "s.xlsx")
    assert read_schedule(tmp_path / "s.xlsx", PROJECT) == PAUSED


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (["A,2027-01-06,2027-01-14"], "finish-mismatch"),  # as if it worked the weekend
        ([LINES[1], "A,2027-01-14,2027-01-20"], "finish-mismatch"),
        (["A,2027-01-06,", LINES[3]], "repeated-id"),
        (["A,2027-01-06,2027-01-18", "A,2027-02-01,2027-02-11"], "repeated-id"),
        ([LINES[2], LINES[2]], "repeated-id"),
    ],
)
def test_rows_that_do_not_add_up_are_breaches(tmp_path, lines, code):
    assert read(tmp_path, [LINES[0], *lines])[1] == [code]


def test_a_pause_between_two_sections_is_left_for_the_checker(tmp_path):
    lines = [LINES[0], "A,2027-01-04,2027-01-07", "A,2027-01-11,2027-01-15"]
    assert read(tmp_path, lines) == (Schedule({"A": 0}, {"A": (Pause(4, 7),)}), [])


@st.composite
def scheduled_mines(draw):
    steps = draw(st.sampled_from([1, 1440]))  # in a day
    days = st.integers(1, 5).map(float) if steps == 1 else st.floats(0.01, 5)
    activities = [
        Activity(
            id=f"A{k}",
            duration_days=draw(days) * draw(st.integers(0, 3)),
            section_days=draw(st.none() | days),
        )
        for k in range(draw(st.integers(1, 4)))
    ]
    project = mine(activities, draw(st.sets(st.integers(0, 6), min_size=1)))
    timetable = Timetable(project)

    def begin(activity, ready):
        step = math.ceil(ready * steps - 1e-6) + draw(st.integers(0, 3 * steps))
        while not timetable.is_open(activity, step / steps):
            step = (step // steps + 1) * steps
        return step / steps

    starts, pauses = {}, {}
    for a in activities:
        starts[a.id] = begin(a, 0)
        for k in sorted(draw(st.sets(st.integers(1, a.sections), max_size=3)) - {a.sections}):
            so_far, worked = pauses.get(a.id, ()), k * a.section_days
            ready = timetable.reaches(a, starts[a.id], so_far, worked)
            pauses[a.id] = (*so_far, Pause(worked, begin(a, ready)))
    return project, Schedule(starts, pauses)


@settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(scheduled_mines())
def test_writing_and_reading_lose_nothing(tmp_path, case):
    project, schedule = case
    write_schedule(tmp_path / "s.csv", project, schedule)
    assert read_schedule(tmp_path / "s.csv", project) == schedule
