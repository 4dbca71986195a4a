"""Limits from the status date on. Where fixed work alone breaks one, it gives way to that work."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from winze.model.clock import describe_day
from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.findings import Finding
from winze.model.forecast.schedules import carried_on
from winze.model.periods import Periods
from winze.model.placement import Placed, schedule_of
from winze.model.project import Limit, Period, Project, Schedule
from winze.model.rules.levelling import levelled
from winze.model.rules.limit_use import LimitUse, limit_use_of
from winze.model.rules.limits import expand_each
from winze.model.rules.room import is_plain_cap
from winze.model.timing import Timetable, days_within

_HAIR = 1e-9  # of a limit: more than sums may differ by, and less than the solver forgives


def from_day(project: Project, limit: Limit, day: int) -> Limit:
    """The limit without its earlier days. A stock has had their draw."""
    days, balance = days_within(project, limit.first_day, limit.last_day), limit.balance
    if day <= days.start:
        return limit
    if balance is not None and balance.daily_draw:
        drawn = balance.daily_draw * int(Timetable(project).mine.open[days.start : day].sum())
        balance = replace(balance, opening=balance.opening - drawn)
    return replace(limit, first_day=day, balance=balance)


def in_pieces(
    project: Project, limit: Limit, edges: Integers, floors: Floats, caps: Floats
) -> Iterator[Limit]:
    """The limit with its own Min and Max in each period; where one is not finite, with none."""
    sides = [[x if math.isfinite(x) else None for x in side.tolist()] for side in (floors, caps)]
    first = 0
    for (least, most), alike in itertools.groupby(zip(*sides, strict=True)):
        stop = first + len([*alike])
        last = limit.last_day if stop == len(caps) else int(edges[stop]) - 1
        if (least, most) != (None, None):
            piece = from_day(project, limit, int(edges[first]))
            yield replace(piece, minimum=least, maximum=most, last_day=last)
        first = stop


def open_limits(project: Project, today: int) -> tuple[tuple[Limit, ...], tuple[Limit, ...]]:
    """Each hard limit from the period of `today` on, and the hard caps of earlier periods."""
    periods, ahead, past = Periods(project), [], []
    for limit in project.limits:
        if not (days := days_within(project, limit.first_day, limit.last_day)):
            continue
        if limit.penalty is not None:  # what past misses cost is part of the NPV
            ahead.append(limit)
            continue
        first = max(min(today, days.stop), days.start)
        if first < days.stop and not (limit.at_once or limit.balance):
            edges = periods.edges(limit.per, days)
            first = int(edges[edges <= first][-1])  # the period's totals so far count
        if first < days.stop:
            ahead.append(from_day(project, limit, first))
        is_cap = limit.maximum is not None and limit.balance is None
        if is_cap and first > days.start:
            past.append(replace(limit, minimum=None, last_day=first - 1))
    return tuple(ahead), tuple(past)


def past_excesses(project: Project, past: tuple[Limit, ...]) -> Iterator[Finding]:
    done = Schedule({a.id: a.fixed_start or 0.0 for a in project.activities if a.part})
    for use in limit_use_of(replace(project, limits=past), done) if past else ():
        if use.over.any():
            yield _warning(project, use, use.over, "Max", "Work already done", "It is history")


class Easer:
    """`settled` is the first day on which free work may start, and `reach` the day by which all
    that has begun or is frozen has ended. `plan` is the last plan.
    """

    def __init__(
        self,
        project: Project,
        fixed: Mapping[str, Placed],
        plan: Schedule | None,
        settled: int,
        reach: float,
    ) -> None:
        self._project, self._fixed, self._plan = project, fixed, plan
        self._settled, self._reach = settled, reach
        self._columns, self._whole_days = Columns(project.activities), project.whole_days
        self._limits = expand_each(project, self._columns)
        self._alone = self._uses(schedule_of(fixed), project.horizon_days)
        self.warnings: list[Finding] = []

    def limits(self) -> Iterator[Limit]:
        """A limit with an Each stays one row, unless it has to give way for some value."""
        numbers = itertools.count()
        for whole in self._project.limits:
            own = expand_each(replace(self._project, limits=(whole,)), self._columns)
            pieces = [piece for _ in own for piece in self._eased(next(numbers))]
            yield from [whole] if tuple(pieces) == own else pieces

    def _uses(self, schedule: Schedule, horizon: int) -> dict[int, LimitUse]:
        hard = [(n, limit) for n, limit in enumerate(self._limits) if limit.penalty is None]
        probes = tuple(replace(limit, name=str(n)) for n, limit in hard)
        probed = replace(self._project, limits=probes, horizon_days=horizon)
        return {int(use.limit.name): use for use in limit_use_of(probed, schedule)}

    @cached_property
    def _so_far(self) -> dict[int, LimitUse]:
        return self._uses(schedule_of(self._fixed), self._settled)

    @cached_property
    def _carried_on(self) -> dict[int, LimitUse]:
        return self._uses(carried_on(self._project, self._plan), self._project.horizon_days)

    def _eased(self, number: int) -> Iterator[Limit]:
        limit = self._limits[number]
        if (use := self._alone.get(number)) is None:
            yield limit
            return
        use = replace(use, limit=limit)
        caps, floors = self._caps(number, use), self._floors(number, use)
        yield from in_pieces(self._project, limit, use.edges, floors, caps)

    def _caps(self, number: int, use: LimitUse) -> Floats:
        if (most := use.limit.maximum) is None:
            return np.full(len(use.used), np.inf)
        if is_plain_cap(use.limit, self._columns):
            eased = use.used > use.caps + _HAIR * max(most, 1)
            eased &= use.over | (use.limit.machines is None)  # a hair is not worth a machine
            figures = use.used * (1 if use.limit.at_once else 1 + _HAIR) - use.raised
            figures = np.ceil(figures - _HAIR) if use.limit.machines else figures
        else:
            eased, figures = self._beyond_cure(number, use, 1)
        self._warn(use, eased & use.over, "Max")
        return np.where(eased, figures / use.shares, most)

    def _floors(self, number: int, use: LimitUse) -> Floats:
        limit, (firsts, stops) = use.limit, (use.edges[:-1], use.edges[1:])
        floors = np.full(len(use.used), -np.inf if limit.minimum is None else float(limit.minimum))
        if limit.minimum is None:
            return floors
        if limit.weight or limit.balance or limit.minimum < 0:
            eased, figures = self._beyond_cure(number, use, -1)
            self._warn(use, eased, "Min")
            return np.where(eased, figures / use.shares, floors)
        closed = stops <= self._settled
        self._warn(use, closed & use.under, "Min")
        floors[closed & (use.under | (limit.at_once and not self._whole_days))] = -np.inf
        for k in np.flatnonzero(use.under & ~closed & (firsts < self._settled)).tolist():
            most = self._most_to_be_had(number, k, int(stops[k]))
            if most < (floor := use.floors[k]) * (1 - _HAIR):
                # The days that are left then need only their share of it.
                share = (stops[k] - self._settled) / (stops[k] - firsts[k])
                floor = min(self._so_far[number].used[-1] + share * floor, most * (1 - _HAIR))
                floors[k] = floor / use.shares[k]
                self.warnings.append(_behind(self._project, use, k, floor))
        return floors

    def _most_to_be_had(self, number: int, period: int, until: int) -> float:
        """By the last plan, or else with the work that counts towards the limit put first."""
        project, limit = self._project, self._limits[number]
        chosen = (project.activities[place] for place in self._columns.matching(limit.where))
        rates = {
            a.id: amount / max(a.duration_days, 1.0)
            for a in chosen
            if (amount := a.quantities.get(limit.quantity, 0.0) if limit.quantity else 1.0) > 0
        }
        orders = [{id_: -start for id_, start in self._plan.starts.items()}] if self._plan else []
        trials = (levelled(project, self._fixed, order, until) for order in (*orders, rates))
        uses = (self._uses(trial, project.horizon_days)[number] for trial in trials)
        return max(float(use.least[period]) for use in uses)

    def _beyond_cure(self, number: int, use: LimitUse, sign: int) -> tuple[Flags, Floats]:
        """Where a blend or a stock gives way, and to what. Other work may mend it in time."""

        def side(reading: LimitUse) -> tuple[Flags, Floats]:
            return (reading.over, reading.used) if sign > 0 else (reading.under, -reading.least)

        (missed, figures), firsts = side(use), use.edges[:-1]
        eased, near = missed & (firsts < self._settled), firsts < self._reach
        if (missed & (near | (firsts == self._settled))).any():
            still_missed, carried = side(self._carried_on[number])
            hopeless = missed & still_missed
            eased |= hopeless & (near | (firsts == self._settled))
            # A stock stays out of its band for as long as the plan would leave it there.
            if use.limit.balance and eased.any():
                first = np.flatnonzero(eased)[-1] + 1
                tail = slice(first, first + np.argmin(np.append(hopeless[first:], False)))
                eased[tail], figures = True, figures.copy()
                figures[tail] = np.minimum(figures, carried)[tail].max(initial=-np.inf)
        return eased, sign * (figures + _HAIR * np.abs(figures))

    def _warn(self, use: LimitUse, eased: Flags, side: str) -> None:
        if eased.any():
            remedy = "There the limit gives way to that work; check the progress and the limit"
            who = "Work that has begun or is fixed"
            self.warnings.append(_warning(self._project, use, eased, side, who, remedy))


def _warning(
    project: Project, use: LimitUse, missed: Flags, side: str, who: str, remedy: str
) -> Finding:
    periods, limit = np.flatnonzero(missed), use.limit
    worst = use.used[missed].max() if side == "Max" else use.least[missed].min()
    bound = (use.caps if side == "Max" else use.floors)[periods[0]]
    first, last = int(use.edges[periods[0]]), int(use.edges[periods[-1] + 1]) - 1
    when = f"on {describe_day(project, first)}"
    if last > first:
        unit = "day" if use.per == Period.DAY else "period"
        count = f"{len(periods):,} {unit}s " * (len(periods) > 1)
        when = f"{'in ' if count else ''}{count}from {describe_day(project, first)} to "
        when += describe_day(project, last)
    return Finding(
        code="over-limit" if side == "Max" else "under-limit",
        file=project.sources.of(limit),
        row=limit.row,
        problem=f"{who} breaks {limit.name} {when}: {round(worst, 6) + 0:,.8g} {use.unit} at "
        f"worst, against a {side} of {bound:,.10g}",
        remedy=remedy,
    )


def _behind(project: Project, use: LimitUse, period: int, floor: float) -> Finding:
    last = describe_day(project, int(use.edges[period + 1]) - 1)
    return Finding(
        code="under-limit",
        file=project.sources.limits,
        row=use.limit.row,
        problem=f"{use.limit.name} is out of reach in the period to {last}, so its Min there "
        f"is {floor:,.6g} and not {use.floors[period]:,.8g}",
        remedy="To make up the shortfall, add a Min for the days that are left",
    )
