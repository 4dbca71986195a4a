"""A schedule and the rules that its replay steers by, as flat arrays. Times are days."""

import math
from typing import NamedTuple

from winze.model.columns import Flags, Floats, Integers
from winze.solvers.core.jit import called, inlined

# Kinds of row. Each caps a signed sum, so a floor is a cap on the negative.
# Those from AT_ONCE on are all at once. Of shared machines, work holds its amount a day, and where
# times are in minutes the checker allows one more on each duration.
TOTAL, EXCLUSIVE, STOCK, AT_ONCE, SHARED, SHARED_IN_MINUTES = range(6)
WAITING, RUNNING, DONE, DROPPED = range(4)

NOISE, MINUTE = 1e-7, 1 / 1440  # days


class Calendars(NamedTuple):
    of: Integers  # each activity's, and after them those on which lags run
    worked_by: Integers  # by calendar and day: the open days before it
    open_days: Integers  # by calendar: its open days in order


class Stretches(NamedTuple):
    """The plan: each activity is one stretch of work, or several if it pauses."""

    first: Integers  # of each activity, and then their number
    owner: Integers
    worked: Floats  # the days of its activity's work before it, at the plan's pace
    slowed: Floats  # the days that it takes for each day of its activity's own duration
    planned: Floats  # its start
    due: Floats  # the earliest that it may start, unless a max lag calls it forward
    offered: Floats  # the earliest that it may start at all
    order: Integers  # in which they are offered
    sections: Floats  # the least days that the pause before it may leave
    durations: Floats  # of activities, as planned
    finishes: Floats
    urgent: Flags  # has a date to keep, and so goes first
    forced: Flags  # is started even if it cannot end inside the horizon
    paced: Flags  # a limit counts its quantities by the day, so its pace shows once it has begun
    step: float


class Links(NamedTuple):
    """By successor. Links of one `choice` lie together, and one of them is enough."""

    first: Integers
    before: Integers
    choice: Integers
    share: Floats  # of the predecessor's work, from which the lag counts
    lag: Floats
    calendar: Integers  # the place in `Calendars.of` of the one that the lag runs on, or -1
    to_finish: Flags
    planned: Floats  # when the plan reaches that share
    gap: Floats  # under a max lag, the plan's wait from the tied end to the start; else infinite
    from_finish: Flags


class Rows(NamedTuple):
    """Limits and groups. An entry is what one activity puts on one row."""

    first: Integers  # entry of each activity
    row: Integers
    amount: Floats
    kind: Integers
    signed: Flags  # some work takes away from the row, so the plan may lean on later starts
    calendar: Integers  # of each row, in `periods`
    periods: Integers  # by calendar and day: the period, or -1
    offset: Integers  # of each row in `caps`, and then their number
    caps: Floats


class ReplayState(NamedTuple):
    """One replay: its state while it lasts, and its outcome."""

    durations: Floats  # as drawn; a limit or a link to the finish may lengthen one
    state: Integers
    at: Integers  # the stretch that is running, or is next
    is_last: Flags  # whether that stretch, once begun, runs to its activity's finish
    begins: Floats  # of stretches; infinite if never begun
    ends: Floats
    finishes: Floats
    booked_until: Floats
    pace: Floats  # the share of its quantities that a day's work is booked at
    used: Floats  # as `caps`; for an exclusive row, when its holder began
    holder: Integers  # of each exclusive row, from its start to its finish, or -1
    allowance: Floats  # of each entry: by how much the plan itself goes over the cap
    waits_for: Integers  # an activity, -1 for nothing, or -2 less a row
    sleeps_on: Integers  # an activity until whose finish it need not be looked at, or -1
    last_late: Integers  # of each row: the latest user to finish behind the plan
    turn: Integers  # in which activities were started or dropped


# Working time, and what running work has booked of each limit.


@inlined
def is_open(calendars: Calendars, a: int, day: int) -> bool:
    worked_by = calendars.worked_by[calendars.of[a]]
    return bool(day >= len(worked_by) - 1 or worked_by[day + 1] > worked_by[day])


@called
def clock(calendars: Calendars, a: int, instant: float) -> float:
    """The working days from day 0 to that instant."""
    worked_by = calendars.worked_by[calendars.of[a]]
    day = min(int(instant), len(worked_by) - 1)
    return float(worked_by[day] + (instant - day) * is_open(calendars, a, day))


@called
def after(calendars: Calendars, a: int, begin: float, work: float) -> float:
    """The earliest instant at which `work` days have been worked since `begin`."""
    worked_by = calendars.worked_by[calendars.of[a]]
    horizon = len(worked_by) - 1
    if work <= NOISE or worked_by[horizon] == horizon:
        return begin + work
    target = clock(calendars, a, begin) + work
    if target > worked_by[horizon] + NOISE:
        return float(horizon + target - worked_by[horizon])
    whole = math.ceil(target - NOISE) - 1
    return float(calendars.open_days[calendars.of[a], whole] + target - whole)


@called
def lagged(calendars: Calendars, links: Links, link: int, moment: float) -> float:
    """The first instant that a link allows, if its lag counts from `moment`."""
    own, lag = links.calendar[link], links.lag[link]
    if own < 0:
        return float(moment + lag)
    return after(
        calendars, own, 0.0, (clock(calendars, own, moment) if moment > 0 else moment) + lag
    )


@inlined
def _days(rows: Rows, begin: float, end: float) -> tuple[int, int]:
    horizon = rows.periods.shape[1]
    if end == begin:  # a milestone at the very end falls on the last day
        day = min(int(begin), horizon - 1) if begin <= horizon else horizon
        return day, min(day + 1, horizon)
    return int(begin), min(math.ceil(end - NOISE), horizon)


@inlined
def _share(kind: int, day: int, begin: float, end: float, pace: float, works: bool) -> float:
    """Of an activity's amount, what counts on that day."""
    if kind >= AT_ONCE:
        held = 1.0 if kind == AT_ONCE else pace / (1 + pace * MINUTE * (kind == SHARED_IN_MINUTES))
        return held if works and end > begin else 0.0
    if end == begin:
        return 1.0
    return pace * (min(end, day + 1.0) - max(begin, float(day))) if works else 0.0


@called
def book(
    calendars: Calendars,
    rows: Rows,
    run: ReplayState,
    a: int,
    span: tuple[float, float],
    signs: tuple[float, float],
) -> None:
    """Add or take away the work in `span`. The signs are for other rows, and for those at once.

    A row at once has, for each day, what is held at its start or, for today, just now.
    """
    begin, end = span
    first, stop = _days(rows, begin, end)
    for entry in range(rows.first[a], rows.first[a + 1]):
        row = rows.row[entry]
        kind, periods = rows.kind[row], rows.periods[rows.calendar[row]]
        amount = rows.amount[entry] * (signs[1] if kind >= AT_ONCE else signs[0])
        if amount == 0 or kind == EXCLUSIVE:
            continue
        used, so_far, reached = run.used[rows.offset[row] : rows.offset[row + 1]], 0.0, -1
        for day in range(first, stop):
            period = periods[day]
            if period < 0:
                continue
            added = amount * _share(kind, day, begin, end, run.pace[a], is_open(calendars, a, day))
            used[period] += added + (so_far if kind == STOCK and period != reached else 0.0)
            so_far, reached = so_far + added, period
        if kind == STOCK:
            for period in range(reached + 1, len(used)):
                used[period] += so_far


@called
def blocking_row(
    calendars: Calendars,
    rows: Rows,
    run: ReplayState,
    a: int,
    span: tuple[float, float],
    learning: bool,
) -> int:
    """A row on which the work in `span` does not fit, or -1. While `learning`, all fits."""
    begin, end = span
    first, stop = _days(rows, begin, end)
    for entry in range(rows.first[a], rows.first[a + 1]):
        row, amount = rows.row[entry], rows.amount[entry]
        kind, periods = rows.kind[row], rows.periods[rows.calendar[row]]
        if kind == EXCLUSIVE:
            # A milestone may share the instant at which another member begins.
            is_beside = end == begin and run.used[rows.offset[row]] == begin
            if run.holder[row] >= 0 and run.holder[row] != a and not is_beside:
                return int(row)
            continue
        own, reached = 0.0, -1
        for day in range(first, stop if amount > 0 else first):
            period = periods[day]
            if period < 0:
                continue
            if period != reached and kind != STOCK:
                own = 0.0
            own += amount * _share(kind, day, begin, end, run.pace[a], is_open(calendars, a, day))
            reached, slot = period, rows.offset[row] + period
            over = own - rows.caps[slot]
            if learning:
                over += run.used[slot] if rows.signed[row] else 0.0
                run.allowance[entry] = max(run.allowance[entry], over + 1e-9 * own)
            elif own > 0 and over + run.used[slot] > run.allowance[entry]:
                return int(row)
    return -1
