"""The faults of a project, however it was made."""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral, Real

from winze.model.clock import describe_day, describe_days, snap_to_minute
from winze.model.cycles import find_cycles
from winze.model.findings import Finding
from winze.model.project import MINUTES_PER_DAY, Activity, Limit, Link, LinkType, Period, Project
from winze.model.spelling import IdFinder, closest, suggest

MAX_HORIZON_DAYS = 73_050  # 200 years
MAX_ACTIVITIES = 1_000_000
MAX_DAYS = 3_000_000  # of any duration, lag or date
MAX_AMOUNT = 1e15  # of any value, quantity or limit
_LONGEST_PATH_SHOWN = 40

# A Finding that already knows its file and, if there is one, its row.
Place = Callable[..., Finding]


def validate(project: Project) -> tuple[Finding, ...]:
    """Every fault that makes `project` unusable. Whether a schedule exists is not one of them."""
    return (
        *_setting_faults(project),
        *_activity_faults(project),
        *_link_faults(project),
        *_limit_faults(project),
    )


def _usable(number: object, largest: float) -> bool:
    if isinstance(number, (float, int)):
        return abs(number) <= largest  # false for NaN
    return isinstance(number, Real) and abs(float(number)) <= largest


def _number_fault(at: Place, column: str | None, number: object, subject: str) -> Finding:
    if isinstance(number, Integral) or (isinstance(number, Real) and math.isfinite(number)):
        code, problem, remedy = "too-large", "is too large", "Check the number and its unit"
    else:
        code, problem, remedy = "not-finite", "is not a finite number", "Give a number"
    problem = f"{problem} ({subject})"
    return at(code=code, column=column, value=str(number), problem=problem, remedy=remedy)


def _horizon_is_usable(project: Project) -> bool:
    days = project.horizon_days
    return isinstance(days, (int, Integral)) and 1 <= days <= MAX_HORIZON_DAYS


def _setting_faults(project: Project) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.project)
    if not _horizon_is_usable(project):
        yield at(
            code="bad-horizon",
            value=str(project.horizon_days),
            problem="cannot be horizon_days",
            remedy=f"Give a whole number of days from 1 to {MAX_HORIZON_DAYS:,}",
        )
    if type(project.start) is not dt.date or project.start.year > 9000:
        yield at(
            code="bad-start",
            value=str(project.start),
            problem="cannot be the start",
            remedy="Give a date with no time of day, such as 2027-01-01",
        )
    rate = project.discount_rate
    if not _usable(rate, MAX_AMOUNT):
        yield _number_fault(at, None, rate, "discount_rate")
    elif rate < 0:
        yield at(
            code="negative-number",
            value=f"{rate:g}",
            problem="is a negative discount_rate",
            remedy="Give 0 or more, such as 0.1 for 10% a year",
        )
    elif rate >= 1 and not project.numbered_periods:
        yield at(
            code="rate-as-percent",
            value=f"{rate:g}",
            problem=f"as the discount_rate means {rate:.0%} a year",
            remedy=f"For {rate:g}%, write {rate / 100:g}",
        )
    if not _usable(project.days_per_year, MAX_DAYS) or project.days_per_year < 1:
        yield at(
            code="bad-year-length",
            value=str(project.days_per_year),
            problem="cannot be days_per_year",
            remedy="Give 1 or more, such as 365",
        )


def _activity_faults(project: Project) -> Iterator[Finding]:
    file = project.sources.activities
    if not project.activities:
        yield Finding(
            code="no-activities", file=file, problem="there are no activities", remedy="Add some"
        )
    if len(project.activities) > MAX_ACTIVITIES:
        problem = f"there are more than {MAX_ACTIVITIES:,} activities"
        yield Finding(code="too-large", file=file, problem=problem, remedy="Split the project")
        return
    first_rows: dict[str, int | None] = {}
    for activity in project.activities:
        at = partial(Finding, file=file, row=activity.row)
        id_ = activity.id
        if id_ == "":
            yield at(code="empty-id", column="ID", problem="the ID is empty", remedy="Give it one")
        elif not isinstance(id_, str) or id_ != id_.strip():
            yield at(
                code="bad-id",
                column="ID",
                value=str(id_),
                problem="cannot be an ID",
                remedy="Give text with no space at either end",
            )
        elif id_ in first_rows:
            other = f"row {first_rows[id_]}" if first_rows[id_] else "another activity"
            yield at(
                code="repeated-id",
                column="ID",
                value=id_,
                problem=f"is also the ID of {other}",
                remedy="Give each activity its own ID",
            )
        else:
            first_rows[id_] = activity.row
        yield from _amount_faults(at, activity)
        if activity.fixed_start is not None or activity.earliest_start is not None:
            yield from _date_faults(at, project, activity)


def _amount_faults(at: Place, activity: Activity) -> Iterator[Finding]:
    if not _usable(activity.duration_days, MAX_DAYS):
        yield _number_fault(at, "Duration", activity.duration_days, f"activity {activity.id}")
    elif activity.duration_days < 0:
        yield at(
            code="negative-number",
            column="Duration",
            value=f"{activity.duration_days:g}",
            problem=f"is a negative duration for {activity.id}",
            remedy="Give the days that it takes, or 0 for a milestone",
        )
    for column, amount in (("Value", activity.value), *activity.quantities.items()):
        if not _usable(amount, MAX_AMOUNT):
            yield _number_fault(at, column, amount, f"activity {activity.id}")


def _date_faults(at: Place, project: Project, activity: Activity) -> Iterator[Finding]:
    fixed, earliest = activity.fixed_start, activity.earliest_start
    for column, day in (("Fixed Start", fixed), ("Earliest Start", earliest)):
        if day is not None and not _usable(day, MAX_DAYS):
            yield _number_fault(at, column, day, f"activity {activity.id}")
            return
    if fixed is None or type(project.start) is not dt.date:
        return
    at = partial(at, column="Fixed Start", value=describe_day(project, fixed))
    if _horizon_is_usable(project) and not 0 <= fixed <= project.horizon_days:
        first, last = (describe_day(project, day) for day in (0, project.horizon_days - 1))
        yield at(
            code="fixed-start-outside-horizon",
            problem=f"fixes {activity.id} outside the horizon, {first} to {last}",
            remedy="Correct the date, or change start or horizon_days",
        )
    elif snap_to_minute(fixed) != round(fixed * MINUTES_PER_DAY) / MINUTES_PER_DAY:
        yield at(
            code="not-whole-minute",
            problem=f"fixes {activity.id} between two minutes",
            remedy="Leave out the seconds",
        )
    elif earliest is not None and snap_to_minute(fixed) < snap_to_minute(earliest):
        yield at(
            code="fixed-before-earliest",
            problem=f"is before {activity.id}'s earliest start, {describe_day(project, earliest)}",
            remedy="Correct or clear one of the two",
        )


def _link_faults(project: Project) -> Iterator[Finding]:
    file = project.sources.links
    ids = dict.fromkeys(activity.id for activity in project.activities)
    finder, types = IdFinder(ids), frozenset(LinkType)
    joined = []
    for link in project.links:
        if link.predecessor in ids and link.successor in ids and link.predecessor != link.successor:
            joined.append(link)
        elif ids:  # with no activities, every link would repeat that one fault
            yield from _end_faults(partial(Finding, file=file, row=link.row), link, ids, finder)
        if link.lag_days != 0 or link.max_lag_days is not None or link.type not in types:
            yield from _timing_faults(partial(Finding, file=file, row=link.row), link)
    for cycle in find_cycles(joined):
        yield _cycle_fault(partial(Finding, file=file), cycle)


def _end_faults(at: Place, link: Link, ids: dict[str, None], finder: IdFinder) -> Iterator[Finding]:
    for column, id_ in (("Predecessor", link.predecessor), ("Successor", link.successor)):
        if id_ == "":
            yield at(
                code="empty-id",
                column=column,
                problem=f"the link has no {column.lower()}",
                remedy="Give an activity's ID, or delete the link",
            )
        elif id_ not in ids:
            yield at(
                code=f"unknown-{column.lower()}",
                column=column,
                value=str(id_),
                problem="matches no activity",
                remedy=suggest(finder.near(id_), "Correct the ID or add the activity"),
            )
    if link.predecessor == link.successor != "" and link.successor in ids:
        yield at(
            code="self-link",
            column="Successor",
            value=link.successor,
            problem="cannot wait for itself",
            remedy="Correct one of the two IDs, or delete the link",
        )


def _timing_faults(at: Place, link: Link) -> Iterator[Finding]:
    subject = f"link {link.predecessor} to {link.successor}"
    if link.type not in list(LinkType):
        yield at(
            code="bad-link-type",
            column="Type",
            value=str(link.type),
            problem=f"is not a type of link ({subject})",
            remedy="Use FS, SS, FF or SF",
        )
    lag, max_lag = link.lag_days, link.max_lag_days
    if not _usable(lag, MAX_DAYS):
        yield _number_fault(at, "Lag", lag, subject)
    elif max_lag is not None and not _usable(max_lag, MAX_DAYS):
        yield _number_fault(at, "Max Lag", max_lag, subject)
    elif max_lag is not None and max_lag < lag:
        yield at(
            code="max-lag-below-lag",
            column="Max Lag",
            value=f"{max_lag:g}",
            problem=f"is less than the lag of {describe_days(lag)} ({subject})",
            remedy="Raise Max Lag, or leave it empty for no limit",
        )


def _cycle_fault(at: Place, cycle: list[Link]) -> Finding:
    # The last row is the likeliest slip, so the path ends with it.
    last = max(range(len(cycle)), key=lambda index: cycle[index].row or 0)
    cycle = cycle[last + 1 :] + cycle[: last + 1]
    path = [str(link.predecessor) for link in (*cycle, cycle[0])]
    if len(path) > _LONGEST_PATH_SHOWN:
        half = _LONGEST_PATH_SHOWN // 2
        path[half:-half] = [f"({len(path) - 2 * half:,} more)"]
    return at(
        code="cycle",
        row=cycle[-1].row,
        problem=f"these activities wait for each other in a circle: {' -> '.join(path)}",
        remedy="Delete or reverse one of these links",
    )


def _limit_faults(project: Project) -> Iterator[Finding]:
    quantities = {name for activity in project.activities for name in activity.quantities}
    attributes = {name for activity in project.activities for name in activity.attributes}
    for limit in project.limits:
        at = partial(Finding, file=project.sources.limits, row=limit.row)
        named = [("Where", column, attributes) for column, _ in limit.where]
        if limit.quantity is not None:
            named.insert(0, ("Quantity", limit.quantity, quantities))
        for column, name, known in named:
            if project.activities and name not in known:
                near = closest(name, sorted({*quantities, *attributes, "count"} - {name}))
                yield at(
                    code="unknown-column",
                    column=column,
                    value=name,
                    problem=f"is not a column of the activities (limit {limit.name})",
                    remedy=suggest(near, "Correct the name or add the column"),
                )
        yield from _bound_faults(at, project, limit)
        yield from _period_faults(at, project, limit)


def _bound_faults(at: Place, project: Project, limit: Limit) -> Iterator[Finding]:
    low, high, subject = limit.minimum, limit.maximum, f"limit {limit.name}"
    unusable = [
        _number_fault(at, column, bound, subject)
        for column, bound in (("Min", low), ("Max", high))
        if bound is not None and not _usable(bound, MAX_AMOUNT)
    ]
    if unusable:
        yield from unusable
    elif low is not None and limit.quantity is None:
        yield at(
            code="min-on-count",
            column="Min",
            value=f"{low:g}",
            problem=f"is a floor on count, which can only be capped ({subject})",
            remedy="Leave Min empty, or put the floor on a quantity such as tonnes",
        )
    elif high is not None and high < 0 and not _can_be_negative(project, limit.quantity):
        yield at(
            code="negative-number",
            column="Max",
            value=f"{high:g}",
            problem=f"is a negative cap on something that is never negative ({subject})",
            remedy="Give 0 or more, or leave Max empty for no cap",
        )
    elif low is not None and high is not None and low > high:
        yield at(
            code="min-above-max",
            column="Min",
            value=f"{low:g}",
            problem=f"is above the Max of {high:,.10g} ({subject})",
            remedy="Correct or swap the two",
        )


def _can_be_negative(project: Project, quantity: str | None) -> bool:
    if quantity is None:
        return False
    amounts = [a.quantities[quantity] for a in project.activities if quantity in a.quantities]
    if not amounts:
        return True  # the unknown column is the fault
    return any(not _usable(amount, MAX_AMOUNT) or amount < 0 for amount in amounts)


def _period_faults(at: Place, project: Project, limit: Limit) -> Iterator[Finding]:
    if limit.per not in list(Period):
        yield at(
            code="bad-period",
            column="Per",
            value=str(limit.per),
            problem=f"is not a period (limit {limit.name})",
            remedy="Use day, month or year",
        )
    first, last = limit.first_day, limit.last_day
    for column, day in (("From", first), ("To", last)):
        if day is not None and not isinstance(day, (int, Integral)):
            yield at(
                code="not-whole-day",
                column=column,
                value=str(day),
                problem=f"is not a day's number (limit {limit.name})",
                remedy="Give an integer",
            )
            return
    if first is not None and last is not None and first > last:
        yield at(
            code="from-after-to",
            column="From",
            value=describe_day(project, first),
            problem=f"is after To, {describe_day(project, last)} (limit {limit.name})",
            remedy="Correct or swap the two dates",
        )
