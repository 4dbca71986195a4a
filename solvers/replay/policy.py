"""One schedule, made ready to be followed through any number of scenarios."""

from collections import defaultdict

import numpy as np

from winze.model.clock import snap_to_minute
from winze.model.columns import Flags, Floats
from winze.model.physicals import Physicals
from winze.model.placement import Placed
from winze.model.project import MINUTES_PER_DAY, Keep, Link, LinkType, Pause, Schedule
from winze.solvers.replay.arrays import STOCK, TOTAL, Calendars, Links, Run, Stretches
from winze.solvers.replay.dispatch import dispatch
from winze.solvers.replay.rows import build_rows

_FROM_FINISH, _TO_FINISH = (LinkType.FS, LinkType.FF), (LinkType.FF, LinkType.SF)


class Policy:
    """Work may start `early_days` ahead of the plan, and as late as it must."""

    def __init__(self, plan: Physicals, keep: Keep, early_days: float = 0.0) -> None:
        self.plan, self._activities = plan, plan.project.activities
        self.calendars, self._rows = _calendars(plan), build_rows(plan)
        self._links = _links(plan)
        rows, paced = self._rows, np.zeros(len(self._activities), dtype=bool)
        if keep == Keep.TOTAL:
            owners = np.arange(len(paced)).repeat(np.diff(rows.first))
            paced[owners[np.isin(rows.kind[rows.row], (TOTAL, STOCK))]] = True
        self._allowance = np.zeros(len(rows.row))
        self.stretches = _stretches(plan, paced, 0.0)
        self._play(self.stretches.durations, learning=True)
        if early_days:
            self.stretches = _stretches(plan, paced, early_days)

    def follow(self, durations: Floats) -> Run:
        """What happens when the activities take these durations."""
        return self._play(durations, learning=False)

    def schedule(self, run: Run, places: list[int] | None = None) -> Schedule:
        """A run, or its activities at these places, as a schedule that the checker takes."""
        first, worked, starts, pauses = self.stretches.first, self.stretches.worked, {}, {}
        for place in range(len(self._activities)) if places is None else places:
            if run.finishes[place] < np.inf:
                id_, head, last = self._activities[place].id, first[place], run.at[place]
                starts[id_] = float(run.begins[head])
                if last > head:
                    later = range(head + 1, last + 1)
                    pauses[id_] = tuple(Pause(worked.item(k), run.begins.item(k)) for k in later)
        return Schedule(starts, pauses)

    def _play(self, durations: Floats, *, learning: bool) -> Run:
        plan, rows, size = self.stretches, self._rows, len(durations)
        run = Run(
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


def _calendars(plan: Physicals) -> Calendars:
    own = [plan.timetable.working_days(activity) for activity in plan.project.activities]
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
        for worked, begin in ((0.0, placed.start), *placed.pauses):
            due = offered = max(begin - early_days, floor)
            if fixed is not None and not worked:
                due = offered = round(fixed / step) * step
            elif placed.activity.id in timed and not worked:
                offered = floor
            rows.append((placed.place, worked, begin, due, offered))
    owners, worked_at, planned, dues, offers = np.array(rows, dtype=float).reshape(-1, 5).T.copy()
    owner = owners.astype(np.int64)
    durations = np.array([activity.duration_days for activity in activities], dtype=float)
    finishes = np.full(len(activities), np.inf)
    finishes[[p.place for p in plan.done.values()]] = [p.finish for p in plan.done.values()]
    forced = _forced(plan)
    return Stretches(
        first=np.searchsorted(owner, np.arange(len(activities) + 1)).astype(np.int64),
        owner=owner,
        worked=worked_at,
        planned=planned,
        due=dues,
        offered=offers,
        order=np.lexsort((durations[owner] > 0, planned, offers)).astype(np.int64),
        durations=durations,
        finishes=finishes,
        sections=np.array([a.section_days or 0.0 for a in activities], dtype=float),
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


def _links(plan: Physicals) -> Links:
    """Those between planned activities. Plain links get negative choices, each its own."""
    done, choices, rows = plan.done, dict[tuple[str, str], int](), []
    for number, link in enumerate(plan.project.links):
        first, then = done.get(link.predecessor), done.get(link.successor)
        if first is not None and then is not None:
            choice = -1 - number
            if link.any_of:
                choice = choices.setdefault((link.successor, link.any_of), len(choices))
            share = (link.type in _FROM_FINISH) + link.lag_share
            to_finish = link.type in _TO_FINISH and then.activity.duration_days > 0
            moment = _moment(plan, first, share)
            from_finish, gap = link.type in _FROM_FINISH, np.inf
            if link.max_lag_days is not None:
                gap = then.start - (first.finish if from_finish else first.start)
            ends = then.place, choice, first.place
            rows.append((*ends, share, link.lag_days, to_finish, moment, gap, from_finish))
    after, choice_of, before, shares, lags, to_finishes, moments, gaps, from_finishes = (
        np.array(sorted(rows), dtype=float).reshape(-1, 9).T.copy()
    )
    return Links(
        first=np.searchsorted(after, np.arange(len(plan.columns) + 1)).astype(np.int64),
        before=before.astype(np.int64),
        choice=choice_of.astype(np.int64),
        share=shares,
        lag=lags,
        to_finish=to_finishes.astype(bool),
        planned=moments,
        gap=gaps,
        from_finish=from_finishes.astype(bool),
    )


def _moment(plan: Physicals, placed: Placed, share: float) -> float:
    if share == 1:
        return placed.finish
    days, within = placed.activity.duration_days, min(max(share, 0), 1)
    reached = plan.timetable.reaches(placed.activity, placed.start, placed.pauses, within * days)
    return reached + (share - within) * days


def is_sure(link: Link) -> bool:
    """Whether waiting for what can be seen is enough to keep a link."""
    plain = not (link.lag_share or link.any_of or link.must_follow) and link.max_lag_days is None
    return plain and link.type not in _TO_FINISH and link.lag_days >= 0
