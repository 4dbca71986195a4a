"""Each worked example of docs/rules.md, solved. A cost goes late and an income early."""

import pytest

from tests.manual.pages import Page, solved

PAGE = Page("rules")
LINKS = "The four examples below use these rows:"


def links(*predecessors):
    page = Page("rules")
    page.text = page.text.replace(LINKS, "# Rows")
    return page.table("Rows", *predecessors)


def test_the_horizon(tmp_path):
    assert PAGE.says("may start on 22 January at the latest. Its `Finish` is 31 January")
    run = solved(tmp_path, "ID,Duration,Value,Mandatory\nDrive,10,-9,yes", days=31)
    assert run.dates == {"Drive": ("01-22", "01-31")}


def test_a_rate(tmp_path):
    assert PAGE.says("With no `Duration`, an activity takes its quantity over its")
    drive = "ID,Metres,Rate,Value\nDrive,42,3.5 m/d,-210000"
    limits = "Quantity,Per,Min\nMetres,total,42"
    assert solved(tmp_path, drive, limits=limits, days=12).dates == {"Drive": ("01-01", "01-12")}


def test_calendars(tmp_path):
    assert PAGE.says("finishes on Friday the 8th, and a 3-day lag after it ends with Monday the 11")
    assert PAGE.says("From Friday 22 January it skips the weekend and the holiday, and finishes on")
    activities = (
        "ID,Type,Duration,Value,Fixed Start\n"
        "First,DRIVE,5,0,2027-01-04\nSecond,DRIVE,5,0,2027-01-22\nAfter,FILL,1,9,"
    )
    dependencies = "Predecessor,Successor,Lag\nFirst,After,3"
    run = solved(tmp_path, activities, dependencies=dependencies, calendars=PAGE.table("Calendars"))
    assert run.dates == {
        "First": ("01-04", "01-08"),
        "After": ("01-12", "01-12"),
        "Second": ("01-22", "01-29"),
    }


def test_pauses(tmp_path):
    assert PAGE.says("may pause after 5 days of work and after 10. Its last section takes 7")
    limits = (
        "Quantity,Per,Min,Max,From,To\nDuration,total,17,,,\n"
        "count,at once,,0,2027-01-06,2027-01-06\ncount,at once,,0,2027-01-12,2027-01-12"
    )
    run = solved(tmp_path, PAGE.table("Pauses"), limits=limits, days=19)
    assert run.dates == {"Decline": ("01-01", "01-05", "01-07", "01-11", "01-13", "01-19")}


@pytest.mark.parametrize(("earliest", "dates"), [("22", ("03-22", "03-31")), ("23", None)])
def test_a_deadline(tmp_path, earliest, dates):
    assert PAGE.says("`Deadline` of 2027-03-31 starts by 22 March, or is left out")
    activities = (
        "ID,Duration,Value,Earliest Start,Deadline\n"
        f"Access,1,9,2027-03-{int(earliest) - 1},\nRaise,10,9,,2027-03-31"
    )
    run = solved(tmp_path, activities, dependencies="Predecessor,Successor\nAccess,Raise", days=120)
    assert run.dates.get("Raise") == dates


@pytest.mark.parametrize("row", PAGE.table("Links").splitlines()[1:])
def test_the_link_types(tmp_path, row):
    assert PAGE.says("A takes 5 days from 11 January, and B takes 3")
    type_, _, first_start = row.split(",")
    activities = "ID,Duration,Value,Fixed Start\nA,5,0,2027-01-11\nB,3,9,"
    run = solved(tmp_path, activities, dependencies=f"Predecessor,Successor,Type\nA,B,{type_}")
    assert run.dates["B"][0] == f"01-{int(first_start.removesuffix(' January')):02}"


@pytest.mark.parametrize("table", [links("Drill"), links("Drill").replace("FS,-25", "SS,75")])
def test_a_percentage_lag(tmp_path, table):
    assert PAGE.says("If the drilling takes 8 days, the stope may start once 6 are worked")
    run = solved(tmp_path, "ID,Duration,Value\nDrill,8,1\nStope,5,9", dependencies=table)
    assert run.result.schedule.starts == {"Drill": 0, "Stope": 6}


@pytest.mark.parametrize(("days", "fill"), [(60, 50), (59, None)])
def test_a_max_lag(tmp_path, days, fill):
    assert PAGE.says("With a 10-day fill, a stope that ends less than 55 days before the horizon")
    activities = "ID,Duration,Value,Fixed Start\nStope,5,90,2027-01-01\nFill,10,-9,"
    run = solved(tmp_path, activities, dependencies=links("Stope"), days=days)
    assert run.result.schedule.starts.get("Fill") == fill


@pytest.mark.parametrize(("days", "done"), [(15, {"Raise", "Fan"}), (14, set())])
def test_must_follow(tmp_path, days, done):
    activities = "ID,Duration,Value\nRaise,10,90\nFan,5,-9"
    run = solved(tmp_path, activities, dependencies=links("Raise"), days=days)
    assert (run.ok, set(run.dates)) == (True, done)


def test_any_of(tmp_path):
    assert PAGE.says("If North finishes on 20 January, the drive may start on the 21st")
    activities = "ID,Duration,Value\nNorth,20,-1\nSouth,30,-1\nDrive,5,900"
    run = solved(tmp_path, activities, dependencies=links("North", "South"))
    assert run.dates == {"North": ("01-01", "01-20"), "Drive": ("01-21", "01-25")}


@pytest.mark.parametrize(("days", "dates"), [(3, ("01-01", "01-03")), (4, ("01-14", "01-17"))])
def test_groups(tmp_path, days, dates):
    assert PAGE.says("from 4 to 13 January, S2 must finish by the 3rd or start from the 14th")
    activities = (
        "ID,Type,Level,Duration,Value,Fixed Start\n"
        f"S1,STOPE,1,10,9,2027-01-04\nS2,STOPE,2,{days},9,\n"
        "Bulk,STOPE,1,5,9,\nSelective,STOPE,1,5,8,"
    )
    run = solved(tmp_path, activities, groups=PAGE.table("Groups"))
    assert run.dates == {"S1": ("01-04", "01-13"), "S2": dates, "Bulk": ("01-14", "01-18")}
