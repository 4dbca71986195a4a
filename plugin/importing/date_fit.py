"""How an export's dates follow from its durations: which days are worked, and what Finish means."""

import datetime as dt
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from winze.io_formats.date_text import Moment
from winze.io_formats.exports.plan import Plan, Task, ends_at_midnight
from winze.io_formats.exports.profile import LAST_DAY, NEXT_DAY, Profile
from winze.io_formats.weekday_text import parse_weekdays
from winze.model.clock import describe_days
from winze.model.columns import Flags
from winze.model.findings import Finding
from winze.model.project import LinkType

EVERY_DAY = "all"
CALENDAR = "Calendar"  # the activities' column
USUAL_WEEKS = (EVERY_DAY, "Mon-Fri", "Mon-Sat", "Sun-Thu")

_ENOUGH = 0.8  # of the rows, for a reading to be taken up
_DAY, _MINUTE = dt.timedelta(days=1), dt.timedelta(minutes=1)
_MIDNIGHT = dt.time()


class Finishes:
    """Turns a Finish into the instant at which the work ends."""

    def __init__(self, plan: Plan, finish_date: str | None) -> None:
        moments = (moment for t in plan.tasks.values() for moment in (t.start, t.finish) if moment)
        self.have_times = any(moment.when.time() != _MIDNIGHT for moment in moments)
        self.is_next_day = plan.has_instants or ends_at_midnight(plan.tasks.values(), finish_date)

    def instant(self, finish: Moment) -> dt.datetime:
        if finish.when.time() != _MIDNIGHT:
            return finish.when + _MINUTE if finish.when.time() >= dt.time(23, 59) else finish.when
        is_bare = finish.timed is False or not self.have_times
        return finish.when + _DAY if is_bare and not self.is_next_day else finish.when


def fitted(plan: Plan, profile: Profile) -> Profile:
    """The profile with the working week and the meaning of Finish that the dates bear out."""
    tasks = telling(plan)
    if not tasks:
        return replace(profile, finish_date=profile.finish_date or _by_links(plan))
    usual = profile.working_week or EVERY_DAY
    weeks = [usual] if profile.working_week or plan.weeks else USUAL_WEEKS
    ends = possible_ends(plan, profile)
    fits: dict[tuple[str, str], int] = {}
    for week, end in itertools.product(weeks, ends):
        fits[week, end] = _fits_own_week(plan, tasks, week, Finishes(plan, end)).sum()
        if fits[week, end] == len(tasks):
            break
    week, end = max(fits, key=fits.__getitem__)
    if week != usual and is_convincing(fits[week, end], fits[usual, end], len(tasks)):
        profile = replace(profile, working_week=week)
    else:  # some rows that include delays are no reason to misread the Finish of most
        end = max(ends, key=lambda each: fits.get((usual, each), 0))
        if 2 * fits[usual, end] <= len(tasks):
            return profile
    # What a time of day says by itself is not saved: next month's file may have bare dates.
    return profile if end == ends[0] == NEXT_DAY else replace(profile, finish_date=end)


def possible_ends(plan: Plan, profile: Profile) -> list[str]:
    """What Finish may mean, the likelier first."""
    if profile.finish_date:
        return [profile.finish_date]
    return [NEXT_DAY, LAST_DAY] if Finishes(plan, None).is_next_day else [LAST_DAY, NEXT_DAY]


def is_convincing(fitting: int, fitting_otherwise: int, rows: int) -> bool:
    """Whether so many rows fit a working week that it is no chance."""
    return fitting >= max(_ENOUGH * rows, fitting_otherwise + 2)


def disagreements(plan: Plan, profile: Profile) -> Iterator[Finding]:
    """A note on the rows whose dates span another time than their duration."""
    tasks, week = telling(plan), profile.working_week or EVERY_DAY
    fits = _fits_own_week(plan, tasks, week, Finishes(plan, profile.finish_date))
    if plan.has_working_lags and {week, *plan.weeks.values()} != {EVERY_DAY}:
        problem = "The files count lags on a calendar, and winze counts every day of a lag"
        remedy = "Lengthen in dependencies.csv those that must skip closed days"
        yield Finding(code="working-lag", problem=problem, remedy=remedy)
    if not fits.all():
        task, others = tasks[int(fits.argmin())], int((~fits).sum()) - 1
        more = f", and so do {others:,} more" if others else ""
        yield Finding(
            code="dates-disagree",
            file=task.place[0],
            row=task.place[1],
            value=task.id,
            problem=f"has dates that do not span its {describe_days(task.duration or 0)}{more}; "
            "the durations are used",
            remedy="If days are shorter or not all worked, set hours_per_day or working_week in "
            "mapping.toml and import again",
        )


def telling(plan: Plan) -> list[Task]:
    """Those whose dates say something about their duration."""
    if "calendars" in plan.rules and not plan.weeks:
        return []
    return [
        task
        for task in plan.tasks.values()
        if task.start and task.finish and task.duration and not (task.done or task.actual_start)
        if not task.resumes and not task.is_on_clock
    ]


def _fits_own_week(plan: Plan, tasks: Sequence[Task], week: str, finishes: Finishes) -> Flags:
    """`week` is for those whose calendar has shown none."""
    fits = fit(tasks, week, finishes)
    for name, own in plan.weeks.items():
        at = [n for n, task in enumerate(tasks) if task.cells.get(CALENDAR) == name]
        fits[at] = fit([tasks[n] for n in at], own, finishes)
    return fits


def fit(tasks: Sequence[Task], week: str, finishes: Finishes) -> Flags:
    """For each task, whether its dates span its duration if `week` is worked."""
    weekdays = parse_weekdays(week) or ()
    mask = [day in weekdays for day in range(7)]
    spans = [(t.start.when, finishes.instant(t.finish)) for t in tasks if t.start and t.finish]
    firsts = _days([start for start, _ in spans])
    stops = _days([finish - _MINUTE for _, finish in spans]) + 1
    days = np.array([task.duration for task in tasks], dtype=float)
    spare = np.busday_count(firsts, stops, mask) - np.ceil(days - 1e-6)
    # Work that starts part of the way through a day touches one date more.
    may_straddle = (days % 1 > 0) | finishes.have_times
    fits: Flags = (spare >= 0) & (spare <= may_straddle) & np.is_busday(firsts, mask)
    return fits


def _days(moments: Sequence[dt.datetime]) -> NDArray[np.datetime64]:
    origin = dt.date(1970, 1, 1).toordinal()
    return np.array([moment.toordinal() - origin for moment in moments], dtype="datetime64[D]")


def _by_links(plan: Plan) -> str | None:
    """With no durations, work that starts on its predecessor's Finish shows that day is free."""
    gaps = [
        (then.start.when - first.finish.when).days
        for link in plan.links
        if link.type is LinkType.FS and not (link.lag_days or link.lag_share)
        for first, then in [(plan.tasks[link.predecessor], plan.tasks[link.successor])]
        if first.duration is None and first.finish and then.start
    ]
    tasks = plan.tasks.values()
    if (finishes := Finishes(plan, None)).is_next_day:  # a database gives bare dates a 00:00
        return LAST_DAY if gaps.count(1) > gaps.count(0) and not finishes.have_times else None
    has_one_day_work = any(t.start and t.start == t.finish and t.duration is None for t in tasks)
    return NEXT_DAY if gaps.count(0) > gaps.count(1) and not has_one_day_work else None
