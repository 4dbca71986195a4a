"""The checker's part for limits: daily use, added up by calendar period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from winze.model.breach import Breach
from winze.model.clock import MINUTE, describe_day
from winze.model.project import Activity, Limit, Period, Project

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

RELATIVE_TOLERANCE = 1e-6
_NUMPY_UNIT = {Period.DAY: "D", Period.MONTH: "M", Period.YEAR: "Y"}


@dataclass(frozen=True, slots=True)
class _Usage:
    """What the activities under one quantity and filter use on each day of the horizon."""

    daily: Floats
    leeway: Floats  # what rounding their times to the minute could move into or out of a day
    ids: Sequence[str]
    first_days: Integers
    last_days: Integers


def limit_breaches(
    project: Project, starts: Mapping[str, float], whole_days: bool
) -> Iterator[Breach]:
    """One breach for each run of consecutive periods in which a limit is broken."""
    scheduled = [activity for activity in project.activities if activity.id in starts]
    alike = defaultdict(list)
    for limit in project.limits:
        alike[limit.quantity, limit.where].append(limit)
    for (quantity, where), limits in alike.items():
        chosen = scheduled
        for column, values in where:
            chosen = [a for a in chosen if a.attributes.get(column, "") in values]
        if quantity is None:
            usage = _running_at_once(chosen, starts, project.horizon_days)
        else:
            usage = _spread(chosen, quantity, starts, project.horizon_days, whole_days)
        for limit in limits:
            yield from _breaches(project, limit, usage)


def _days(times: Floats, horizon: int) -> Integers:
    """The day of each time, with one spare day for all before the horizon and one for all after."""
    return np.clip(np.floor(times), -1, horizon).astype(np.int64)


def _running_at_once(
    activities: Sequence[Activity], starts: Mapping[str, float], horizon: int
) -> _Usage:
    lasting = [activity for activity in activities if activity.duration_days > MINUTE]
    begin = np.array([starts[a.id] for a in lasting], dtype=float)
    # A minute short, so that an activity may hand over to the next within the same minute.
    end = begin + np.array([a.duration_days for a in lasting], dtype=float) - MINUTE
    begins, ends, midnights = np.sort(begin), np.sort(end), np.arange(horizon)
    daily = np.zeros(horizon + 1)
    daily[:horizon] = np.searchsorted(begins, midnights) - np.searchsorted(ends, midnights)
    at_begins = np.searchsorted(begins, begins, "right") - np.searchsorted(ends, begins, "right")
    np.maximum.at(daily, _days(begins, horizon), at_begins)
    ids = [activity.id for activity in lasting]
    return _Usage(daily, np.zeros(horizon), ids, _days(begin, horizon), _days(end, horizon))


def _spread(
    activities: Sequence[Activity],
    quantity: str,
    starts: Mapping[str, float],
    horizon: int,
    whole_days: bool,
) -> _Usage:
    users = [activity for activity in activities if activity.quantities.get(quantity)]
    amount = np.array([a.quantities[quantity] for a in users], dtype=float)
    duration = np.array([a.duration_days for a in users], dtype=float)
    begin = np.array([starts[a.id] for a in users], dtype=float)
    end = begin + duration
    first, last = _days(begin, horizon), _days(end, horizon)
    milestone = duration == 0
    first[milestone] = last[milestone] = np.minimum(first[milestone], horizon - 1)
    rate = np.divide(amount, duration, out=np.zeros_like(amount), where=~milestone)
    daily, leeway = np.zeros(horizon + 1), np.zeros(horizon + 1)  # the last is the spare day
    np.add.at(
        daily, first, np.where(milestone, amount, rate * (np.minimum(end, first + 1) - begin))
    )
    longer = last > first
    np.add.at(daily, last[longer], (rate * (end - last))[longer])
    # Not a running sum of rate changes, whose rounding would leave a residue on idle days.
    for after, before, per_day in zip(first.tolist(), last.tolist(), rate.tolist(), strict=True):
        if before > after + 1:
            daily[after + 1 : before] += per_day
    if not whole_days:
        np.add.at(leeway, first, np.abs(rate) * MINUTE)
        np.add.at(leeway, last[longer], np.abs(rate[longer]) * MINUTE)
    last_worked = np.maximum(first, last - (end == last))
    return _Usage(daily, leeway, [activity.id for activity in users], first, last_worked)


def _breaches(project: Project, limit: Limit, usage: _Usage) -> Iterator[Breach]:
    first = max(limit.first_day or 0, 0)
    stop = project.horizon_days
    if limit.last_day is not None:
        stop = min(stop, limit.last_day + 1)
    if first >= stop:
        return
    dates = np.datetime64(project.start, "D") + np.arange(first, stop)
    periods = dates.astype(f"datetime64[{_NUMPY_UNIT[limit.per]}]")
    offsets = np.unique(periods, return_index=True)[1]
    daily = usage.daily[first:stop]
    totals = (np.maximum if limit.quantity is None else np.add).reduceat(daily, offsets)
    tolerance = RELATIVE_TOLERANCE * np.maximum(1, np.add.reduceat(np.abs(daily), offsets))
    tolerance += np.add.reduceat(usage.leeway[first:stop], offsets)
    edges = [*(first + offsets).tolist(), stop]
    for bound, sign in ((limit.maximum, 1), (limit.minimum, -1)):
        if bound is None:
            continue
        for begin, end in _runs(sign * totals > sign * bound + tolerance):
            worst = sign * float(np.max(sign * totals[begin:end]))
            yield _breach(project, limit, usage, range(edges[begin], edges[end]), worst, bound)


def _runs(flags: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The half-open ranges in which `flags` is true."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(changes[::2], changes[1::2], strict=True)


def _breach(
    project: Project, limit: Limit, usage: _Usage, days: range, worst: float, bound: float
) -> Breach:
    when = describe_day(project, days[0])
    if len(days) > 1:
        when += f" to {describe_day(project, days[-1])}"
    period = "period" if project.numbered_periods else limit.per
    unit = "running at once" if limit.quantity is None else f"{limit.quantity} in a {period}"
    code, side = ("limit-max", "above the Max") if worst > bound else ("limit-min", "below the Min")
    message = f"{limit.name}, {when}: {worst:,.8g} {unit} is {side} of {bound:,.10g}."
    involved = np.flatnonzero((usage.first_days <= days[-1]) & (usage.last_days >= days[0]))
    return Breach(code, message, tuple(usage.ids[index] for index in involved.tolist()))
