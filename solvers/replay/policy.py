"""One schedule, made ready to be followed through any number of scenarios."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from winze.model.analysis.physicals import Physicals
from winze.model.clock import snap_to_minute
from winze.model.columns import Flags, Floats, Integers
from winze.model.pace import slowed_days
from winze.model.placement import Placed
from winze.model.project import MINUTES_PER_DAY, GroupRule, Keep, Link, LinkType, Pause, Schedule
from winze.model.rules.limit_use import LimitUse
from winze.model.timing import WorkingDays, work_between
from winze.solvers.replay.arrays import (
    AT_ONCE,
    EXCLUSIVE,
    SHARED,
    SHARED_IN_MINUTES,
    STOCK,
    TOTAL,
    Calendars,
    Links,
    ReplayState,
    Rows,
    Stretches,
)
from winze.solvers.replay.dispatch import dispatch

_FROM_FINISH, _TO_FINISH = (LinkType.FS, LinkType.FF), (LinkType.FF, LinkType.SF)

_ROUNDING = 1e-9


class Policy:
    """Work may start `early_days` ahead of the plan, and as late as it must."""

    def __init__(self, plan: Physicals, keep: Keep, early_days: float = 0.0) -> None:
        self.plan, self._activities = plan, plan.project.activities
        self._links, of_lags = _links(plan)
        self.calendars, self._rows = _calendars(plan, of_lags), build_rows(plan)
        rows, paced = self._rows, np.zeros(len(self._activities), dtype=bool)
        if keep == Keep.TOTAL:
            owners = np.arange(len(paced)).repeat(np.diff(rows.first))
            paced[
                owners[np.isin(rows.kind[rows.row], (TOTAL, STOCK, SHARED, SHARED_IN_MINUTES))]
            ] = True
        self._allowance = np.zeros(len(rows.row))
        self._slowed = [placed for placed in plan.done.values() if placed.durations]
        self.stretches = _stretches(plan, paced, 0.0)
        self._play(self.stretches.durations, learning=True)
        if early_days:
            self.stretches = _stretches(plan, paced, early_days)

    def follow(self, durations: Floats) -> ReplayState:
        """What happens when the activities have these durations, and go at the plan's pace."""
        days, whole_days = durations.copy(), self.plan.whole_days
        for placed in self._slowed:
            change = durations[placed.place] - placed.activity.duration_days
            if change:
                own = placed.paces[-1] / placed.activity.duration_days
                last = work_between(placed.activity, placed.pauses)[-1] + change
                days[placed.place] = sum(placed.durations[:-1]) + slowed_days(last, own, whole_days)
                if last <= 0:
                    days[placed.place] = slowed_days(
                        durations[placed.place], placed.slowness, whole_days
                    )
            else:
                days[placed.place] = placed.duration_days
        return self._play(days, learning=False)

    def own_durations(self, run: ReplayState) -> Floats:
        """The durations as they came out, had no work been slowed."""
        durations, plan = run.durations.copy(), self.stretches
        for placed in self._slowed:
            last = run.at[placed.place]
            works = work_between(placed.activity, placed.pauses)[: last - plan.first[placed.place]]
            rest = (durations[placed.place] - plan.worked[last]) / plan.slowed[last]
            durations[placed.place] = round(sum(works) + rest, 9)
        return durations

    def schedule(self, run: ReplayState, places: list[int] | None = None) -> Schedule:
        """A run, or its activities at these places, as a schedule that the checker takes."""
        plan, starts, pauses, durations = self.stretches, {}, {}, {}
        for place in range(len(self._activities)) if places is None else places:
            if run.finishes[place] < np.inf:
                id_, head, last = self._activities[place].id, plan.first[place], run.at[place]
                starts[id_], placed = float(run.begins[head]), self.plan.done[id_]
                if last > head:
                    resumes = zip(placed.pauses, run.begins[head + 1 : last + 1], strict=False)
                    pauses[id_] = tuple(Pause(p.worked_days, float(day)) for p, day in resumes)
                if placed.durations:
                    rest = float(run.durations[place] - plan.worked[last])
                    durations[id_] = (*placed.durations[: last - head], rest)
        return Schedule(starts, pauses, durations=durations)

    def _play(self, durations: Floats, *, learning: bool) -> ReplayState:
        plan, rows, size = self.stretches, self._rows, len(durations)
        run = ReplayState(
            durations=durations.copy(),
            state=np.zeros(size, dtype=np.int64),
            at=plan.first[:-1].copy(),
            is_last=np.zeros(size, dtype=bool),
            begins=np.full(len(plan.owner), np.inf),
            ends=np.full(len(plan.owner), np.inf),
            finishes=np.full(size, np.inf),
            booked_until=np.zeros(size),
            pace=np.zeros(size),
            used=np.zeros(len(rows.caps)),
            holder=np.full(len(rows.kind), -1, dtype=np.int64),
            allowance=self._allowance,
            waits_for=np.full(size, -1, dtype=np.int64),
            sleeps_on=np.full(size, -1, dtype=np.int64),
            last_late=np.full(len(rows.kind), -1, dtype=np.int64),
            turn=np.full(size, size, dtype=np.int64),
        )
        queues = np.zeros((2, len(plan.owner)), dtype=np.int64)
        dispatch(self.calendars, plan, self._links, rows, run, queues, learning)
        return run


def _calendars(plan: Physicals, of_lags: list[WorkingDays]) -> Calendars:
    own = [plan.timetable.working_days(activity) for activity in plan.project.activities]
    own += of_lags
    numbers = {days: number for number, days in enumerate(dict.fromkeys(own))}
    is_open = np.array([days.open for days in numbers])
    return Calendars(
        of=np.array([numbers[days] for days in own], dtype=np.int64),
        worked_by=np.pad(is_open.cumsum(axis=1, dtype=np.int64), ((0, 0), (1, 0))),
        open_days=np.argsort(~is_open, axis=1, kind="stable").astype(np.int64),
    )


def _stretches(plan: Physicals, paced: Flags, early_days: float) -> Stretches:
    project, step = plan.project, 1.0 if plan.whole_days else 1 / MINUTES_PER_DAY
    activities, rows = project.activities, []
    timed = {link.successor for link in project.links if link.max_lag_days is not None}
    for placed in plan.done.values():
        fixed, floor = placed.activity.fixed_start, placed.activity.earliest_start or 0.0
        floor = max(snap_to_minute(floor), 0.0)
        lengths = placed.durations or work_between(placed.activity, placed.pauses)
        marks = itertools.accumulate(lengths, initial=0.0)
        for (begin, _), worked, pace in zip(placed.sections, marks, placed.paces, strict=False):
            slowed = pace / placed.activity.duration_days if placed.durations else 1.0
            due = offered = max(begin - early_days, floor)
            if fixed is not None and not worked:
                due = offered = round(fixed / step) * step
            elif placed.activity.id in timed and not worked:
                offered = floor
            rows.append((placed.place, worked, slowed, begin, due, offered))
    owners, worked_at, paces, planned, dues, offers = np.array(rows, float).reshape(-1, 6).T.copy()
    owner = owners.astype(np.int64)
    durations = np.array([activity.duration_days for activity in activities], dtype=float)
    finishes = np.full(len(activities), np.inf)
    for placed in plan.done.values():
        durations[placed.place], finishes[placed.place] = placed.duration_days, placed.finish
    forced = _forced(plan)
    return Stretches(
        first=np.searchsorted(owner, np.arange(len(activities) + 1)).astype(np.int64),
        owner=owner,
        worked=worked_at,
        slowed=paces,
        planned=planned,
        due=dues,
        offered=offers,
        order=np.lexsort((durations[owner] > 0, planned, offers)).astype(np.int64),
        durations=durations,
        finishes=finishes,
        sections=np.array([a.section_days or 0.0 for a in activities], dtype=float)[owner] * paces,
        urgent=np.array(
            [a.id in timed or (a.fixed_start, a.deadline) != (None, None) for a in activities]
        ),
        forced=np.array([activity.id in forced for activity in activities]),
        paced=paced,
        step=step,
    )


def _forced(plan: Physicals) -> set[str]:
    """Work that must be done, and all that it needs: dropping it would pass for a saving."""
    project, needs = plan.project, defaultdict(list)
    for link in project.links:
        needs[link.successor].append(link.predecessor)
    todo = [activity.id for activity in project.activities if activity.required]
    todo += [k.successor for k in project.links if k.must_follow and k.predecessor in plan.done]
    todo = [id_ for id_ in todo if id_ in plan.done]
    forced = set(todo)
    while todo:
        new = set(needs[todo.pop()]) - forced
        forced |= new
        todo += new
    return forced


def _links(plan: Physicals) -> tuple[Links, list[WorkingDays]]:
    """Those between planned activities, and the calendars of their lags.

    Plain links get negative choices, each its own.
    """
    of_lags: dict[WorkingDays, int] = {}
    done, choices, rows = plan.done, dict[tuple[str, str], int](), []
    for number, link in enumerate(plan.project.links):
        first, then = done.get(link.predecessor), done.get(link.successor)
        if first is not None and then is not None:
            choice = -1 - number
            if link.any_of:
                choice = choices.setdefault((link.successor, link.any_of), len(choices))
            share = (link.type in _FROM_FINISH) + link.lag_share
            to_finish = link.type in _TO_FINISH and then.duration_days > 0
            moment, share = first.reaches(plan.timetable, share), _share_of_days(first, share)
            from_finish, gap = link.type in _FROM_FINISH, np.inf
            if link.max_lag_days is not None:
                gap = then.start - (first.finish if from_finish else first.start)
            ends, own = (then.place, choice, first.place), -1
            if link.calendar and link.lag_days:
                days = plan.timetable.lag_days(link)
                own = of_lags.setdefault(days, len(plan.columns) + len(of_lags))
            rows.append((*ends, share, link.lag_days, own, to_finish, moment, gap, from_finish))
    after, choice_of, before, shares, lags, calendars, to_finishes, moments, gaps, from_finishes = (
        np.array(sorted(rows), dtype=float).reshape(-1, 10).T.copy()
    )
    links = Links(
        first=np.searchsorted(after, np.arange(len(plan.columns) + 1)).astype(np.int64),
        before=before.astype(np.int64),
        choice=choice_of.astype(np.int64),
        share=shares,
        lag=lags,
        calendar=calendars.astype(np.int64),
        to_finish=to_finishes.astype(bool),
        planned=moments,
        gap=gaps,
        from_finish=from_finishes.astype(bool),
    )
    return links, list(of_lags)


def _share_of_days(placed: Placed, share: float) -> float:
    """A share of an activity's work, as a share of the days that the plan gives it."""
    if not placed.durations or share in (0, 1):
        return share
    works, within = work_between(placed.activity, placed.pauses), min(max(share, 0), 1)
    own = placed.activity.duration_days
    days = np.interp(within * own, np.cumsum([0, *works]), np.cumsum([0, *placed.durations]))
    return float(days + (share - within) * own) / placed.duration_days


def is_sure(link: Link) -> bool:
    """Whether waiting for what can be seen is enough to keep a link."""
    plain = not (link.lag_share or link.any_of or link.must_follow) and link.max_lag_days is None
    return plain and link.type not in _TO_FINISH and link.lag_days >= 0


# The limits and groups that a replay can keep by holding a start back.


class _Row(NamedTuple):
    kind: int
    places: Integers
    amounts: Floats
    edges: Integers
    caps: Floats


def build_rows(plan: Physicals) -> Rows:
    """A blend has no row, as grades are not known ahead. Nor has a floor on plain or ready work."""
    project = plan.project
    steered = (use for use in plan.limit_use if not (use.limit.weight or use.limit.is_stepped))
    rows = [row for use in steered for row in _sides(plan, use)]
    place = {activity.id: index for index, activity in enumerate(project.activities)}
    for group in project.groups:
        if group.rule == GroupRule.NO_OVERLAP:
            places = np.array([place[id_] for id_ in set(group.members)], dtype=np.int64)
            rows.append(_Row(EXCLUSIVE, places, np.ones(len(places)), np.arange(2), np.ones(1)))
    calendars: dict[bytes, int] = {}
    own = [calendars.setdefault(row.edges.tobytes(), len(calendars)) for row in rows]
    periods = np.full((len(calendars), project.horizon_days), -1, dtype=np.int64)
    for number, edges in enumerate(np.frombuffer(key, np.int64) for key in calendars):
        periods[number, edges[0] : edges[-1]] = np.arange(len(edges) - 1).repeat(np.diff(edges))
    places = np.concatenate([np.zeros(0, dtype=np.int64), *(row.places for row in rows)])
    order = np.argsort(places, kind="stable")
    return Rows(
        first=np.searchsorted(places[order], np.arange(len(place) + 1)).astype(np.int64),
        row=np.arange(len(rows), dtype=np.int64).repeat([len(r.places) for r in rows])[order],
        amount=np.concatenate([np.zeros(0), *(row.amounts for row in rows)])[order],
        kind=np.array([row.kind for row in rows], dtype=np.int64),
        signed=np.array([r.kind == STOCK or r.amounts.min() < 0 for r in rows], dtype=bool),
        calendar=np.array(own, dtype=np.int64),
        periods=periods,
        offset=np.cumsum([0, *(len(row.caps) for row in rows)], dtype=np.int64),
        caps=np.concatenate([np.zeros(0), *(row.caps for row in rows)]),
    )


def _sides(plan: Physicals, use: LimitUse) -> Iterator[_Row]:
    limit, columns, edges = use.limit, plan.columns, use.edges.astype(np.int64)
    amounts, places = np.zeros(len(columns)), columns.matching(limit.where)
    amounts[places] = 1.0 if limit.quantity is None else columns.quantity(limit.quantity)[places]
    kind, level = AT_ONCE if limit.at_once else TOTAL, np.zeros(len(edges) - 1)
    if limit.holds_one_each:
        amounts = np.sign(amounts)
    elif rate := limit.shared_rate:
        kind, amounts = SHARED if plan.whole_days else SHARED_IN_MINUTES, amounts / rate
    if balance := limit.balance:
        if balance.less is not None:
            takers = columns.matching(balance.less_where)
            amounts[takers] -= columns.quantity(balance.less)[takers]
        drawn_days = plan.timetable.mine.open[edges[0] :].cumsum()[edges[1:] - edges[0] - 1]
        kind, level = STOCK, balance.opening - balance.daily_draw * drawn_days
        edges[0] = 0  # what comes before the first day counts towards the stock too
    places = np.flatnonzero(amounts)
    for sign, bound, broken in (1, limit.maximum, use.over), (-1, limit.minimum, use.under):
        if bound is None or not np.any(sign * amounts > 0):
            continue
        # Where the plan is let off, by a penalty or by rounding, a replay may go as far.
        bounds = use.caps if sign > 0 else -use.floors
        caps = np.maximum(sign * use.used, bounds)
        if limit.penalty is None:
            caps[broken] = bounds[broken]
        caps += _ROUNDING * np.maximum(np.abs(caps), np.abs(amounts).max()) - sign * level
        yield _Row(kind, places, sign * amounts[places], edges, caps)
