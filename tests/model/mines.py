"""Short ways to write the small mines that the model's tests work by hand."""

import datetime as dt

from winze.model.project import Activity, Calendar, Pause, Project, Schedule
from winze.model.rules.checker import check

MONDAY = dt.date(2027, 1, 4)
WEEKDAYS = Calendar(name="Weekdays", weekdays=frozenset(range(5)))


def mine(*activities, **more):
    settings = {"start": dt.date(2027, 1, 1), "horizon_days": 90, "discount_rate": 0.1} | more
    return Project(name="Test", activities=activities, **settings)


def job(id_, days, tonnes=0, **more):
    return Activity(id=id_, duration_days=days, **{"quantities": {"Tonnes": tonnes}} | more)


def where(**terms):
    return tuple((name, frozenset(values.split("|"))) for name, values in terms.items())


def report(project, **times):
    """Each activity is given its start, or its start and then each pause as a pair."""
    starts = {id_: time[0] if isinstance(time, tuple) else time for id_, time in times.items()}
    paused = {id_: time[1:] for id_, time in times.items() if isinstance(time, tuple)}
    pauses = {id_: tuple(Pause(*pair) for pair in pairs) for id_, pairs in paused.items()}
    return check(project, Schedule(starts, pauses))


def codes(project, **times):
    return [breach.code for breach in report(project, **times).breaches]
