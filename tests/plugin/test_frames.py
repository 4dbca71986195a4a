"""DataFrames in and out, against the files and the checker."""

import datetime as dt
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import winze

SETTINGS = {"start": dt.date(2027, 1, 1), "horizon_days": 90, "discount_rate": 0.1}
LINKS = pd.DataFrame({"Predecessor": ["DRIVE", "DRIVE"], "Successor": ["RICH", "POOR"]})
WORK = pd.DataFrame(
    {
        "ID": ["DRIVE", "RICH", "POOR"],
        "Duration": [21, 20, 5],
        "Value": [-200_000, 900_000, -1.0],
        "Ore Tonnes": [np.nan, 10_000, 700],
        "Zone": ["North", "South", None],
    }
)


@pytest.fixture(scope="module")
def solved():
    project = winze.from_frames(WORK, LINKS, **SETTINGS)
    return winze.solve(project, iterations=2, workers=1)


@pytest.mark.parametrize("name", ["small_mine", "site_rules"])
def test_frames_give_the_project_that_their_files_give(name):
    path = winze.example_path(name)
    keys = tomllib.loads(path.read_text("utf-8"))
    tables = [key for key, value in keys.items() if str(value).endswith(".csv")]
    keys |= {key: pd.read_csv(path.with_name(keys[key])) for key in tables}
    made, loaded = winze.from_frames(**keys), winze.load(path)
    assert replace(made, activities=(), prices=()) == replace(loaded, activities=(), prices=())
    assert set(made.prices) == set(loaded.prices)
    assert [replace(a, attributes={}) for a in made.activities] == [
        replace(a, attributes={}) for a in loaded.activities
    ]


def test_typed_cells_have_one_reading():
    work = pd.DataFrame(
        {
            "Duration": pd.to_timedelta(["36h", "2D"]),
            "Value": [1.250, 2.500],  # as text, these could be thousands
            "Mandatory": [True, False],
            "Deadline": pd.to_datetime(["2027-02-01", None]),
            "Earliest Start": [None, pd.Timestamp("2027-01-02 06:00", tz="Australia/Perth")],
        },
        index=pd.Index([7, 2**60 + 1], name="ID"),
    )
    links = pd.DataFrame({"Predecessor": [7.0], "Successor": [2**60 + 1]})
    settings = SETTINGS | {"start": pd.Timestamp("2027-01-01"), "horizon_days": np.int64(90)}
    project = winze.from_frames(work, links, **settings)
    first, second = project.activities
    assert (first.id, first.duration_days, first.value, first.deadline) == ("7", 1.5, 1.25, 32)
    assert (first.mandatory, second.mandatory, second.earliest_start) == (True, False, 1.25)
    assert project.links == (winze.Link(predecessor="7", successor=str(2**60 + 1)),)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"activities": WORK.assign(Duration=[21, "soon", 5])}, "activities, row 3, column Dur"),
        ({"activities": WORK.to_dict()}, "activities is a dict"),
        ({"horizon_days": None}, "horizon_days is missing"),
        ({"colour": "red"}, "colour is not a setting"),
        ({"cash": [1]}, "cash cannot be a list"),
    ],
)
def test_a_fault_is_named(change, said):
    with pytest.raises(winze.InputError, match=said):
        winze.from_frames(**{"activities": WORK, **SETTINGS, **change})


def test_the_schedule_has_every_activity(solved):
    frame = winze.schedule_frame(solved.project, solved.schedule)
    assert frame["Scheduled"].to_dict() == {"DRIVE": True, "RICH": True, "POOR": False}
    dates = [pd.Timestamp("2027-01-22"), pd.Timestamp("2027-02-11")]
    assert frame.loc["RICH", ["Start", "Finish", "Ore Tonnes"]].tolist() == [*dates, 10_000]
    assert pd.isna(frame.loc["POOR", "Start"])
    assert not winze.schedule_frame(solved.project, winze.Schedule({}))["Scheduled"].any()


def test_physicals_and_cash_add_up(solved):
    both = solved.project, solved.schedule
    assert winze.physicals_frame(*both)["Ore Tonnes"].tolist() == [5000, 5000, 0]
    by_zone = winze.physicals_frame(*both, "total", by="Zone")
    assert by_zone.iloc[0].to_dict() == {("Ore Tonnes", "All"): 1e4, ("Ore Tonnes", "South"): 1e4}
    cash = winze.cash_frame(*both)
    assert cash.loc["2027-02-01", "Net"] == 900_000
    assert cash["Discounted"].sum() == pytest.approx(solved.npv)
    with pytest.raises(winze.InputError, match="Zone"):
        winze.physicals_frame(*both, by="zones")


def test_comparisons_and_replays(solved):
    project, plan = solved.project, solved.schedule
    with ThreadPoolExecutor(1) as pool:
        study = winze.sweep(project, "revenue", [0.1], iterations=2, executor=pool)
    assert winze.study_frame(study)["NPV"].tolist() == pytest.approx([solved.npv, 0])
    compared = winze.comparison_frames(winze.compare_runs(study.base.run, study.cases[0].run))
    assert compared["periods"]["Ore Tonnes"].sum().to_dict() == {"Base": 10_000, "Other": 0}
    assert compared["activities"]["NPV Change"].sum() == pytest.approx(-solved.npv)
    setup = {"three_point": {"low": 0.9, "high": 1.2}}
    replay = winze.replay(project, {"plan": plan}, setup=setup, count=20)
    outcomes = next(iter(winze.replay_frames(replay).values()))
    assert outcomes["NPV"].tolist() == replay.out_of_sample["plan"].npvs.tolist()
