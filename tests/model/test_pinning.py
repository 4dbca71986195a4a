"""A pin, wherever it is asked for, leaves a valid project."""

import datetime as dt

from hypothesis import given, settings, strategies as st

from winze.model.project import Activity, Calendar, Pause, Project, Schedule
from winze.model.rules.checker import check
from winze.model.rules.validation import validate
from winze.model.schedule_edits import moved, nearest_start, pinned, unpinned
from winze.model.timing import Timetable


def mine(activity):
    return Project(
        name="Weekdays",
        start=dt.date(2027, 1, 4),
        horizon_days=60,
        discount_rate=0.1,
        activities=(activity,),
        calendars=(Calendar(name="Week", weekdays=frozenset(range(5))),),
    )


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    day=st.integers(-24 * 20, 24 * 90).map(lambda hours: hours / 24),
    duration=st.sampled_from([0.25, 1.5, 7.75]),
    earliest=st.sampled_from([None, 5, 8.5]),
    deadline=st.sampled_from([None, 26, 33.5]),
)
def test_the_nearest_start_keeps_the_activitys_own_rules(day, duration, earliest, deadline):
    activity = Activity(id="A", duration_days=duration, earliest_start=earliest, deadline=deadline)
    project = mine(activity)
    starts = {"A": nearest_start(project, Timetable(project), activity, day)}
    assert not validate(pinned(project, starts))
    assert check(pinned(project, starts), Schedule(starts)).passed
    if check(project, Schedule({"A": day})).passed:
        assert abs(starts["A"] - day) < 1e-9
    assert unpinned(pinned(project, starts), {"A"}) == project


def test_pauses_move_with_their_activity_and_resume_on_a_working_day():
    project = mine(Activity(id="A", duration_days=4, section_days=2))
    schedule = Schedule({"A": 0}, {"A": (Pause(2, 3),)})
    for start in range(12):
        if start % 7 < 5:
            assert check(project, moved(project, schedule, {"A": start})).passed
    assert moved(project, schedule, {"A": 2}).pauses == {"A": (Pause(2, 7),)}
