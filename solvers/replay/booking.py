"""Working time, and what running work has booked of each limit."""

import math

from winze.solvers.core.jit import called, inlined
from winze.solvers.replay.arrays import AT_ONCE, EXCLUSIVE, STOCK, Calendars, Rows, Run

NOISE = 1e-7  # days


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
    if kind == AT_ONCE:
        return 1.0 if works and end > begin else 0.0
    if end == begin:
        return 1.0
    return pace * (min(end, day + 1.0) - max(begin, float(day))) if works else 0.0


@called
def book(
    calendars: Calendars,
    rows: Rows,
    run: Run,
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
        amount = rows.amount[entry] * (signs[1] if kind == AT_ONCE else signs[0])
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
    calendars: Calendars, rows: Rows, run: Run, a: int, span: tuple[float, float], learning: bool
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
