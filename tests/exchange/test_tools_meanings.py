"""Small files in which a column, a unit or a field means what its own tool means by it."""

import datetime as dt

import ezdxf
import pytest

import winze
from tests.exchange.desk import column, durations, links, rows_of, values, workbook
from tests.io_formats.gantt import samples
from tests.io_formats.gantt.samples import activity, calendar, link, tag, task, xer, xml
from winze.io_formats.tables import grid

EVERY_DAY = range(1, 8)
WEEKS = """\
ID,Duration,Start,Finish,Predecessors
A,10,2027-01-04,2027-01-15,
B,10,2027-01-18,2027-01-29,A
"""


def pairs(project):
    return {(first, then) for first, then, *_ in links(project)}


def said(desk, code):
    return " ".join(str(warning) for warning in desk.imported.warnings if warning.code == code)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("ID,Unique ID,Duration,Predecessors\n1,2,1,\n2,1,1,\n4,9,1,2\n", ("1", "9")),
        ("ID,Unique ID,Duration,Unique ID Predecessors\n1,2,1,\n2,1,1,\n3,9,1,2\n", ("2", "9")),
        ("ID,Duration,Predecessors\n1.0,1,\n2.0,1,1SS\n", ("1.0", "2.0")),
        (" Task ID , Task Name , Duration , Pred \nA,a,1,\nB,b,1,A\n", ("A", "B")),
        ("Unique ID,Duration,Predecessors\n2,1,\n1,1,\n9,1,2\n", ("1", "9")),
        ("Task Name,Duration,Predecessors\nRamp,1,\n,,\nRaise,1,\nFan,1,3\n", ("Raise", "Fan")),
    ],
)
def test_which_column_the_predecessors_name(desk, table, expected):
    assert pairs(desk.take(table)) == {expected}


def test_skipping_is_not_advised_where_it_would_drop_most_links(desk):
    faults = desk.refused("Task ID,Duration,Predecessors\nA,1,\nB,1,17\nC,1,18\n")
    assert not any("--skip" in fault.remedy for fault in faults)


def test_a_level_of_effort_is_no_work_and_an_a_marks_an_actual_date(desk):
    project = desk.take(
        "Activity ID,Activity Type,Original Duration,Remaining Duration,Start,Finish\n"
        "A,Task Dependent,4,0,04-Jan-27 A,07-Jan-27 A\n"
        "B,Task Dependent,4,9,08-Jan-27,16-Jan-27\n"
        "C,Level of Effort,13,9,04-Jan-27 A,16-Jan-27\n"
        "D,Finish Milestone,0,0,,16-Jan-27\n"
    )
    assert durations(project) == {"A": 0, "B": 9, "D": 0}
    assert set(desk.current) == {"A", "B", "D"}


@pytest.mark.parametrize(
    ("rows", "lag", "runs_on"),
    [
        ("C,5,2027-02-08,2027-02-12,BFS+5d\n", 5, "mine"),
        ("C,5,2027-02-08,2027-02-12,BFS+40h\n", 5, "mine"),
        ("C,5,2027-02-08,2027-02-12,BFS+9ed\n", 9, ""),
        ("C,5,2027-02-08,2027-02-12,BFS+9d\n", 9, ""),  # as working days, the dates would break it
        ("C,5,2027-02-08,2027-02-12,BFS+40\n", 5, "mine"),
    ],
)
def test_the_dates_show_what_a_lag_counts(desk, rows, lag, runs_on):
    last = desk.take(WEEKS + rows).links[-1]
    assert (last.lag_days, last.calendar) == (lag, runs_on)
    assert desk.imported.current_plan.passed


def test_a_table_of_links_names_each_lags_calendar(desk):
    table = "From,To,Lag,CalendarType\nA,C,2d,Successor\nB,C,2d,24 Hours\n"
    project = desk.take(WEEKS + "C,5,2027-02-08,2027-02-12,\n", table)
    assert [k.calendar for k in project.links if k.lag_days] == ["mine", ""]


@pytest.mark.parametrize("name", ["new.csv", "new.xlsx", "new.xml", "new.xer"])
def test_working_and_elapsed_lags_come_back_from_a_new_file(desk, name):
    tasks = (
        task(1, hours=80),
        task(2, link(1, lag=9600), hours=80),
        task(3, link(2, lag=28800, unit=8)),
    )
    desk.take(desk.file(xml(*tasks), "plan.xml"))
    written = desk.export({"1": 0, "2": 16, "3": 32}, name)
    desk.out = desk.folder / "again"
    assert [(k.lag_days, k.calendar) for k in desk.take(written).links] == [(2, "mine"), (2, "")]


def test_a_calendar_that_the_planner_gave_a_lag_is_kept_next_month(desk):
    table = WEEKS + "C,5,2027-02-08,2027-02-12,BFS+2d\n"
    desk.take(table)
    desk.edit("dependencies.csv", "mine", "")
    assert desk.take(table + "D,1,2027-02-15,2027-02-15,C\n").links[1].calendar == ""


def test_a_working_lag_that_has_partly_run_loses_only_its_working_days(desk):
    done = {"PercentComplete": 100, "ActualFinish": "2027-01-08T17:00:00"}
    first = task(1, hours=40, Start="2027-01-04T08:00:00", Finish=done["ActualFinish"], **done)
    content = xml(first, task(2, link(1, lag=24000)), StatusDate="2027-01-13T08:00:00")
    assert links(desk.take(desk.file(content, "plan.xml"))) == {("1", "2", "FS", 3)}


def test_projects_day_of_8_hours_on_a_calendar_of_24(desk):
    project = desk.take(
        "ID,Duration,Start,Finish\n1,15 days,2027-01-04 08:00,2027-01-09 08:00\n"
        "2,3 wks,2027-01-09 08:00,2027-01-14 08:00\n3,48 hrs,2027-01-14 08:00,2027-01-16 08:00\n"
    )
    assert durations(project) == {"1": 5, "2": 5, "3": 2}
    assert "1 day stands for 8 hours" in said(desk, "assumed")


def test_times_of_day_in_one_shift_are_stretched_over_the_day(desk):
    project = desk.take(
        "ID,Duration,Start,Finish,Predecessors\n"
        "A,7d 4h,2027-01-04 08:00,2027-01-13 12:00,\nB,6.5d,2027-01-13 13:00,2027-01-21 17:00,A\n"
    )
    assert (durations(project), desk.current) == ({"A": 7.5, "B": 6.5}, {"A": 0, "B": 9.5})


def test_rows_that_do_not_fit_are_counted_with_a_likely_cause(desk):
    rows = "C,3,2027-02-01,2027-02-04,\nD,2,2027-02-03,2027-02-05,\n"
    rows += "".join(f"E{n},5,2027-02-{n:02},2027-02-{n + 4},\n" for n in (8, 15, 22))
    assert desk.take(WEEKS + rows).calendars[0].weekdays == frozenset(range(5))
    assert "2 of the 7" in said(desk, "dates-disagree")
    assert "holiday on or near 2027-02-03" in said(desk, "dates-disagree")


def test_weekdays_are_written_back_in_their_own_language(desk):
    desk.take("Id;Duración;Comienzo;Fin\n1;2 días;mar 19-01-27;mié 20-01-27\n")
    (row,) = rows_of(desk.export({"1": 3}, "new.csv"), ";")
    assert (row["Comienzo"], row["Fin"]) == ("vie 22-01-27", "sáb 23-01-27")


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (('0" h"', '"$"#,##0" k"'), (1.5, 900_000)),
        (("0\\ \\w", '#,##0,"k"'), (252, 900)),  # the comma makes the k only a way of showing
        (('General" days"', '#,##0.00\\ "zł"'), (36, 900)),
        (("0.0", '[$€-2]\\ 0.0"M";[Red]\\-0.0"M"'), (36, 9e8)),
    ],
)
def test_a_unit_in_a_number_format_counts(desk, shown, expected):
    book = workbook({"Tasks": [["ID", "Duration", "Value"], ["A", 36, 900]]})
    book["Tasks"]["B2"].number_format, book["Tasks"]["C2"].number_format = shown
    project = desk.take(desk.book(book))
    assert (durations(project)["A"], values(project)["A"]) == expected


@pytest.mark.parametrize(
    ("upper", "lower", "merged"),
    [
        (
            ["ID", "Duration", "Start", "Finish", "May"],
            [None] * 4 + ["Week 1"],
            "A1:A2 B1:B2 C1:C2 D1:D2",
        ),
        (["ID", "Duration", "Dates", None], [None, "(days)", "Start", "Finish"], "A1:A2 C1:D1"),
    ],
)
def test_headings_that_are_merged_down_are_one_header(desk, upper, lower, merged):
    book = workbook({"Tasks": [upper, lower, ["A", 2, "2027-01-04", "2027-01-05"]]})
    for cells in merged.split():
        book["Tasks"].merge_cells(cells)
    assert (durations(desk.take(desk.book(book))), desk.current) == ({"A": 2}, {"A": 0})
    written = desk.export({"A": 3}, "new.xlsx")
    assert (durations(desk.take(written)), desk.current) == ({"A": 2}, {"A": 0})
    assert winze.load(desk.out).start == dt.date(2027, 1, 7)


def test_too_many_activities_are_refused_before_the_rows_are_read(desk, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ACTIVITIES", 3)
    monkeypatch.setattr(grid, "_HEAD_CHARACTERS", 20)
    table = "ID,Duration\nA,1\nB,1\nC,1\n"
    assert desk.refused(table + '"unclosed\n')[0].code == "too-large"
    assert len(desk.take(table + ",\n,\n").activities) == 3


def crews(*resources, on=1):
    assigned = (tag("Assignment", TaskUID=on, ResourceUID=n + 1) for n in range(len(resources)))
    return tag("Resources", *resources) + tag("Assignments", *assigned)


def test_a_resource_has_no_units_outside_its_periods(desk):
    periods = (
        tag(
            "AvailabilityPeriod",
            AvailableFrom=f"{a}T00:00:00",
            AvailableTo=f"{b}T23:59:00",
            AvailableUnits=1,
        )
        for a, b in (("2027-01-11", "2027-01-12"), ("2027-01-18", "2027-01-22"))
    )
    rig = tag("Resource", tag("AvailabilityPeriods", *periods), UID=1, Name="Rig", Type=1)
    project = desk.take(desk.file(xml(task(1), more=crews(rig)), "plan.xml"))
    fitting = [day for day in range(25) if winze.check(project, winze.Schedule({"1": day})).passed]
    assert fitting == [7, 8, 14, 15, 16, 17, 18]


def test_work_goes_by_its_resources_calendars_and_its_lag_by_the_projects(desk):
    calendars = [
        calendar(1, "Office"),
        calendar(2, "Days", samples.times(("00:00:00", "12:00:00")), EVERY_DAY),
        calendar(3, "Nights", samples.times(("12:00:00", "00:00:00")), EVERY_DAY),
    ]
    both = (tag("Resource", UID=n, Name=f"Crew {n}", Type=1, CalendarUID=n + 1) for n in (1, 2))
    tasks = task(1), task(2, link(1, lag=14400), hours=72)
    project = desk.take(
        desk.file(xml(*tasks, calendars=calendars, more=crews(*both, on=2)), "p.xml")
    )
    assert durations(project) == {"1": 1, "2": 3}
    assert [(k.lag_days, k.calendar) for k in project.links] == [(3, "predecessor")]


def test_p6_goes_by_what_remains_from_the_end_of_its_data_date(desk):
    begun = {"act_start_date": "2027-01-04 08:00", "complete_pct_type": "CP_Phys"}
    project = {
        "proj_id": 1,
        "plan_start_date": "2027-01-04",
        "last_recalc_date": "2027-01-06 16:00",
    }
    content = xer(
        activity(1, 40, remain_drtn_hr_cnt=16, phys_complete_pct=20, **begun),
        activity(2, 8, remain_drtn_hr_cnt=24),
        PROJECT=[project],
    )
    project = desk.take(desk.file(content, "plan.xer"))
    assert (project.start, durations(project)) == (dt.date(2027, 1, 7), {"A1": 2, "A2": 3})
    assert column(project, "Percent At Import")[0] == "20"


BROKEN = {"clndr_id": 2, "clndr_name": "Old", "clndr_data": "(0||CalendarData()("}
WEEK = {"clndr_id": 1, "clndr_name": "Week", "clndr_data": samples.clndr_data()}
BAD_SHIFT = calendar(2, "Old", samples.times(("noon", "17:00:00")))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.xer", xer(activity(1), CALENDAR=[WEEK, BROKEN])),
        ("p.xer", xer(activity(1, priority_type="PT_Urgent"))),
        ("p.xer", xer(activity(1, cstr_type="CS_MSO"))),
        ("p.xml", xml(task(1), calendars=[calendar(1, "Standard"), BAD_SHIFT])),
        ("p.xml", xml(task(1, RemainingDuration="PT-8H0M0S"))),
        ("p.xml", xml(task(1), task(2, Active=0, Start="soon"))),
        (
            "p.xml",
            xml(
                task(1, samples.value(samples.NUMBER1, 5), Cost="?"),
                aliases={samples.NUMBER1: "Value"},
            ),
        ),
    ],
    ids=range(7),
)
def test_an_odd_field_that_nothing_needs_is_a_warning(desk, name, content):
    assert list(durations(desk.take(desk.file(content, name))).values()) == [1]
    assert "odd-field" in desk.codes


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.xer", xer(activity(1, clndr_id=2), CALENDAR=[WEEK, BROKEN])),
        ("p.xml", xml(task(1, CalendarUID=2), calendars=[calendar(1, "Standard"), BAD_SHIFT])),
        (
            "p.xml",
            xml(task(1, samples.value(samples.NUMBER1, "?")), aliases={samples.NUMBER1: "Value"}),
        ),
    ],
    ids=range(3),
)
def test_one_that_is_needed_is_a_fault(desk, name, content):
    assert desk.refused(desk.file(content, name))[0].code in ("bad-calendar", "not-a-number")


def test_a_task_with_only_a_name_is_passed_over_unless_it_has_links(desk):
    content = xml(task(1), task(2, Duration=None), task(3, link(1), Duration=None))
    assert durations(desk.take(desk.file(content, "plan.xml"))) == {"1": 1, "3": 0}
    assert "Task 2" in said(desk, "ignored-row")


def test_a_comma_in_xml_is_settled_by_other_numbers_or_by_the_option(desk):
    def plan(*figures):
        tasks = (task(n, samples.value(samples.NUMBER1, x)) for n, x in enumerate(figures, 1))
        return desk.file(xml(*tasks, aliases={samples.NUMBER1: "Value"}), "plan.xml")

    assert "--decimal-mark" in desk.refused(plan("2,125"))[0].remedy
    assert values(desk.take(plan("2,125"), decimal_mark="comma")) == {"1": 2.125}
    desk.out = desk.folder / "other"
    assert values(desk.take(plan("2,125", "3,5"))) == {"1": 2.125, "2": 3.5}


@pytest.mark.parametrize(("id_", "uid"), [("2097150", "2097150"), ("2097151", "1")])
def test_an_id_is_the_uid_only_if_project_can_hold_it(desk, id_, uid):
    desk.take(f"ID,Duration\n{id_},1\n")
    assert f"<UID>{uid}</UID>" in desk.export({id_: 0}, "new.xml").read_text("utf-8")


@pytest.mark.parametrize(("units", "name"), [(21, "US survey feet"), (10, "yards"), (6, "")])
def test_any_unit_but_metres_in_a_drawings_header_is_pointed_out(desk, units, name):
    drawing = ezdxf.new(units=0)
    drawing.header["$INSUNITS"] = units
    drawing.modelspace().add_line((0, 0, 0), (40, 0, 0))
    drawing.saveas(desk.folder / "drive.dxf")
    desk.take(desk.folder / "drive.dxf")
    assert name in said(desk, "drawing-units")
    assert ("drawing-units" in desk.codes) == bool(name)
