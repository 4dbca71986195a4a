"""The working time of a plan that came as tables, which give at most their calendars' names."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, moment_at
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import ExportedPlan, Task
from winze.io_formats.planner.units import is_elapsed
from winze.io_formats.tables.dates import Moment, parse_weekdays
from winze.jobs.importing.date_fit import (
    USUAL_WEEKS,
    Spans,
    is_convincing,
    possible_ends,
    single_shift,
    telling,
)
from winze.jobs.importing.dates import EVERY_DAY, Finishes
from winze.model.clock import MINUTE, day_of
from winze.model.findings import Finding
from winze.model.project import CALENDAR, LAG_CALENDARS, MINE, Link
from winze.model.spelling import listed

_WORKING_WEEK = "Working week"
_FILTER_MARKS = frozenset(";|=≠")
_MOST_CALENDARS = 100


def settle_calendars(plan: ExportedPlan, profile: ImportMapping) -> None:
    """Give the working week its row, elapsed work every day, and each lag its calendar."""
    elapsed = [task for task in plan.tasks.values() if is_elapsed(task.time_unit or "")]
    has_days_off = len(parse_weekdays(profile.working_week or EVERY_DAY) or ()) < 7
    own_name = None
    if has_days_off and "calendars" not in plan.rules:
        row = {"Name": _WORKING_WEEK, "Works": profile.working_week or ""}
        plan.rules["calendars"] = [row]
        for task in plan.tasks.values() if elapsed else ():
            task.cells[CALENDAR] = own_name = _WORKING_WEEK
            row["Where"] = f"{CALENDAR}={own_name}"
    for task in elapsed if own_name or plan.weeks else ():
        task.cells[CALENDAR] = ROUND_THE_CLOCK.name
    rows = plan.rules.get("calendars", [])
    filters = [row["Where"] for row in rows if row.get("Where")]
    named = {n for where in filters for n in where.removeprefix(f"{CALENDAR}=").split("|")}

    has_names = len({task.cells.get(CALENDAR) for task in plan.tasks.values()} - {None, ""}) > 1

    def runs_on(link: Link) -> str:
        if not rows:  # of several calendars, the planner has been asked for the days
            return link.calendar if has_names and link.calendar in LAG_CALENDARS else ""
        if not filters:
            return MINE
        if own_name:
            return own_name
        return link.calendar if link.calendar in (*LAG_CALENDARS, *named) else MINE

    plan.links = [
        replace(link, calendar=runs_on(link))
        if link.calendar and link.row in plan.lag_units
        else link
        for link in plan.links
    ]


def stretch_shifts(plan: ExportedPlan, profile: ImportMapping) -> None:
    """Where all times lie in one shift, it becomes the whole day, as it does in a Gantt file."""
    tasks = [t for t in plan.tasks.values() if t.start and t.finish and not t.is_on_clock]
    if plan.has_instants or not (calendar := single_shift(tasks, profile.hours_per_day)):
        return
    ends = ((t.start.when, t.finish.when, t.duration or 0) for t in tasks if t.start and t.finish)
    over = (
        day_of(start.date(), end) - day_of(start.date(), start) - days for start, end, days in ends
    )
    if not profile.hours_per_day and all(abs(days - round(days)) < MINUTE for days in over):
        return  # the durations count the hours of the clock

    def stretched(moment: Moment) -> Moment:
        if moment.when.time() == dt.time():
            return moment
        return Moment(moment_at(calendar.stretched(moment.when)), True)

    for task in tasks:
        for name in ("start", "finish", "actual_start", "actual_finish"):
            setattr(task, name, (moment := getattr(task, name)) and stretched(moment))
        task.constraints = tuple((kind, stretched(moment)) for kind, moment in task.constraints)
    plan.has_instants = True


def take_calendars(plan: ExportedPlan, profile: ImportMapping) -> None:
    """Give a calendar a row where its dates leave no doubt, and say how to add the others.

    A single calendar is the mine's, which `date_fit` finds.
    """
    names = sorted({task.cells.get(CALENDAR, "") for task in plan.tasks.values()} - {""})
    if (
        len(names) < 2
        or "calendars" in plan.rules
        or any(t.is_on_clock for t in plan.tasks.values())
    ):
        return
    dated = defaultdict(list)
    for task in telling(plan) if len(names) <= _MOST_CALENDARS and not profile.working_week else ():
        dated[task.cells.get(CALENDAR, "")].append(task)
    trials = (_fits(dated, Finishes(plan, end), profile) for end in possible_ends(plan, profile))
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


def _fits(
    dated: Mapping[str, Sequence[Task]], finishes: Finishes, profile: ImportMapping
) -> dict[str, dict[str, int]]:
    spans = {name: Spans(tasks, finishes, profile) for name, tasks in dated.items()}
    return {
        name: {week: own.score(profile, week).fitting for week in USUAL_WEEKS}
        for name, own in spans.items()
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
