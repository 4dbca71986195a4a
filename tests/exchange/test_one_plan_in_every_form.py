"""A table from Project or P6 gives the same project as that plan's XML or XER."""

import datetime as dt
import random

import pytest

from tests.exchange.desk import Desk
from tests.exchange.gantt_forms import LANGUAGES, MONDAY, Plan
from tests.io_formats.gantt import samples
from winze.model.timing import Timetable

DAYS_COMPARED = 28


def meaning(folder, content, name):
    """All that a solve would go by."""
    (folder := folder / name).mkdir()
    desk = Desk(folder)
    project = desk.take(desk.file(content, name))
    assert desk.imported.current_plan.breaches == ()
    assert not {"dates-disagree", "finish-differs", "other-shifts"} & set(desk.codes)
    timetable = Timetable(project)

    def days(working):
        return working.open[:DAYS_COMPARED].tolist()

    work = {a.id: (a.duration_days, days(timetable.working_days(a))) for a in project.activities}
    links = {
        (k.predecessor, k.successor): (k.type, k.lag_days, days(timetable.lag_days(k)))
        for k in project.links
    }
    return project.start, work, links, desk.current


@pytest.mark.parametrize("seed", range(40))
def test_projects_table_and_its_xml(tmp_path, seed):
    plan, language = Plan(seed), list(LANGUAGES)[seed % 4]
    table = meaning(tmp_path, plan.table(language), "plan.csv")
    assert table == meaning(tmp_path, plan.xml(), "plan.xml")
    assert table[3] == {str(w.uid): (w.start - MONDAY).days for w in plan.work if w.is_active}


@pytest.mark.parametrize("seed", range(20))
def test_p6s_layout_and_its_xer(tmp_path, seed):
    plan = Plan(seed).as_p6_has_it()
    table = meaning(tmp_path, plan.layout(in_hours=seed % 2), "plan.csv")
    assert table == meaning(tmp_path, plan.xer(), "plan.xer")
    assert table[3] == {f"A{w.uid}": (w.start - MONDAY).days for w in plan.work}


SHIFTS = ((8, 16, 5), (7, 17, 5), (6, 18, 7), (0, 24, 7), (14, 22, 6))  # from, to, days a week
HOUR = dt.timedelta(hours=1)


def after(moment, hours, shift):
    """As P6 counts; with no hours, the next moment at which that shift works."""

    def works():
        return shift[0] <= moment.hour < shift[1] and moment.weekday() < shift[2]

    while not hours and not works():
        moment += HOUR
    while hours:
        moment, hours = moment + HOUR, hours - works()
    return moment


@pytest.mark.parametrize("seed", range(30))
def test_p6s_dates_break_no_link_between_calendars_with_other_shifts(desk, seed):
    dice, tasks, links, placed = random.Random(seed), [], [], []
    for number in range(25):
        own, hours, ready = dice.randrange(len(SHIFTS)), dice.randint(1, 60), MONDAY
        for first in dice.sample(range(number), min(number, 2)):
            kind, lag = dice.choice(["FS", "FS", "SS"]), dice.choice([0, 0, 4, 16])
            tied = placed[first][kind[0] == "F"]
            ready = max(ready, after(tied, lag, placed[first][2]) if lag else tied)
            links.append(samples.relation(first + 1, number + 1, kind, lag))
        start = after(ready, 0, SHIFTS[own])
        placed.append((start, finish := after(start, hours, SHIFTS[own]), SHIFTS[own]))
        dates = {"early_start_date": start, "early_end_date": finish}
        tasks.append(samples.activity(number + 1, hours, clndr_id=own + 1, **dates))
    calendars = [
        {
            "clndr_id": number,
            "clndr_name": f"Shift {number}",
            "clndr_data": samples.clndr_data(
                f"s|{begin:02}:00|f|{end % 24:02}:00", {(day + 1) % 7 + 1 for day in range(week)}
            ),
        }
        for number, (begin, end, week) in enumerate(SHIFTS, 1)
    ]
    project = desk.take(desk.file(samples.xer(*tasks, TASKPRED=links, CALENDAR=calendars), "p.xer"))
    assert desk.imported.current_plan.breaches == ()
    timetable, starts = Timetable(project), desk.current
    for activity, task, (start, _, shift) in zip(project.activities, tasks, placed, strict=True):
        days = task["target_drtn_hr_cnt"] / (shift[1] - shift[0])
        assert activity.duration_days == pytest.approx(days, abs=1e-3)
        assert 0 <= timetable.worked(activity, (start - MONDAY).days, starts[activity.id]) < 2
