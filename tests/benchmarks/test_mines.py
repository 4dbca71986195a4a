"""The generators, on a small stand-in for a sample mine."""

import datetime as dt
import itertools

import pytest

from benchmarks.mines.all_rules import write_all_rules
from benchmarks.mines.life_of_mine import write_life_of_mine
from benchmarks.mines.sample import STOPES, write_project
from winze.io_formats.project.load import load_project, load_project_with_warnings
from winze.model.project import GroupRule, Period

# Type, days, value, tonnes, ore tonnes and metres; each waits for the one before.
ACCESS = [
    ("DECLINE", 5, -150e3, 1300, 0, 21),
    ("ACCESS", 7, -120e3, 1300, 0, 21),
    ("VENT-RAISE", 12, -140e3, 800, 0, 0),
]
PANEL = [
    ("FOOTWALL", 9, -100e3, 1300, 0, 20),
    ("CROSSCUT", 11, -95e3, 1300, 0, 20),
    ("ORE-DRIVE", 11, 120e3, 1300, 1300, 20),
    ("SUPPORT", 4, -35e3, 0, 0, 0),
    ("SLOT-RAISE", 6, -60e3, 250, 0, 0),
    ("DRILLING", 10, -120e3, 0, 0, 0),
]
CAPS = [
    ("Haulage", "Tonnes", "", 11000),
    ("Paste plant", "Tonnes", "Type=PASTE-FILL", 5000),
    ("Rock fill", "Tonnes", "Type=ROCK-FILL", 2500),
    ("Mill", "Ore Tonnes", "", 6000),
    ("Development", "Metres", "", 47),
]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """Seven zones, each with an access and two stopes side by side."""
    activities, links = [], []
    for zone, place in itertools.product(range(7), range(3)):
        fill = ("PASTE-FILL" if place == 1 else "ROCK-FILL", 11, -200e3, 14000, 0, 0)
        stope = (STOPES[zone % len(STOPES)], 32, 3e6, 20000, 20000, 0)
        chain = [*PANEL, stope, fill] if place else ACCESS
        for step, (kind, days, value, tonnes, ore, metres) in enumerate(chain):
            id_ = f"A{zone}{place}{step}"
            activities.append(
                {"ID": id_, "Name": id_, "Type": kind, "Zone": f"Z{zone}", "Level": 1}
                | {"X": 700 * zone + 18 * place, "Y": 0, "Z": 0, "Duration": days, "Value": value}
                | {"Tonnes": tonnes, "Ore Tonnes": ore, "Grade": 6 * bool(ore), "Metres": metres}
            )
            if step:
                first = activities[-2]["ID"]
                links.append({"Predecessor": first, "Successor": id_, "Type": "FS", "Lag": 0})
    limits = [
        dict(zip(("Name", "Quantity", "Where", "Max", "Per"), (*cap, "day"), strict=True))
        for cap in CAPS
    ]
    folder = tmp_path_factory.mktemp("sample")
    settings = {"start": dt.date(2027, 1, 1), "horizon_days": 500, "discount_rate": 0.1}
    write_project(
        folder, settings, {"activities": activities, "dependencies": links, "limits": limits}
    )
    return folder


def test_all_rules_has_every_kind_of_rule_and_no_slip(sample, tmp_path):
    write_all_rules(sample, tmp_path)
    project, warnings = load_project_with_warnings(tmp_path)
    assert warnings == ()
    assert not project.whole_days
    for rows, names in (
        (project.activities, "mandatory fixed_start earliest_start deadline section_days"),
        (project.links, "lag_days lag_share max_lag_days any_of must_follow"),
        (project.limits, "each minimum first_day weight balance penalty"),
        (project.calendars, "weekdays first_day"),
        (project.prices, "first_day"),
    ):
        assert [n for n in names.split() if not any(getattr(row, n) for row in rows)] == []
    assert {group.rule for group in project.groups} == set(GroupRule)
    assert {limit.per for limit in project.limits} == set(Period) - {Period.YEAR}


def test_the_formula_begins_at_the_samples_own_values(sample, tmp_path):
    write_all_rules(sample, tmp_path)
    values = {a.id: a.value for a in load_project(tmp_path).activities}
    for activity in load_project(sample).activities:
        assert values[activity.id] == pytest.approx(activity.value, abs=0.5)


@pytest.mark.parametrize(("daily", "limits"), [(False, 200), (True, 203)])
def test_life_of_mine_joins_five_copies(sample, tmp_path, daily, limits):
    write_life_of_mine(sample, tmp_path, daily)
    project, warnings = load_project_with_warnings(tmp_path)
    assert (project.horizon_days, len(project.limits), warnings) == (14_600, limits, ())
    assert len(project.activities) == 5 * len(load_project(sample).activities) + 4
    waiting = {link.successor for link in project.links}
    assert {a.attributes["Mine"] for a in project.activities if a.id not in waiting} == {"M1"}


@pytest.mark.parametrize("write", [write_all_rules, write_life_of_mine])
def test_the_same_sample_gives_the_same_bytes(sample, tmp_path, write):
    for name in "ab":
        write(sample, tmp_path / name)
    for file in (tmp_path / "a").iterdir():
        assert file.read_bytes() == (tmp_path / "b" / file.name).read_bytes()
