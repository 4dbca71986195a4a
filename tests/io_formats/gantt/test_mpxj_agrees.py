"""MPXJ, an independent reader with its own copies of both tools' schedulers, on winze's files."""

import datetime as dt
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jpype
import pytest

from tests.io_formats.gantt.plans import random_plan, stretches
from winze.io_formats.gantt.files import write_gantt
from winze.model.clock import moment_of
from winze.model.project import Activity, Calendar, Link, LinkType, Project, Schedule
from winze.model.rules.checker import check
from winze.model.timing import Timetable

SUFFIXES = (".xml", ".xer")
both_formats = pytest.mark.parametrize("suffix", SUFFIXES)
DEV = {"Type": "DEV"}
MINE = Project(
    name="Mine & <mill>",
    start=dt.date(2027, 1, 4),
    horizon_days=90,
    discount_rate=0.1,
    activities=(
        Activity(id="007", name='Galería 6" <N> & S', duration_days=6, value=-1.5, attributes=DEV),
        Activity(id="1E5", name="=SUM(A1)", duration_days=2.5, value=1e7, earliest_start=14),
        Activity(id="Stope", duration_days=8),
        Activity(id="Fill", duration_days=4),
        Activity(id="Fan", duration_days=0),
        Activity(id="Raise", duration_days=3, attributes=DEV),
        Activity(id="Spare", duration_days=3),
    ),
    links=(
        Link(predecessor="007", successor="1E5", lag_days=1),
        Link(predecessor="1E5", successor="Stope", type=LinkType.SS, lag_days=2),
        Link(predecessor="Stope", successor="Fill", lag_share=-0.25),
        Link(predecessor="Fill", successor="Fan", type=LinkType.FF, lag_days=1),
        Link(predecessor="007", successor="Raise", type=LinkType.SF),
        Link(predecessor="Raise", successor="Spare", lag_days=-1.25),
    ),
    calendars=(
        Calendar(
            name="Roster", weekdays=frozenset(range(5)), where=(("Type", frozenset({"DEV"})),)
        ),
        Calendar(name="Holiday", first_day=2, last_day=2),
    ),
)
PLAIN = replace(MINE, calendars=())
SEQUENCE = (Link(predecessor="Stope", successor="Raise"),)
EARLY = Schedule({"007": 0, "1E5": 14, "Stope": 16, "Fill": 22, "Fan": 27, "Raise": 24})
LATE = Schedule({id_: start + 7 * n for n, (id_, start) in enumerate(EARLY.starts.items(), 1)})
CASES = {
    "pinned": (MINE, LATE, {}),
    "plain": (PLAIN, LATE, {}),
    "linked": (MINE, EARLY, {"pinned": False, "sequence_links": SEQUENCE}),
    "loose": (MINE, EARLY, {"pinned": False}),
}


def with_links_kept(project, schedule):
    def is_kept(link):
        breaches = check(replace(project, links=(link,)), schedule).breaches
        return not {"link-too-early", "missing-predecessor", "any-of"} & {b.code for b in breaches}

    return replace(project, links=tuple(filter(is_kept, project.links))), schedule, {}


CASES |= {f"random{n}": with_links_kept(*random_plan(n, (1, 0.25)[n % 2])) for n in range(24)}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    try:
        jpype.getDefaultJVMPath()
    except jpype.JVMNotFoundException:
        pytest.skip("MPXJ needs Java, which is not installed")
    folder = tmp_path_factory.mktemp("mpxj")
    for name, (project, schedule, options) in CASES.items():
        for suffix in SUFFIXES:
            write_gantt(folder / (name + suffix), project, schedule, **options)
    command = [sys.executable, Path(__file__).with_name("mpxj_reader.py"), *folder.iterdir()]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    files = json.loads(run.stdout.splitlines()[-1])
    assert not [file["errors"] for file in files.values() if file["errors"]]
    return {Path(path).name: file["tasks"] for path, file in files.items()}


def spans(project, schedule):
    days = {}
    for id_, begin, end in stretches(project, schedule):
        days[id_] = days.get(id_, (begin,))[0], end
    return days


def as_text(project, days):
    return [moment_of(project.start, day).isoformat(timespec="minutes") for day in days]


def moved(tasks, project, schedule, ends=2):
    """The activities that MPXJ's recalculation puts at another working time."""
    timetable, expected, wrong = Timetable(project), spans(project, schedule), []
    for activity in filter(lambda a: a.id in expected, project.activities):
        for day, text in zip(
            expected[activity.id][:ends], tasks[activity.id]["recalculated"], strict=False
        ):
            other = (dt.datetime.fromisoformat(text) - moment_of(project.start, 0)).total_seconds()
            if timetable.worked(activity, day, other / 86400):
                wrong.append(activity.id)
    return list(dict.fromkeys(wrong))


def test_the_schedules_by_hand_keep_the_rules():
    assert not check(MINE, EARLY).breaches
    assert not check(MINE, LATE).breaches


@both_formats
def test_the_same_tasks_and_links(found, suffix):
    tasks = found["plain" + suffix]
    assert {id_: (t["name"], t["minutes"], t["value"]) for id_, t in tasks.items()} == {
        a.id: (a.name or a.id, 1440 * a.duration_days, a.value) for a in MINE.activities
    }
    assert {id_: task["links"] for id_, task in tasks.items()} == {
        "007": [],
        "1E5": [["007", "FS", 1440]],
        "Stope": [["1E5", "SS", 2880]],
        "Fill": [["Stope", "FS", "-25%" if suffix == ".xml" else -2880]],
        "Fan": [["Fill", "FF", 1440]],
        "Raise": [["007", "SF", 0]],
        "Spare": [["Raise", "FS", -1800]],
    }


@both_formats
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case[2]])
def test_pinned_dates_are_read_and_survive_recalculation(found, name, suffix):
    (project, schedule, _), tasks = CASES[name], found[name + suffix]
    assert tasks.keys() == {activity.id for activity in project.activities}
    for id_, days in spans(project, schedule).items():
        assert tasks[id_]["dates"] == as_text(project, days)
        assert tasks[id_]["constraint"] == "MUST_START_ON"
    # Under an FF link, MPXJ's P6 scheduler can end a pinned task before it starts.
    tied = {k.successor for k in project.links if k.type == LinkType.FF and suffix == ".xer"}
    assert set(moved(tasks, project, schedule, ends=1)) == set()
    assert set(moved(tasks, project, schedule)) <= tied


@both_formats
def test_sequence_links_hold_dates_that_are_not_pinned(found, suffix):
    assert moved(found["linked" + suffix], MINE, EARLY) == []
    assert moved(found["loose" + suffix], MINE, EARLY) == ["Raise"]
