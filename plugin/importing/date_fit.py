"""How an export's dates follow from its durations: which days are worked, and what Finish means."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from winze.io_formats.date_text import Moment
from winze.io_formats.exports.plan import Plan, Task
from winze.io_formats.exports.profile import LAST_DAY, NEXT_DAY, Profile
from winze.io_formats.weekday_text import parse_weekdays
from winze.model.clock import describe_days
from winze.model.columns import Flags
from winze.model.findings import Finding
from winze.model.project import LinkType

EVERY_DAY = "all"

_USUAL_WEEKS = (EVERY_DAY, "Mon-Fri", "Mon-Sat", "Sun-Thu")
_ENOUGH = 0.8  # of the rows, for a reading to be taken up
_DAY, _MINUTE = dt.timedelta(days=1), dt.timedelta(minutes=1)
_MIDNIGHT = dt.time()


class Finishes:
    """Turns a Finish into the instant at which the work ends."""

    def __init__(self, plan: Plan, finish_date: str | None) -> None:
        moments = (moment for t in plan.tasks.values() for moment in (t.start, t.finish) if moment)
        self.have_times = any(moment.when.time() != _MIDNIGHT for moment in moments)
        self.is_next_day = finish_date == NEXT_DAY

    def instant(self, finish: Moment) -> dt.datetime:
        if finish.when.time() != _MIDNIGHT:
            return finish.when + _MINUTE if finish.when.time() >= dt.time(23, 59) else finish.when
        is_bare = finish.timed is False or not self.have_times
        return finish.when + _DAY if is_bare and not self.is_next_day else finish.when


def fitted(plan: Plan, profile: Profile) -> Profile:
    """The profile with the working week and the meaning of Finish that the dates bear out."""
    tasks = _telling(plan)
    if not tasks:
        return replace(profile, finish_date=profile.finish_date or _by_links(plan))
    weeks = [profile.working_week] if profile.working_week else _USUAL_WEEKS
    ends = [profile.finish_date] if profile.finish_date else [LAST_DAY, NEXT_DAY]
    fits = {(w, e): _fits(tasks, w, Finishes(plan, e)).sum() for e in ends[:1] for w in weeks[:1]}
    if max(fits.values()) < len(tasks):
        fits = {(w, e): _fits(tasks, w, Finishes(plan, e)).sum() for w in weeks for e in ends}
    (week, end), best = max(fits.items(), key=lambda fit: fit[1])
    if best < _ENOUGH * len(tasks) or (week != weeks[0] and best < fits[weeks[0], end] + 2):
        return profile
    week_found = profile.working_week or (None if week == EVERY_DAY else week)
    return replace(profile, working_week=week_found, finish_date=end)


def disagreements(plan: Plan, profile: Profile) -> Iterator[Finding]:
    """A note on the rows whose dates span another time than their duration."""
    tasks = _telling(plan)
    fits = _fits(tasks, profile.working_week or EVERY_DAY, Finishes(plan, profile.finish_date))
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


def _telling(plan: Plan) -> list[Task]:
    """Those whose dates say something about their duration."""
    if "calendars" in plan.rules:
        return []
    return [
        task
        for task in plan.tasks.values()
        if task.start and task.finish and task.duration and not (task.done or task.actual_start)
        if not task.resumes and not task.is_on_clock
    ]


def _fits(tasks: Sequence[Task], week: str, finishes: Finishes) -> Flags:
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
    has_one_day_work = any(t.start and t.start == t.finish and t.duration is None for t in tasks)
    return NEXT_DAY if gaps.count(0) > gaps.count(1) and not has_one_day_work else None
