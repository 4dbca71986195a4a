"""Reading ranges of pace, the fleet, purchases and practice."""

import datetime as dt
import shutil

import pytest

import winze
from tests.io_formats.projects import VERSION_1, edit, faults
from winze.io_formats.project.load import load_project_with_warnings
from winze.model.rules.fleet import kinds_of


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(VERSION_1 / "paced", tmp_path / "mine") / "project.toml"


def test_the_stored_sample_is_read_as_it_was_meant(path):
    project, warnings = load_project_with_warnings(path)
    assert (warnings, project.budget_until) == ((), dt.date(2027, 2, 28))
    ranges = {a.id: (a.duration_days, a.max_duration_days) for a in project.activities[:7]}
    assert ranges == {
        "D1": (10, 40),
        "D2": (10, 20),
        "H1": (4, None),
        "H2": (6, None),
        "S1": (10, 28),
        "S2": (10, None),
        "F1": (5, 12),
    }
    jumbos = [(k.maximum, k.first_day, k.last_day) for k in project.limits if k.name == "Jumbo"]
    assert jumbos == [(1, None, 58), (2, 59, 89), (1, 90, None)]
    names = [[machine.name for machine in kind.machines] for kind in kinds_of(project)]
    assert names == [["J01", "J02"], ["Drill 1"], ["Loader 1", "Second loader"]]
    assert [(a.id, a.value) for a in project.activities if a.purchase] == [
        ("Second loader", -50000),
        *((f"Second loader from 2027-0{month}-01", -4000) for month in (2, 3, 4)),
    ]
    assert [(p.within_days, p.ahead, p.penalty) for p in project.practice] == [
        (10, None, None),
        (2, None, 500),
        (None, 1, 10),
    ]


def test_its_schedule_and_its_kept_run_come_back_with_their_pace_and_machines(path):
    result = winze.solve(path, iterations=2, workers=1)
    result.save(path.parent / "out")
    assert result.schedule.durations["D1"] == (14,)
    assert winze.read_schedule(path, path.parent / "out" / "schedule.csv") == result.schedule
    winze.keep_run(path, result, "Paced")
    run = winze.read_run(path, "Paced")
    assert (run.project, run.schedule) == (result.project, result.schedule)
    assert winze.schedule_frame(path, result.schedule).loc["D1", "Machines"] == "J01"


@pytest.mark.parametrize(
    ("file", "old", "new", "place"),
    [
        ("activities.csv", "10,4w", "10,1w", ("bad-pace", 6, "Max Duration")),
        ("activities.csv", "1 m/d,4 m/d", "5 m/d,4 m/d", ("bad-pace", 2, "Min Rate")),
        ("fleet.csv", "Jumbo,1,3", "Jumbo,1.5,3", ("bad-machine", 2, "Count")),
        ("fleet.csv", "Loader,1,", "Loader,,", ("empty-cell", 5, "Count")),
        ("fleet.csv", "1,3 m/d", "1,", ("bad-machine", 2, "Rate")),
        ("fleet.csv", "3 m/d", "3 t/d", ("wrong-unit", 2, "Rate")),
        ("fleet.csv", "3 m/d", "10 ft/d", ("wrong-unit", 2, "Rate")),
        ("purchases.csv", "50000,4000", "$50k,€4000", ("mixed-currency", 2, "Monthly Cost")),
        ("fleet.csv", "hold", "lease", ("bad-machine", 5, "Use")),
        ("fleet.csv", "d,Metres", "d,Meters", ("unknown-column", 2, "Quantity")),
        ("fleet.csv", "Mon-Sat", "often", ("bad-weekday", 4, "Works")),
        ("purchases.csv", ",Loader,", ",Laoder,", ("bad-purchase", 2, "Limit")),
        ("purchases.csv", "Loader,1,", "Loader,0.5,", ("bad-purchase", 2, "Adds")),
        ("purchases.csv", "50000", "-50000", ("bad-purchase", 2, "Capital")),
        ("purchases.csv", "Second loader", "S1", ("bad-purchase", 2, "Name")),
        ("practice.csv", "Level,10,", "Level,,", ("bad-practice", 2, "Within")),
        ("practice.csv", "Level,10", "Floor,10", ("unknown-column", 2, "Same")),
        ("practice.csv", ",500,", ",0,", ("bad-practice", 3, "Penalty")),
        ("project.toml", '"Type=FILL"', '"Kind=FILL"', ("bad-filter", None, None)),
        ("project.toml", "= 2.5", "= 0.5", ("bad-setting", 13, None)),
        ("project.toml", "2027-02-28", "2028-02-28", ("bad-setting", 5, None)),
    ],
)
def test_a_fault_is_told_once_with_its_place(path, file, old, new, place):
    edit(path, file, old, new)
    found = [(f.file.name, f.code, f.row, f.column) for f in faults(path)]
    assert found == [(file, *place)]


@pytest.mark.parametrize(
    ("file", "old", "new", "place"),
    [
        ("fleet.csv", "Type=DRIVE", "Type=DRIVES", (2, "Where")),
        ("fleet.csv", "Type=DRIVE", "Type=FILL", (2, "Quantity")),
        ("fleet.csv", "Type=DRILLING", "Type=DRILL", (4, "Where")),
        ("practice.csv", "Type=FILL", "Type=PASTE", (2, "Do")),
        ("practice.csv", "Type=STOPE,Type=FILL", "Type=FILL,Type=STOPE", (2, None)),
    ],
)
def test_a_row_that_picks_nothing_is_warned_of_once(path, file, old, new, place):
    edit(path, file, old, new)
    found = [(w.file.name, w.code, w.row, w.column) for w in load_project_with_warnings(path)[1]]
    assert found == [(file, "filter-matches-nothing", *place)]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("fleet.csv", "Jumbo,2", "JUMBO,2"),
        ("fleet.csv", "3 m/d", "0.003 km/d"),
        ("purchases.csv", ",Loader,", ",loader,"),
    ],
)
def test_another_spelling_or_size_of_unit_is_the_same_fleet(path, file, old, new):
    before = winze.load(path).limits
    edit(path, file, old, new)
    assert winze.load(path).limits == before


def test_a_later_row_with_a_mistyped_name_is_warned_of(path):
    edit(path, "fleet.csv", "Jumbo,2", "Jumbos,2")
    (warning,) = (w for w in load_project_with_warnings(path)[1] if w.code == "assumed")
    assert (warning.row, warning.remedy[:21]) == (3, "Did you mean 'Jumbo'?")


def test_cubic_metres_are_a_volume(path):
    edit(path, "activities.csv", "Holes", "Cubic Metres")
    edit(path, "fleet.csv", "150 /d,Holes", "150 m3/d,Cubic Metres")
    assert [k.machines.rate for k in winze.load(path).limits if k.name == "Drill"] == [150]
