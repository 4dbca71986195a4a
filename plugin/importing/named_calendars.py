"""Calendars of which a table gives only the names. The dates may show the days that each works."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from winze.importing.date_fit import (
    CALENDAR,
    EVERY_DAY,
    USUAL_WEEKS,
    Finishes,
    fit,
    is_convincing,
    possible_ends,
    telling,
)
from winze.io_formats.exports.plan import Plan, Task
from winze.io_formats.exports.profile import Profile
from winze.model.findings import Finding
from winze.model.spelling import listed

_FILTER_MARKS = frozenset(";|=≠")
_MOST_CALENDARS = 100


def take_calendars(plan: Plan, profile: Profile) -> None:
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


def _warning(plan: Plan, names: Sequence[str], likely: Mapping[str, str], usual: str) -> Finding:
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
