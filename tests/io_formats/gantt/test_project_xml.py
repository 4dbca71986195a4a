"""Reading Microsoft Project XML."""

import datetime as dt

import pytest

from tests.io_formats.gantt import samples as s
from tests.io_formats.gantt.samples import (
    column,
    fault,
    link,
    read,
    rows,
    said,
    tag,
    task,
    value,
    xml,
)
from winze.io_formats.planner.plan import records_of
from winze.io_formats.tables.grid import DateCell, NumberCell
from winze.model.timing import Timetable


def closed_days(tables, folder, until=28):
    project = s.as_project(tables, folder)
    days = Timetable(project).working_days(project.activities[0]).open[:until]
    return [project.start + dt.timedelta(day) for day, is_open in enumerate(days) if not is_open]


def test_a_working_day_becomes_a_whole_day(tmp_path):
    dates = {"Start": "2027-01-07T13:00:00", "Finish": "2027-01-11T17:00:00"}
    tables = read(tmp_path, xml(task(1, hours=20, **dates)))
    assert rows(tables.activities) == ["1 Task 1 2.5"]
    assert rows(tables.schedule) == ["1 2027-01-07 12:00 2027-01-12 00:00"]
    assert rows(tables.calendars) == ["Standard Mon,Tue,Wed,Thu,Fri"]
    assert not said(tables, "finish-differs")


def test_a_start_at_the_end_of_friday_is_monday(tmp_path):
    tables = read(tmp_path, xml(task(1, Start="2027-01-08T17:00:00")))
    assert rows(tables.schedule) == ["1 2027-01-11 00:00 2027-01-12 00:00"]


def test_a_mine_that_never_stops_has_days_of_24_hours_whatever_project_shows(tmp_path):
    always = s.calendar(1, "24 Hours", s.ALL_DAY, range(1, 8))
    tables = read(tmp_path, xml(task(1, hours=36), task(2, link(1, lag=14400)), calendars=[always]))
    assert column(tables.activities, "Duration")[0] == "1.5"
    assert (rows(tables.dependencies), tables.calendars) == (["1 2 FS 1"], None)
    assert "Project shows 8 h" in said(tables, "day-length")


@pytest.mark.parametrize(
    ("kind", "lag", "unit", "expected"),
    [
        (1, 4800, 7, "FS 1 mine"),
        (3, 28800, 39, "SS 6 mine"),  # six working days
        (0, -24000, 9, "FF -5 mine"),
        (2, 24000, 9, "SF 5 mine"),  # from Monday's start to Friday's end
        (1, 14400, 8, "FS 1"),
        (1, 3600, 38, "FS 0.25"),
        (3, 50, 19, "SS 50%"),
        (1, -25, 52, "FS -25%"),
    ],
)
def test_lags(tmp_path, kind, lag, unit, expected):
    tables = read(tmp_path, xml(task(7, ID=1), task(3, link(7, kind, lag, unit), ID=2)))
    assert rows(tables.dependencies) == [f"7 3 {expected}"]


@pytest.mark.parametrize(
    ("kind", "date", "heading", "expected"),
    [
        (2, "01-11T08", "Fixed Start", "01-11"),
        (3, "01-11T17", "Fixed Start", "01-08"),  # two days, over the weekend
        (4, "01-11T08", "Earliest Start", "01-11"),
        (5, "01-08T08", "Deadline", "01-11"),
        (6, "01-11T17", "Earliest Start", "01-08"),
        (7, "01-11T17", "Deadline", "01-11"),
    ],
)
def test_constraints(tmp_path, kind, date, heading, expected):
    content = xml(task(1, hours=16, ConstraintType=kind, ConstraintDate=f"2027-{date}:00:00"))
    (record,) = records_of(read(tmp_path, content).activities)
    assert record == {
        "ID": "1",
        "Name": "Task 1",
        "Duration": "2",
        heading: f"2027-{expected} 00:00",
    }


def test_the_earlier_of_a_deadline_and_a_constraint_holds(tmp_path):
    dates = {"ConstraintDate": "2027-02-01T17:00:00", "Deadline": "2027-01-20T12:00:00"}
    tables = read(tmp_path, xml(task(1, ConstraintType=7, **dates), task(2, ConstraintType=1)))
    assert column(tables.activities, "Deadline") == ["2027-01-20 12:00", ""]
    assert "Task 2" in said(tables, "unused-constraint")


def test_custom_fields_keep_their_kinds(tmp_path):
    aliases = {s.TEXT1: "EPS ID", s.NUMBER1: "Tonnes", s.COST1: "Revenue", s.TEXT2: "Duration"}
    cells = {s.TEXT1: "007", s.TEXT2: "long", s.NUMBER1: "1.250", s.COST1: "150000", s.FLAG1: 1}
    cells[s.DATE1] = "2027-03-01T06:00:00"
    fields = (value(*pair) for pair in cells.items())
    tables = read(tmp_path, xml(task(1, *fields, Cost=2550), aliases=aliases))
    (record,) = records_of(tables.activities)
    assert record == {
        "ID": "007",
        "Name": "Task 1",
        "Duration": "1",
        "Cost": "25.5",
        "Tonnes": "1.250",
        "Revenue": "1500",
        "Custom Duration": "long",
        "Flag1": "yes",
        "Date1": "2027-03-01 06:00",
    }
    assert (type(record["Tonnes"]), type(record["Date1"])) == (NumberCell, DateCell)
    assert tables.own_fields == ("Tonnes", "Revenue", "Custom Duration", "Flag1", "Date1")


def test_an_outline_code_is_looked_up(tmp_path):
    values = tag("Value", ValueID=1, ParentValueID=0, Value="North")
    values += tag("Value", ValueID=2, ParentValueID=1, Value="L4")
    code = tag("OutlineCode", tag("Values", values), FieldID=188744096, Alias="Area")
    content = xml(
        task(1, tag("OutlineCode", FieldID=188744096, ValueID=2)), more=tag("OutlineCodes", code)
    )
    assert column(read(tmp_path, content).activities, "Area") == ["North.L4"]


def test_ids_come_from_a_text_field_that_tells_the_tasks_apart(tmp_path):
    first = task(1, value(s.TEXT1, "DRIVE"), value(s.TEXT2, "1E5"))
    content = xml(first, task(2, link(1), value(s.TEXT1, "DRIVE"), value(s.TEXT2, "9f-3a")))
    tables = read(tmp_path, content)
    assert rows(tables.dependencies) == ["1E5 9f-3a FS 0"]
    assert "Text2" in said(tables, "assumed-id")
    assert column(read(tmp_path, content, id_field="uid").activities, "ID") == ["1", "2"]
    assert column(read(tmp_path, content, id_field="name").activities, "ID") == ["Task 1", "Task 2"]
    repeated = fault(tmp_path, content, id_field="text 1")
    assert (repeated.code, repeated.row, repeated.value) == ("repeated-id", 2, "DRIVE")
    assert "Text1" in fault(tmp_path, content, id_field="Txt1").remedy


def test_a_task_added_in_project_is_named_by_its_uid(tmp_path):
    tables = read(tmp_path, xml(task(1, value(s.TEXT1, "2")), task(2), aliases={s.TEXT1: "ID"}))
    assert column(tables.activities, "ID") == ["2", "UID2"]
    assert "Task 2" in said(tables, "assumed-id")


def test_summary_rows_hand_their_links_and_dates_down(tmp_path):
    after = {"ConstraintType": 4, "ConstraintDate": "2027-02-01T08:00:00"}
    content = xml(
        task(0, Summary=1, OutlineLevel=0),
        task(1, OutlineLevel=1),
        task(2, link(1), Name="Level 4", Summary=1, OutlineLevel=1, **after),
        task(3, OutlineLevel=2),
        task(4, link(3), OutlineLevel=2),
        task(5, OutlineLevel=2),
        tag("Task", UID=8, IsNull=1),
        task(6, link(2), OutlineLevel=1),
        task(7, link(2, 3), OutlineLevel=1),
    )
    tables = read(tmp_path, content)
    assert column(tables.activities, "WBS") == ["", *["Level 4"] * 3, "", ""]
    assert column(tables.activities, "Earliest Start") == ["", *["2027-02-01 00:00"] * 3, "", ""]
    assert sorted(rows(tables.dependencies)) == [
        *("1 3 FS 0", "1 5 FS 0", "3 4 FS 0", "3 7 SS 0 start of row 2"),
        *("4 6 FS 0", "5 6 FS 0", "5 7 SS 0 start of row 2"),
    ]


def test_what_is_not_read_is_listed(tmp_path):
    kept = task(2, link(1), link(99), tag("Baseline", Number=0), Hyperlink="x", LevelingDelay=0)
    tables = read(tmp_path, xml(task(1, Active=0), kept, task(3, ExternalTask=1)))
    assert column(tables.activities, "ID") == ["2"]
    assert "Task 1 to Task 2 and UID 99 to Task 2" in said(tables, "unused-link")
    assert all(name in said(tables, "ignored-row") for name in ("Task 1", "Task 3"))
    assert said(tables, "unused-content").endswith("Baseline, Hyperlink")


def test_progress_and_priority(tmp_path):
    begun = {"ActualStart": "2027-01-04T08:00:00", "RemainingDuration": "PT24H0M0S"}
    content = xml(task(1, hours=32, PercentComplete=25, Priority=900, **begun), task(2))
    first, second = rows(read(tmp_path, content).activities)
    assert (first, second) == ("1 Task 1 4 900 25 2027-01-04 00:00 3", "2 Task 2 1 500")


def test_resources_become_columns_and_limits(tmp_path):
    def available(first, last, units):
        return tag(
            "AvailabilityPeriod", AvailableFrom=first, AvailableTo=last, AvailableUnits=units
        )

    periods = available("1984-01-01", "2027-06-30", 1) + available("2027-07-01", "2049-12-31", 2)
    resources = tag(
        "Resources",
        tag("Resource", tag("AvailabilityPeriods", periods), UID=1, Name="Jumbo", Type=1),
        tag("Resource", UID=2, Name="Paste", Type=0, MaxUnits=1),
        tag("Resource", UID=3, Name="Miners", Type=1, MaxUnits=1),
    )
    uses = (
        tag("Assignment", TaskUID=1, ResourceUID=n, Units=u) for n, u in enumerate((9, 0.5, 800, 4))
    )
    tables = read(tmp_path, xml(task(1), more=resources + tag("Assignments", *uses)))
    assert rows(tables.activities) == ["1 Task 1 1 0.5 800 4"]
    assert rows(tables.limits) == [
        "Jumbo Jumbo at once 1 2027-06-30 00:00",
        "Jumbo Jumbo at once 2 2027-07-01 00:00",
    ]
    assert "Miners" in said(tables, "unused-limit")
    assert s.as_project(tables, tmp_path).activities[0].quantities == {"Jumbo": 0.5}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"Type": 2, "Month": 11, "MonthDay": 25}, ["2027-12-25", "2028-12-25"]),
        ({"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 4}, ["2027-05-31", "2028-05-29"]),
        ({"Type": 4, "MonthDay": 31, "Period": 13}, ["2027-01-31", "2028-02-29"]),
        (
            {"Type": 5, "MonthItem": 8, "MonthPosition": 1, "Period": 18},
            ["2027-01-08", "2028-07-14"],
        ),
        ({"Type": 6, "DaysOfWeek": 8, "Period": 60}, ["2027-01-06", "2028-03-01"]),
        ({"Type": 7, "Period": 400}, ["2027-01-04", "2028-02-08"]),
    ],
)
def test_recurring_holidays(tmp_path, rule, expected):
    holiday = tag("Exception", s.period("2027-01-04", "2028-12-31"), DayWorking=0, **rule)
    always = s.calendar(1, "Mine", s.ALL_DAY, range(1, 8), tag("Exceptions", holiday))
    tables = read(tmp_path, xml(task(1), calendars=[always]))
    assert list(map(str, closed_days(tables, tmp_path, 900))) == expected


def test_a_derived_calendar_with_a_worked_saturday_and_a_short_week(tmp_path):
    old_style = tag(
        "WeekDay", s.period("2027-01-09", "2027-01-09"), s.OFFICE, DayType=0, DayWorking=1
    )
    no_monday = tag("WeekDays", tag("WeekDay", DayType=2, DayWorking=0))
    weeks = tag("WorkWeeks", tag("WorkWeek", s.period("2027-01-17", "2027-01-23"), no_monday))
    crew = tag("Calendar", tag("WeekDays", old_style), weeks, UID=2, Name="A|B", BaseCalendarUID=1)
    content = xml(task(1, CalendarUID=2), task(2), calendars=[crew, s.calendar(1, "Standard")])
    tables = read(tmp_path, content)
    assert column(tables.activities, "Calendar") == ["A B", "Standard"]
    assert [day.day for day in closed_days(tables, tmp_path)] == [10, 16, 17, 18, 23, 24, 30, 31]


def test_a_file_with_no_calendar_or_duration(tmp_path):
    dates = {"Start": "2027-01-09T00:00:00", "Finish": "2027-01-12T12:00:00", "Duration": None}
    tables = read(tmp_path, xml(task(1, **dates), calendars=[], MinutesPerDay=1440))
    assert (column(tables.activities, "Duration"), tables.calendars) == (["3.5"], None)
    assert "24 h a day, every day" in said(tables, "assumed-calendar")


CLEAN = xml(task(1, Name="Galería Ñ", Start="2027-01-04T08:00:00", Milestone=0), task(2, link(1)))


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("UTF-8", "mac-roman").encode("mac-roman"),
        CLEAN.replace("UTF-8", "UTF-16"),
        "\r\n\r\n" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", ""),
        CLEAN.replace("</", "\n </").replace("<Milestone>0", "<Milestone>False"),
        CLEAN.replace("T08:00:00", "T08:00:00.000+10:00").replace("PT8H0M0S", "PT480M"),
        CLEAN.replace("Galería Ñ", "<![CDATA[Galería]]><!-- note --> &#209;"),
        CLEAN.replace("<Task>", '<p:Task xmlns:p="x">').replace("</Task>", "</p:Task>"),
    ],
    ids=range(11),
)
def test_the_way_a_file_was_saved_makes_no_difference(tmp_path, saved):
    assert s.everything(read(tmp_path, saved)) == s.everything(read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("texts", "code", "field"),
    [
        ({"Duration": "3 days"}, "not-a-number", "Duration"),
        ({"Duration": "P1M"}, "not-a-number", "Duration"),
        ({"Start": "2027-02-30T08:00:00"}, "not-a-date", "Start"),
        ({"Start": "01/02/2027"}, "ambiguous-date-order", "Start"),
        ({"Cost": "1,250"}, "ambiguous-decimal-mark", "Cost"),
        ({"Cost": "1e999"}, "not-a-number", "Cost"),
        ({"ConstraintType": 2, "ConstraintDate": "May"}, "not-a-date", "ConstraintDate"),
        ({"ConstraintType": 9}, "bad-field", "ConstraintType"),
        ({"CalendarUID": 5}, "bad-calendar", "CalendarUID"),
        ({"UID": 1}, "repeated-id", "UID"),
    ],
)
def test_a_fault_names_its_row_and_field(tmp_path, texts, code, field):
    found = fault(tmp_path, xml(task(1), task(2, **texts)))
    assert (found.code, found.row, found.column) == (code, 2, f"Task.{field}")
