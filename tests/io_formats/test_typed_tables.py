"""Small tables as a planner types them: yearly shutdowns, short rows and sums with units."""

import datetime as dt

import pytest
from hypothesis import assume, given, settings, strategies as st

from winze.documents.document import Document
from winze.model.findings import InputError
from winze.model.timing import Timetable

START, DAYS = dt.date(2027, 3, 1), 1500
WORK = "ID,Duration,Value,Tonnes\nA,1,5,10\nB,1,5,10\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "project.toml"

    def read(**tables):
        tables = {"activities": WORK, **tables}
        text = f"start = {START}\nhorizon_days = {DAYS}\ndiscount_rate = 0.1\n"
        text += "".join(f'{name} = "{name}.csv"\n' for name in tables)
        files = {f"{name}.csv": rows.encode() for name, rows in tables.items()}
        project, warnings = Document(path, text, files).read()
        return project, [warning.code for warning in warnings]

    return read


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dates(dt.date(2024, 3, 1), dt.date(2029, 12, 31)), st.integers(0, 60))
def test_a_yearly_row_closes_its_dates_in_its_own_year_and_every_later_one(read, first, length):
    last = first + dt.timedelta(length)
    ends = [(date.month, date.day) for date in (first, last)]
    assume((2, 29) not in ends)
    project, warnings = read(calendars=f"From,To,Repeats\n{first},{last},yearly\n")
    for day, is_open in enumerate(Timetable(project).mine.open):
        date = START + dt.timedelta(day)
        after, before = (date.month, date.day) >= ends[0], (date.month, date.day) <= ends[1]
        is_inside = after and before if first.year == last.year else after or before
        assert is_open != (is_inside and date >= first)
    assert warnings == []


def test_a_yearly_leap_day_falls_on_the_28th_and_a_row_is_reported_once(read):
    project, warnings = read(calendars="From,Where,Repeats\n2028-02-29,ID=Z,yearly\n")
    days = [str(START + dt.timedelta(row.first_day)) for row in project.calendars]
    assert days == ["2028-02-29", "2029-02-28", "2030-02-28", "2031-02-28"]
    assert warnings == ["filter-matches-nothing"]


@pytest.mark.parametrize(
    "row", ["Mon-Fri,,,yearly", "none,2027-05-01,2028-06-01,yearly", "none,2027-05-01,,weekly"]
)
def test_a_row_that_cannot_repeat_is_a_fault(read, row):
    with pytest.raises(InputError, match="row 2, column Repeats"):
        read(calendars=f"Works,From,To,Repeats\n{row}\n")


@pytest.mark.parametrize(
    ("tables", "is_doubted"),
    [
        ({"fleet": "Name,Count,Where,From\nDrill,2\nDrill,3,,2028-01-01\n"}, False),
        ({"fleet": "Name,Count,Where,From\nDrill,2,,\nBolter,3,ID=A\n"}, True),
        ({"limits": "Quantity,Per,Min,Max\nTonnes,day,0\n"}, True),
        ({"activities": WORK + "C,1,5\n"}, True),
    ],
)
def test_a_short_row_is_doubted_only_where_a_cell_may_be_lost(read, tables, is_doubted):
    assert ("short-row" in read(**tables)[1]) == is_doubted


@pytest.mark.parametrize(
    ("names", "warnings"),
    [
        (("Mining", "Mining"), []),
        (("Mining", "Survey"), ["unused-column"]),
        (("Mon-Fri", "Mon-Fri"), ["unused-column"]),
        (("5 day", "5 day"), ["unused-column"]),
    ],
)
def test_the_name_of_a_mines_one_calendar_is_no_news(read, names, warnings):
    work = "ID,Duration,Value,Calendar\nA,1,5,{}\nB,1,5,{}\n".format(*names)
    assert read(activities=work)[1] == warnings


def test_a_purchase_takes_sums_with_units_and_a_month(read):
    top, fleet = "Name,Limit,Capital,Monthly Cost,From\n", "Name,Count\nDrill,1\n"
    plain, typed = (
        read(fleet=fleet, purchases=f"{top}Another,Drill,{row}\n")[0]
        for row in ("1800000,90000,2027-07-01", '1.8 M$,"90,000 $ a month",July 2027')
    )
    assert typed == plain
    with pytest.raises(InputError, match="column Monthly Cost"):
        read(fleet=fleet, purchases=f"{top}Another,Drill,1,9 k$ a year,\n")
