"""Capacity that the solver may buy, said as optional activities that raise a limit."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from winze.model.clock import describe_day
from winze.model.findings import Finding
from winze.model.periods import Periods
from winze.model.project import DAYS_PER_MONTH, Activity, Limit, Link, Period, Project
from winze.model.rules.followers import OPT_OUT
from winze.model.rules.input_checks import MAX_AMOUNT, number_fault, usable
from winze.model.spelling import closest, suggest
from winze.model.timing import Timetable

_ATTRIBUTES = {"Type": "Purchase", OPT_OUT: "no"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Purchase:
    name: str
    limit: str  # the name of a limit, or of a kind of machine
    adds: float = 1.0  # to its Max
    capital: float = 0.0
    monthly_cost: float = 0.0  # while it is in service
    first_day: int = 0
    row: int | None = None


def with_purchases(project: Project, purchases: Sequence[Purchase]) -> Project:
    """Each is a milestone that pays the capital, and an activity for each period in service."""
    activities, links, limits = list(project.activities), list(project.links), project.limits
    for purchase in purchases:
        name, raised = purchase.name, (purchase.name, purchase.adds)
        limits = tuple(
            replace(k, raised_by=(*k.raised_by, raised)) if k.name == purchase.limit else k
            for k in limits
        )
        bought = Activity(
            id=name,
            name=f"Buy: {name}",
            duration_days=0.0,
            value=-purchase.capital,
            earliest_start=max(purchase.first_day, 0),
            attributes=_ATTRIBUTES,
            purchase=name,
        )
        service = [*_service(project, purchase, bought)]
        activities += [bought, *service]
        links += [Link(predecessor=name, successor=period.id) for period in service]
    return replace(project, activities=tuple(activities), links=tuple(links), limits=limits)


def _service(project: Project, purchase: Purchase, bought: Activity) -> Iterator[Activity]:
    """Each can be done only in its own period, and has the number of the limit's periods in it."""
    limit = next(limit for limit in project.limits if limit.name == purchase.limit)
    is_daily, periods = limit.at_once or limit.per == Period.DAY, Periods(project)
    edges = periods.edges(Period.MONTH if is_daily else limit.per, range(project.horizon_days))
    shares, is_open = periods.limit_shares(limit, edges), Timetable(project).mine.open
    for k, (first, stop) in enumerate(itertools.pairwise(edges.tolist())):
        if first >= purchase.first_day and (days := float(is_open[first:stop].sum())):
            yield replace(
                bought,
                id=f"{purchase.name} from {describe_day(project, first)}",
                name=f"In service: {purchase.name}",
                duration_days=days,
                value=-purchase.monthly_cost * _months(stop - first),
                earliest_start=first,
                deadline=stop,
                quantities={purchase.name: days if is_daily else float(shares[k])},
            )


def not_before(timetable: Timetable, activity: Activity, day: float) -> Activity:
    """With that earliest start. A purchase's period of service that has begun is cut to fit."""
    earliest, stop = activity.earliest_start or 0.0, activity.deadline
    if earliest >= day:
        return activity
    later = replace(activity, earliest_start=float(day))
    if not activity.purchase or stop is None or stop <= day:
        return later
    days = timetable.worked(activity, day, stop)
    share = days / activity.duration_days
    quantities = {name: amount * share for name, amount in activity.quantities.items()}
    cut = replace(later, duration_days=days, value=activity.value * share, quantities=quantities)
    return cut if days else later


def _months(days: int) -> float:
    """A calendar month, quarter or year is whole months, whatever its days."""
    months = days / DAYS_PER_MONTH
    return round(months) if days >= 28 and abs(months - round(months)) < 0.09 else months


def purchase_faults(project: Project, purchases: Sequence[Purchase]) -> Iterator[Finding]:
    taken = {a.id for a in project.activities}.union(*(a.quantities for a in project.activities))
    for purchase in purchases:
        at = partial(Finding, file=project.sources.purchases, row=purchase.row)
        bad = partial(at, code="bad-purchase")
        rows = [limit for limit in project.limits if limit.name == purchase.limit]
        if not purchase.name:
            yield bad(column="Name", problem="the name is empty", remedy="Give every row its name")
        elif purchase.name in taken:
            problem = "is the name of an activity, a column or another purchase"
            yield bad(column="Name", value=purchase.name, problem=problem, remedy="Choose another")
        taken.add(purchase.name)
        if not rows:
            near = closest(purchase.limit, {limit.name for limit in project.limits})
            remedy = suggest(near, "Give the Name of a limit or of a kind of machine")
            yield bad(column="Limit", value=purchase.limit, problem="is no limit", remedy=remedy)
        elif not all(_can_be_raised(limit, rows[0]) for limit in rows):
            problem = "is not a hard Max with one period, so it cannot be raised"
            remedy = "Name a limit that has no Each, Penalty, blend or balance"
            yield bad(column="Limit", value=purchase.limit, problem=problem, remedy=remedy)
        figures = {"Adds": purchase.adds, "Capital": purchase.capital}
        for column, figure in (figures | {"Monthly Cost": purchase.monthly_cost}).items():
            if not usable(figure, MAX_AMOUNT):
                yield number_fault(at, column, figure, f"purchase {purchase.name}")
            elif figure < 0:
                remedy, value = "Leave out the minus sign", f"{figure:g}"
                yield bad(column=column, value=value, problem="is negative", remedy=remedy)
        if rows and rows[0].machines and purchase.adds not in range(1, 100):
            problem, remedy = "is not a number of machines", "Give a whole number, such as 1"
            yield bad(column="Adds", value=f"{purchase.adds:g}", problem=problem, remedy=remedy)


def _can_be_raised(limit: Limit, first: Limit) -> bool:
    plain = not (limit.each or limit.penalty or limit.weight or limit.balance)
    return plain and limit.per == first.per
