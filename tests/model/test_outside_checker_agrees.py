"""Random projects and schedules, judged here and by a checker that shares no code with winze."""

import datetime as dt
import importlib.util
import itertools
import random
from pathlib import Path

import pytest

from winze.io_formats.project.load import load_project
from winze.io_formats.project.schedule_file import read_schedule, write_schedule
from winze.model.project import Schedule
from winze.model.rules.checker import check

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "tools" / "check_schedule.py"
START, HORIZON = dt.datetime(2027, 12, 24), 14
IDS = ["007", "=B1", "-3", "@D", "+E"]
# Part of each of the outside checker's messages, and the code that it corresponds to.
CODES = {
    "must be scheduled": "mandatory-left-out",
    "outside the horizon": "outside-horizon",
    "fixed start": "fixed-start",
    "earliest start": "earliest-start",
    "without its predecessor": "missing-predecessor",
    "too early": "link-too-early",
    "max lag": "max-lag",
    "is above": "limit-max",
    "is below": "limit-min",
}


@pytest.fixture(scope="module")
def outside():
    if not OUTSIDE.exists():
        pytest.skip("the independent checker in ../shared is absent")
    spec = importlib.util.spec_from_file_location("outside_checker", OUTSIDE)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def write_random_project(folder, rng, fractional):
    def rarely(value, chance=0.15):
        return value if rng.random() < chance else ""

    def days(least, most):
        return rng.randint(least, most) + (rng.choice([0, 0.5, 1 / 3, 0.0004]) if fractional else 0)

    def date(least=0):
        return (START + dt.timedelta(rng.randint(least, HORIZON - 1))).date()

    activities = ["ID,Duration,Value,Tonnes,Zone,Mandatory,Fixed Start,Earliest Start"]
    for id_ in IDS:
        dates = rng.choice([f"{rarely(date())},", f",{rarely(date())}"])
        amounts = f"{days(0, 4)},{rng.randint(-50, 90)},{rng.choice([0, -6, 12, 30])}"
        activities.append(f"{id_},{amounts},{rng.choice('NS')},{rarely('yes')},{dates}")
    links = ["Predecessor,Successor,Type,Lag,Max Lag"]
    for first, then in rng.sample(list(itertools.combinations(IDS, 2)), rng.randint(0, 2)):
        kind = rng.choice(["FS", "SS", "FF", "SF"])
        links.append(f"{first},{then},{kind},{days(-2, 1)},{rarely(days(2, 5), 0.5)}")
    quantity, period = rng.choice(["count", "Tonnes"]), rng.choice(["day", "month", "year"])
    bounds = rng.choice([",0", ",1", ",2"] if quantity == "count" else [",6", ",30", "6,", "0,12"])
    first, last = (rarely(day, 0.4) for day in sorted([date(-3), date(-3)]))
    limits = [
        "Name,Quantity,Where,Per,Min,Max,From,To",
        f"Cap,{quantity},{rarely('Zone=N', 0.4)},{period},{bounds},{first},{last}",
    ]
    settings = [f"start = {START.date()}", f"horizon_days = {HORIZON}", "discount_rate = 0.1"]
    for name, lines in {"activities": activities, "dependencies": links, "limits": limits}.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
        settings.append(f'{name} = "{name}.csv"')
    (folder / "project.toml").write_text("\n".join(settings))
    return folder / "project.toml"


@pytest.mark.parametrize("seed", range(40))
def test_both_checkers_find_the_same_kinds_of_breach(outside, tmp_path, seed):
    rng = random.Random(seed)
    path = write_random_project(tmp_path, rng, fractional=seed % 2)
    project, theirs = load_project(path), outside.Project(path)
    minutes = [0] if project.whole_days else [0, 0, 1, 479, 480, 720, 1439]
    for _ in range(15):
        chosen = [id_ for id_ in IDS if rng.random() < 0.7]
        starts = {a: (rng.randint(-1, HORIZON) * 1440 + rng.choice(minutes)) / 1440 for a in chosen}
        write_schedule(tmp_path / "schedule.csv", project, Schedule(starts))
        assert read_schedule(tmp_path / "schedule.csv", project).starts == starts
        their_starts, faults = outside.check_plan(theirs, tmp_path / "schedule.csv")
        report = check(project, Schedule(starts))
        expected = {next((c for text, c in CODES.items() if text in f), f) for f in faults}
        assert {breach.code for breach in report.breaches} == expected
        assert report.npv == pytest.approx(
            theirs.npv(their_starts, theirs.durations, theirs.values)
        )
