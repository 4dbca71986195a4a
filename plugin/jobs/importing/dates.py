"""What an export's dates show: the days that are worked, and the dates that are rules."""

import datetime as dt
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import Constraint, ExportedPlan, Task, ends_at_midnight
from winze.io_formats.schema.settings import LAST_DAY, NEXT_DAY
from winze.io_formats.tables.dates import Moment, parse_weekdays
from winze.model.clock import NOISE, day_of, describe_days
from winze.model.columns import Flags
from winze.model.findings import Finding
from winze.model.network import Network
from winze.model.project import MINUTES_PER_DAY, Activity, LinkType, Project
from winze.model.spelling import listed

EVERY_DAY = "all"
CALENDAR = "Calendar"  # the activities' column
USUAL_WEEKS = (EVERY_DAY, "Mon-Fri", "Mon-Sat", "Sun-Thu")

_ENOUGH = 0.8  # of the rows, for a reading to be taken up
_DAY, _MINUTE = dt.timedelta(days=1), dt.timedelta(minutes=1)
_MIDNIGHT = dt.time()

_FEWEST_PINS, _MOSTLY = 5, 0.9
_ON_FINISH = (Constraint.FINISH_ON, Constraint.FINISH_FROM, Constraint.FINISH_BY)
_PAST = "are fixed before the project's start, so they are only made mandatory"
_CLOSED = "are fixed on a day that is not worked, so they move to the next that is"

_FILTER_MARKS = frozenset(";|=≠")
_MOST_CALENDARS = 100


class Finishes:
    """Turns a Finish into the instant at which the work ends."""

    def __init__(self, plan: ExportedPlan, finish_date: str | None) -> None:
        moments = (moment for t in plan.tasks.values() for moment in (t.start, t.finish) if moment)
        self.have_times = any(moment.when.time() != _MIDNIGHT for moment in moments)
        self.is_next_day = plan.has_instants or ends_at_midnight(plan.tasks.values(), finish_date)

    def instant(self, finish: Moment) -> dt.datetime:
        if finish.when.time() != _MIDNIGHT:
            return finish.when + _MINUTE if finish.when.time() >= dt.time(23, 59) else finish.when
        is_bare = finish.timed is False or not self.have_times
        return finish.when + _DAY if is_bare and not self.is_next_day else finish.when


def fitted(plan: ExportedPlan, profile: ImportMapping) -> ImportMapping:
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


def possible_ends(plan: ExportedPlan, profile: ImportMapping) -> list[str]:
    """What Finish may mean, the likelier first."""
    if profile.finish_date:
        return [profile.finish_date]
    return [NEXT_DAY, LAST_DAY] if Finishes(plan, None).is_next_day else [LAST_DAY, NEXT_DAY]


def is_convincing(fitting: int, fitting_otherwise: int, rows: int) -> bool:
    """Whether so many rows fit a working week that it is no chance."""
    return fitting >= max(_ENOUGH * rows, fitting_otherwise + 2)


def disagreements(plan: ExportedPlan, profile: ImportMapping) -> Iterator[Finding]:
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


def telling(plan: ExportedPlan) -> list[Task]:
    """Those whose dates say something about their duration."""
    if "calendars" in plan.rules and not plan.weeks:
        return []
    return [
        task
        for task in plan.tasks.values()
        if task.start and task.finish and task.duration and not (task.done or task.actual_start)
        if not task.resumes and not task.is_on_clock
    ]


def _fits_own_week(
    plan: ExportedPlan, tasks: Sequence[Task], week: str, finishes: Finishes
) -> Flags:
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


def _by_links(plan: ExportedPlan) -> str | None:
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


def settle_pins(plan: ExportedPlan, profile: ImportMapping) -> None:
    """If nearly all work is held to its own start, that is a plan and not a rule of the mine."""
    pinned = [task for task in plan.tasks.values() if task.pin]
    dated = sum(1 for task in plan.tasks.values() if task.start and not task.done)
    if len(pinned) >= max(_FEWEST_PINS, _MOSTLY * dated) and profile.constraints is None:
        problem = f"{len(pinned):,} activities are constrained to the start that they have anyway, "
        problem += "which would leave nothing to schedule; those constraints are not used"
        remedy = 'To use them, set constraints = "keep" in mapping.toml and import again'
        plan.warnings.append(Finding(code="unused-setting", problem=problem, remedy=remedy))
        return
    for task in pinned:
        task.constraints += (task.pin,) if task.pin else ()


class DateRules:
    """`day_begins` is the time of day from which the plan counts its days."""

    def __init__(self, project: Project, finishes: Finishes, day_begins: dt.timedelta) -> None:
        self._start, self._network = project.start, Network(project)
        self._finishes, self._day_begins = finishes, day_begins
        self._eased: dict[str, list[str]] = defaultdict(list)

    def applied(self, task: Task, activity: Activity, is_begun: bool) -> Activity:
        """The activity with the task's constraints. Whether they can be kept is tried later."""
        if is_begun:
            return replace(activity, fixed_start=self._network.first_open(activity, 0.0))
        if not task.constraints or not 0 <= activity.duration_days < 1e6:
            return activity
        fixed, earliest, deadline = None, -math.inf, math.inf
        for kind, moment in task.constraints:
            day = self._day(moment, kind, activity)
            if kind in (Constraint.START_ON, Constraint.FINISH_ON):
                fixed = self._start_for(activity, day) if kind in _ON_FINISH else day
            elif kind in (Constraint.START_FROM, Constraint.FINISH_FROM):
                earliest = max(
                    earliest, self._start_for(activity, day) if kind in _ON_FINISH else day
                )
            else:
                finish = self._network.timetable.finish
                deadline = min(deadline, day if kind in _ON_FINISH else finish(activity, day))
        if fixed is not None and fixed < 0:
            activity, fixed = replace(activity, mandatory=True), None
            self._eased[_PAST].append(task.id)
        if fixed is not None and (opens := self._network.first_open(activity, fixed)) != fixed:
            fixed = opens
            self._eased[_CLOSED].append(task.id)
        return replace(
            activity,
            fixed_start=fixed,
            earliest_start=earliest if earliest >= 0 else None,
            deadline=_to_the_minute(deadline) if deadline < math.inf else None,
        )

    def warnings(self) -> Iterator[Finding]:
        for what, ids in self._eased.items():
            problem = f"These activities {what}: {listed(ids)}"
            yield Finding(code="unused-setting", problem=problem, remedy="Check their constraints")

    def _day(self, moment: Moment, kind: Constraint, activity: Activity) -> float:
        when, is_finish = moment.when, kind in _ON_FINISH
        if when.time() == dt.time():
            is_bare = not moment.timed and (
                activity.duration_days > 0 or kind is Constraint.FINISH_BY
            )
            return day_of(self._start, when) + (is_finish and is_bare)
        if self._day_begins:
            day = day_of(self._start, when)
            shifted = day - self._day_begins / dt.timedelta(days=1)
            return float(math.ceil(shifted - NOISE) if is_finish else math.floor(day))
        return _to_the_minute(
            day_of(self._start, self._finishes.instant(moment) if is_finish else when)
        )

    def _start_for(self, activity: Activity, finish: float) -> float:
        """The latest start from which the work is done by `finish`."""
        start, worked = finish, self._network.timetable.worked
        while (short := activity.duration_days - worked(activity, start, finish)) > NOISE:
            start = start - short if self._is_open_before(activity, start) else math.ceil(start) - 1
        return _to_the_minute(start)

    def _is_open_before(self, activity: Activity, day: float) -> bool:
        return self._network.timetable.is_open(activity, day - NOISE)


def _to_the_minute(day: float) -> float:
    return round(day * MINUTES_PER_DAY) / MINUTES_PER_DAY


# Calendars of which a table gives only the names. The dates may show the days that each works.


def take_calendars(plan: ExportedPlan, profile: ImportMapping) -> None:
    """Give a calendar a row where its dates leave no doubt, and say how to add the others.

    A single calendar is the mine's, which `date_fit` finds.
    """
    names = sorted({task.cells.get(CALENDAR, "") for task in plan.tasks.values()} - {""})
    if len(names) < 2 or "calendars" in plan.rules:
        return
    dated = defaultdict(list)
    for task in telling(plan) if len(names) <= _MOST_CALENDARS and not profile.working_week else ():
        dated[task.cells.get(CALENDAR, "")].append(task)
    trials = (_fits(dated, Finishes(plan, end)) for end in possible_ends(plan, profile))
    fits = max(trials, key=lambda trial: sum(max(own.values()) for own in trial.values()))
    # A duration that comes from the dates would be stretched by the closed days once more.
    untimed = {task.cells.get(CALENDAR) for task in plan.tasks.values() if task.duration is None}
    likely: dict[str, str] = {}
    for name in (name for name in names if name in fits):
        own, week = fits[name], max(fits[name], key=fits[name].__getitem__)
        is_sure = is_convincing(own[week], own[EVERY_DAY], len(dated[name]))
        if is_sure and name not in untimed and _FILTER_MARKS.isdisjoint(name):
            plan.weeks[name] = week
            row = {"Name": name, "Where": f"{CALENDAR}={name}", "Works": week}
            plan.rules.setdefault("calendars", []).append(row)
        else:
            plan.weeks[name] = EVERY_DAY
            likely |= {name: week} if week != EVERY_DAY else {}
    plan.warnings.append(_warning(plan, names, likely, profile.working_week or "every day"))


def _fits(dated: Mapping[str, Sequence[Task]], finishes: Finishes) -> dict[str, dict[str, int]]:
    return {
        name: {week: int(fit(tasks, week, finishes).sum()) for week in USUAL_WEEKS}
        for name, tasks in dated.items()
    }


def _warning(
    plan: ExportedPlan, names: Sequence[str], likely: Mapping[str, str], usual: str
) -> Finding:
    problem = f"it holds {len(names):,} calendars, {listed(names)}, but not the days that they work"
    rows = plan.rules.get("calendars", [])
    if rows:
        found = listed([f"{row['Works']} for {row['Name']}" for row in rows])
        problem += f". The dates show {found}, so calendars.csv says that"
    problem += f". One with no row in calendars.csv works {usual}"
    name, week = next(iter(likely.items()), (names[-1], "Mon-Fri"))
    remedy = f"To close days, give it a row such as {name},{CALENDAR}={name},{week} under the "
    remedy += 'headings Name,Where,Works; project.toml needs calendars = "calendars.csv"'
    if any(
        task.cells.get("Use Calendar", "").lower() == "resource" for task in plan.tasks.values()
    ):
        remedy += ". Where Use Calendar is Resource, Deswik goes by the resource's calendar instead"
    file = next(iter(plan.tasks.values())).place[0]
    return Finding(
        code="assumed-calendar", file=file, column=CALENDAR, problem=problem, remedy=remedy
    )
