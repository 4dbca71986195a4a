"""Limits: those that stand for many, their faults, and their check against a schedule."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from winze.model.breaches import Breach, Miss
from winze.model.clock import describe_day
from winze.model.columns import Columns, Flags
from winze.model.findings import Finding
from winze.model.periods import Periods
from winze.model.placement import Placed
from winze.model.project import Balance, Limit, MachineUse, Period, Project
from winze.model.rules.gauges import Gauge, GaugeReading, Side, Site, Work, gauge_key, gauge_maker
from winze.model.rules.input_checks import (
    MAX_AMOUNT,
    Place,
    column_faults,
    number_fault,
    span_faults,
    usable,
)
from winze.model.timing import Timetable, days_within

MAX_LIMITS = 20_000  # once each `each` is expanded
MAX_MACHINES = 500  # of one kind


def expand_each(project: Project, columns: Columns | None = None) -> tuple[Limit, ...]:
    """The project's limits, with each that has an `each` replaced by those that it stands for."""
    columns = columns or Columns(project.activities)
    limits = []
    for limit in project.limits:
        if limit.each is None:
            limits.append(limit)
        else:
            limits += [_narrow(limit, limit.each, value) for value in each_values(limit, columns)]
    return tuple(limits)


def each_values(limit: Limit, columns: Columns) -> list[str]:
    """The values, in order, for each of which the limit holds apart."""
    if limit.each is None:
        return []
    values = set(columns.values(limit.each, limit.where))
    if limit.balance is not None and limit.balance.less is not None:
        values.update(columns.values(limit.each, limit.balance.less_where))
    return sorted(values - {""})


def _narrow(limit: Limit, attribute: str, value: str) -> Limit:
    term = attribute, frozenset({value})
    balance = limit.balance
    if balance is not None:
        balance = replace(balance, less_where=(*balance.less_where, term))
    name = f"{limit.name} ({attribute}={value})"
    return replace(limit, name=name, each=None, where=(*limit.where, term), balance=balance)


def limit_faults(
    project: Project, columns: Columns, *, activities_are_sound: bool
) -> Iterator[Finding]:
    count, told = 0, set[Finding]()
    for limit in project.limits:
        at, subject = (
            partial(Finding, file=project.sources.of(limit), row=limit.row),
            f"limit {limit.name}",
        )
        faults = [
            *_name_faults(at, columns, limit, subject),
            *_amount_faults(at, limit, subject),
            *_kind_faults(at, limit, subject),
            *_machine_faults(at, project, limit),
            *span_faults(at, project, limit, subject),
        ]
        # The later rows of a kind of machine repeat what its first says.
        yield from (f for f in faults if not (limit.machines and replace(f, row=None) in told))
        told.update(replace(fault, row=None) for fault in faults)
        if faults or not activities_are_sound:
            continue
        yield from _sign_faults(at, project, columns, limit, subject)
        before = count
        count += 1 if limit.each is None else len(each_values(limit, columns))
        if before <= MAX_LIMITS < count:
            yield at(
                code="too-large",
                column=limit.each and "Each",
                problem=f"{subject} brings the limits to {count:,}, more than {MAX_LIMITS:,}",
                remedy="Use fewer rows, or Each on a column with fewer values",
            )


def _name_faults(at: Place, columns: Columns, limit: Limit, subject: str) -> Iterator[Finding]:
    balance = limit.balance or Balance()
    named = [
        ("Quantity", limit.quantity, True),
        *(("Where", name, False) for name, _ in limit.where),
        ("Each", limit.each, False),
        ("Weighted By", limit.weight, True),
        ("Less", balance.less, True),
        *(("Less Where", name, False) for name, _ in balance.less_where),
    ]
    for column, name, quantity in named:
        yield from column_faults(
            partial(at, column=column), columns, name, subject, quantity=quantity
        )


def _amount_faults(at: Place, limit: Limit, subject: str) -> Iterator[Finding]:
    low, high, balance = limit.minimum, limit.maximum, limit.balance or Balance()
    amounts = {"Min": low, "Max": high, "Penalty": limit.penalty}
    amounts |= {"Opening": balance.opening, "Draw": balance.daily_draw}
    if unusable := [
        number_fault(at, column, amount, subject)
        for column, amount in amounts.items()
        if amount is not None and not usable(amount, MAX_AMOUNT)
    ]:
        yield from unusable
        return
    if low is not None and high is not None and low > high:
        yield at(
            code="min-above-max",
            column="Min",
            value=f"{low:g}",
            problem=f"is above the Max of {high:,.10g} ({subject})",
            remedy="Correct or swap the two",
        )
    if limit.penalty is not None and limit.penalty <= 0:
        yield at(
            code="bad-penalty",
            column="Penalty",
            value=f"{limit.penalty:g}",
            problem=f"cannot be the price of a miss ({subject})",
            remedy="Give more than 0, or leave Penalty empty for a limit that must hold",
        )


def _kind_faults(at: Place, limit: Limit, subject: str) -> Iterator[Finding]:
    if limit.per not in list(Period):
        yield at(
            code="bad-period",
            column="Per",
            value=str(limit.per),
            problem=f"is not a period ({subject})",
            remedy=f"Use one of: {', '.join(Period)}",
        )
    if limit.weight is None and limit.balance is None:
        return
    kind = "blend" if limit.balance is None else "balance"
    at = partial(at, code=f"bad-{kind}")
    if limit.quantity is None:
        problem = f"{subject} is a {kind}, which cannot be of a count"
        yield at(column="Quantity", problem=problem, remedy="Name a column of numbers")
    elif limit.at_once:
        problem = f"{subject} is a {kind}, which cannot hold at once"
        yield at(column="Per", problem=problem, remedy="Give a period, such as day or month")
    elif limit.weight is not None and limit.balance is not None:
        problem = f"{subject} cannot be both a balance and a blend"
        yield at(column="Weighted By", problem=problem, remedy="Give each its own row")


def _machine_faults(at: Place, project: Project, limit: Limit) -> Iterator[Finding]:
    if (machines := limit.machines) is None:
        return
    at, kind = partial(at, code="bad-machine"), f"the machines {limit.name}"
    first = next(k for k in project.limits if k.machines and k.name == limit.name)
    if limit.maximum not in range(MAX_MACHINES + 1):
        problem, remedy = f"is no count of {kind}", f"Give a whole number from 0 to {MAX_MACHINES}"
        yield at(column="Count", value=str(limit.maximum or ""), problem=problem, remedy=remedy)
    if machines.use not in list(MachineUse):
        remedy = f"Use one of: {', '.join(MachineUse)}"
        yield at(column="Use", value=str(machines.use), problem="is unknown", remedy=remedy)
    elif machines.use != MachineUse.HOLD:
        if not (machines.rate and usable(machines.rate, MAX_AMOUNT) and machines.rate > 0):
            remedy = "Give what one gets through, such as 250 m/mo, or put hold under Use"
            yield at(column="Rate", problem=f"{kind} need a rate above 0", remedy=remedy)
        if not limit.quantity:
            remedy = "Name the column that the rate is of, such as Metres"
            yield at(column="Quantity", problem=f"{kind} have no work to measure", remedy=remedy)
    if not limit.at_once or limit.each or limit.penalty or limit.minimum is not None:
        remedy = "Give per as at once and a maximum, and put any other rule in a limit of its own"
        yield at(problem=f"{kind} can have only a count", remedy=remedy)
    elif (limit.quantity, limit.where, machines) != (first.quantity, first.where, first.machines):
        problem = f"{kind} have another rate, use or work than in their first row"
        yield at(problem=problem, remedy="Change only the count and the dates, or the Name too")


def _sign_faults(
    at: Place, project: Project, columns: Columns, limit: Limit, subject: str
) -> Iterator[Finding]:
    column, name = ("Quantity", limit.quantity) if limit.at_once else ("Weighted By", limit.weight)
    if name is not None:
        places = columns.matching(limit.where)
        if len(negative := places[columns.quantity(name)[places] < 0]):
            activity = project.activities[negative[0]]
            row = f" in row {activity.row} of the activities" if activity.row else ""
            role = "held at once" if limit.at_once else "a weight"
            yield at(
                code="negative-number",
                column=column,
                value=name,
                problem=f"is negative for {activity.id}{row}, so it cannot be {role} ({subject})",
                remedy="Correct that activity, or leave it out with Where",
            )
    if limit.maximum is not None and limit.maximum < 0 and not _can_be_negative(columns, limit):
        yield at(
            code="negative-number",
            column="Max",
            value=f"{limit.maximum:g}",
            problem=f"is a negative cap on something that is never negative ({subject})",
            remedy="Give 0 or more, or leave Max empty for no cap",
        )


def _can_be_negative(columns: Columns, limit: Limit) -> bool:
    if limit.quantity is None or limit.at_once:
        return False
    return limit.balance is not None or bool((columns.quantity(limit.quantity) < 0).any())


class LimitCheck:
    """The limits of one project. `discount` weighs a penalty by the instant at which it falls."""

    def __init__(
        self,
        project: Project,
        timetable: Timetable,
        columns: Columns,
        whole_days: bool,
        discount: Callable[[float], float],
    ) -> None:
        self._project, self._timetable, self._discount = project, timetable, discount
        self._periods = Periods(project)
        self._edges = cache(self._periods.edges)
        self._describe_day = cache(partial(describe_day, project))
        self._always_open = bool(timetable.mine.open.all())
        alike: dict[object, list[Side]] = defaultdict(list)
        for limit in expand_each(project, columns):
            alike[gauge_key(limit)] += self._sides(limit)
        site = self._site = Site(columns, timetable.mine.open, whole_days)
        self._gauges = [(gauge_maker(site, s[0].limit), s) for s in alike.values() if s]

    def judge(self, done: Mapping[str, Placed]) -> tuple[list[Breach], list[Miss]]:
        """A breach for each run of periods that break a limit, and a miss for each soft period."""
        breaches: list[Breach] = []
        misses: list[Miss] = []
        if not self._gauges:
            return breaches, misses
        work = Work(self._project, self._timetable, done.values())
        for make_gauge, sides in self._gauges:
            gauge = make_gauge(work)
            for side in (self._site.with_purchases(each, work) for each in sides):
                reading = gauge.read(side)
                if side.sign < 0 and gauge.floor_needs_open_day and not self._always_open:
                    reading = reading._replace(missed=reading.missed & self._has_open_day(side))
                if not reading.missed.any():
                    continue
                if side.limit.penalty is None:
                    breaches += self._breaches(side, reading, gauge, work)
                else:
                    misses += self._misses(side, reading, side.limit.penalty)
        return breaches, misses

    def _sides(self, limit: Limit) -> Iterator[Side]:
        days = days_within(self._project, limit.first_day, limit.last_day)
        for sign, bound in ((1, limit.maximum), (-1, limit.minimum)):
            if days and bound is not None:
                edges = self._edges(Period.DAY if limit.at_once else limit.per, days)
                yield Side(limit, sign, bound, edges, self._periods.limit_shares(limit, edges))

    def _has_open_day(self, side: Side) -> Flags:
        return np.logical_or.reduceat(self._timetable.mine.open[: side.edges[-1]], side.edges[:-1])

    def _breaches(
        self, side: Side, reading: GaugeReading, gauge: Gauge, work: Work
    ) -> Iterator[Breach]:
        limit, sign = side.limit, side.sign
        # A cut period has a bound of its own, so it makes a run of its own.
        padded = np.concatenate(([0], reading.missed * side.shares, [0]))
        changes = (padded[1:] != padded[:-1]).nonzero()[0]
        begins, ends = changes[padded[changes + 1] > 0], changes[padded[changes] > 0]
        firsts, stops = side.edges[begins], side.edges[ends]
        signed = np.where(reading.missed, sign * reading.actual, -np.inf)
        worsts = sign * np.maximum.reduceat(signed, begins)
        unit = gauge.unit(limit, "period" if self._project.numbered_periods else limit.per)
        code, verdict = (
            ("limit-max", "above the Max") if sign > 0 else ("limit-min", "below the Min")
        )
        involved = work.involved(gauge.load.spells, firsts, stops)
        columns = (column.tolist() for column in (firsts, stops, worsts, side.shares[begins]))
        for first, stop, worst, share, ids in zip(*columns, involved, strict=True):
            when = self._describe_day(first)
            if stop > first + 1:
                when += f" to {self._describe_day(stop - 1)}"
            actual, allowed = _told_apart(worst, side.bound * share)
            figure, bound = f"{actual} {unit}", allowed if share == 1 else f"{side.bound:,.10g}"
            if sign > 0 and limit.raised_by:
                bound += " and what is bought"
            elif share < 1:
                bound = f"{allowed}, which is those days' share of {bound}"
            message = f"{limit.name}, {when}: {figure} is {verdict} of {bound}."
            yield Breach(code, message, tuple(ids))

    def _misses(self, side: Side, reading: GaugeReading, penalty: float) -> Iterator[Miss]:
        columns = side.edges[:-1], side.edges[1:], reading.actual, side.bounds, reading.amount
        rows = zip(*(column[reading.missed].tolist() for column in columns), strict=True)
        for first, stop, actual, bound, amount in rows:
            yield Miss(
                limit=side.limit.name,
                first_day=first,
                last_day=stop - 1,
                actual=actual,
                bound=bound,
                amount=amount,
                cost=amount * penalty * self._discount(stop),
            )


def _told_apart(*figures: float) -> list[str]:
    """To four figures or to whole units, or else to as many decimals as show that they differ."""
    for digits in range(4, 14):
        rounded = [float(f"{round(x, 9):.{max(digits, len(f'{abs(x):.0f}'))}g}") for x in figures]
        if len(set(rounded)) == len(figures):
            break
    return [f"{x:z,.15g}" for x in rounded]
