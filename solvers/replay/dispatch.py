"""The policy: in the plan's order, start whatever is due, is ready and fits.

A decision reads a drawn duration only through what it has led to so far: a finish, a share of the
work done, or the pace of work that a limit counts by the day.
"""

import math

import numpy as np

from winze.model.columns import Floats, Integers
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.replay.arrays import (
    DONE,
    DROPPED,
    EXCLUSIVE,
    MINUTE,
    NOISE,
    RUNNING,
    WAITING,
    Calendars,
    Links,
    ReplayState,
    Rows,
    Stretches,
    after,
    blocking_row,
    book,
    clock,
    is_open,
    lagged,
)

NEVER = 1e300


@inlined
def _on_step(plan: Stretches, instant: float) -> float:
    steps = round(1 / plan.step)
    return math.ceil((instant - NOISE) * steps) / steps


@inlined
def _is_last(plan: Stretches, k: int, duration: float) -> bool:
    """Too little work may be left for a planned pause, and the stretch then runs to the end."""
    a = plan.owner[k]
    return bool(
        k + 1 == plan.first[a + 1] or plan.worked[k + 1] + plan.sections[k + 1] > duration + NOISE
    )


@inlined
def _end(calendars: Calendars, plan: Stretches, k: int, begin: float, duration: float) -> float:
    until = duration if _is_last(plan, k, duration) else plan.worked[k + 1]
    return after(calendars, plan.owner[k], begin, until - plan.worked[k])


@called
def _pace(plan: Stretches, k: int, duration: float) -> float:
    """The share of its activity that a day of this stretch gets through."""
    j, work = plan.first[plan.owner[k]], 0.0
    while not _is_last(plan, j, duration):
        work += (plan.worked[j + 1] - plan.worked[j]) / plan.slowed[j]
        j += 1
    work += (duration - plan.worked[j]) / plan.slowed[j]
    return float(1 / (work * plan.slowed[k])) if work > 0 else 0.0


@called
def _try_start(
    calendars: Calendars,
    plan: Stretches,
    rows: Rows,
    run: ReplayState,
    k: int,
    now: float,
    learning: bool,
) -> bool:
    a = plan.owner[k]
    duration = run.durations[a] if plan.paced[a] and k > plan.first[a] else plan.durations[a]
    if duration > 0 and not is_open(calendars, a, int(now)):
        return False
    run.pace[a] = _pace(plan, k, duration)
    span = now, _end(calendars, plan, k, now, duration)
    row = blocking_row(calendars, rows, run, a, span, learning)
    if row >= 0:
        run.waits_for[a] = -2 - row
        return False
    book(calendars, rows, run, a, span, (1.0, 1.0))
    run.state[a], run.begins[k], run.booked_until[a] = RUNNING, now, span[1]
    run.ends[k] = _end(calendars, plan, k, now, run.durations[a])
    run.is_last[a] = _is_last(plan, k, run.durations[a])
    for row in rows.row[rows.first[a] : rows.first[a + 1]]:
        if rows.kind[row] == EXCLUSIVE and run.holder[row] < 0:
            run.holder[row], run.used[rows.offset[row]] = a, now
    return True


@called
def _settle_pace(
    calendars: Calendars, plan: Stretches, rows: Rows, run: ReplayState, a: int
) -> None:
    """Work that has just begun goes at its drawn pace, but no faster than the limits let it."""
    k = plan.first[a]
    begin, fits = run.begins[k], max(plan.durations[a], run.durations[a])
    book(calendars, rows, run, a, (begin, run.booked_until[a]), (-1.0, -1.0))
    trial = too_quick = run.durations[a]
    while trial < fits - NOISE:
        run.pace[a] = _pace(plan, k, trial)
        span = begin, _end(calendars, plan, k, begin, trial)
        if blocking_row(calendars, rows, run, a, span, False) < 0:
            fits = trial
        else:
            too_quick = trial
        trial = _on_step(plan, (too_quick + fits) / 2)
    run.durations[a], run.pace[a] = fits, _pace(plan, k, fits)
    run.is_last[a] = _is_last(plan, k, fits)
    run.ends[k] = run.booked_until[a] = _end(calendars, plan, k, begin, fits)
    book(calendars, rows, run, a, (begin, run.ends[k]), (1.0, 1.0))


@called
def _advance(
    calendars: Calendars,
    plan: Stretches,
    links: Links,
    rows: Rows,
    run: ReplayState,
    a: int,
    now: float,
) -> None:
    """End a running stretch whose time has come, or book more for one that overruns."""
    k, until = run.at[a], run.booked_until[a]
    begin, is_last = run.begins[k], run.is_last[a]
    if run.ends[k] <= now + NOISE and is_last and run.ends[k] > begin:
        held = finish_held_until(calendars, plan, links, run, a)
        if held > run.ends[k] + NOISE:
            more = clock(calendars, a, held) - clock(calendars, a, run.ends[k])
            while run.ends[k] < held - NOISE:
                run.durations[a] += max(_on_step(plan, more), plan.step)
                run.ends[k] = after(calendars, a, begin, run.durations[a] - plan.worked[k])
                more = 0.0
    end = run.ends[k]
    if end > now + NOISE:
        if until <= now + NOISE and until > begin and now < rows.periods.shape[1]:
            book(calendars, rows, run, a, (begin, until), (-1.0, -1.0))
            next_work = after(calendars, a, now, plan.step)
            run.booked_until[a] = math.ceil(next_work - NOISE)
            book(calendars, rows, run, a, (begin, run.booked_until[a]), (1.0, 1.0))
        return
    book(calendars, rows, run, a, (begin, until), (0.0 if end == until else -1.0, -1.0))
    if end != until:
        book(calendars, rows, run, a, (begin, end), (1.0, 0.0))
    run.state[a], run.at[a] = (DONE, k) if is_last else (WAITING, k + 1)
    if is_last:
        run.finishes[a] = end
        for row in rows.row[rows.first[a] : rows.first[a + 1]]:
            if run.holder[row] == a:
                run.holder[row] = -1
            if end > plan.finishes[a] + NOISE:
                run.last_late[row] = a


@inlined
def _is_idle(plan: Stretches, run: ReplayState, k: int) -> bool:
    """Whether a waiting stretch is plainly not to be started yet."""
    a = plan.owner[k]
    is_asleep = run.sleeps_on[a] >= 0 and run.state[run.sleeps_on[a]] < DONE
    return bool(is_asleep or run.at[a] != k or run.state[a] == RUNNING)


@inlined
def _decide(
    calendars: Calendars,
    plan: Stretches,
    links: Links,
    rows: Rows,
    run: ReplayState,
    k: int,
    now: float,
    learning: bool,
) -> float:
    """Start or drop a stretch and return `now`; or else return when to look at it again."""
    a = plan.owner[k]
    if k == plan.first[a]:
        ready = ready_at(calendars, plan, links, run, a, now)
        if now < ready != NEVER:
            return ready
        is_too_late = after(calendars, a, now, plan.durations[a]) > rows.periods.shape[1] + MINUTE
        if ready == NEVER or (is_too_late and not plan.forced[a]):
            run.state[a] = DROPPED
            return now
    return now if _try_start(calendars, plan, rows, run, k, now, learning) else np.inf


@inlined
def _next_event(run: ReplayState, running: Integers, now: float, horizon: int) -> float:
    """The first end, expected end or midnight. Past the horizon, only ends matter."""
    soonest = math.floor(now) + 1.0 if now < horizon else np.inf
    for a in running:
        soonest = min(soonest, run.ends[run.at[a]])
        if now < run.booked_until[a] < horizon:
            soonest = min(soonest, run.booked_until[a])
    return soonest


@hot
def dispatch(
    calendars: Calendars,
    plan: Stretches,
    links: Links,
    rows: Rows,
    run: ReplayState,
    queues: Integers,
    learning: bool,
) -> None:
    """Play `run` out. `queues` is room for two lists of stretches."""
    waiting, running = queues[0], queues[1]
    offered = waiters = runners = turns = 0
    now = 0.0
    while now < NEVER:
        while offered < len(plan.order) and plan.offered[plan.order[offered]] <= now + NOISE:
            waiting[waiters] = plan.order[offered]
            offered, waiters = offered + 1, waiters + 1
        wake, changed = np.inf, True
        while changed:  # a milestone or a link between starts may free more at the same instant
            wake, changed, kept = np.inf, False, 0
            for a in running[:runners]:
                if min(run.ends[run.at[a]], run.booked_until[a]) <= now + NOISE:
                    _advance(calendars, plan, links, rows, run, a, now)
                if run.state[a] == RUNNING:
                    running[kept], kept = a, kept + 1
            runners = kept
            for urgent in (True, False):
                kept = 0
                for k in waiting[:waiters]:
                    a, again = plan.owner[k], np.inf
                    if run.state[a] >= DONE:
                        continue
                    if plan.urgent[a] == urgent and not _is_idle(plan, run, k):
                        again = _decide(calendars, plan, links, rows, run, k, now, learning)
                    if again > now:
                        waiting[kept], kept, wake = k, kept + 1, min(wake, again)
                        continue
                    changed = True
                    if run.state[a] == RUNNING:
                        running[runners], runners = a, runners + 1
                    if k == plan.first[a]:
                        run.turn[a], turns = turns, turns + 1
                    if run.waits_for[a] < -1:
                        run.waits_for[a] = run.last_late[-2 - run.waits_for[a]]
                waiters = kept
        for a in running[:runners]:
            is_new = run.begins[plan.first[a]] == now
            if is_new and plan.paced[a] and run.durations[a] != plan.durations[a]:
                _settle_pace(calendars, plan, rows, run, a)
        wake = min(wake, _next_event(run, running[:runners], now, rows.periods.shape[1]))
        if offered < len(plan.order):
            wake = min(wake, plan.offered[plan.order[offered]])
        now = _on_step(plan, max(wake, now + plan.step)) if wake < NEVER else NEVER


@hot
def pass_blame(
    run: ReplayState, latest_first: Integers, own_shares: Floats, losses: Floats
) -> None:
    """Move each activity's loss, but for its own share, to the activity that it waited for."""
    for a in latest_first:
        cause = run.waits_for[a]
        if cause >= 0 and run.turn[cause] < run.turn[a]:
            passed = losses[a] * (1 - own_shares[a])
            losses[cause] += passed
            losses[a] -= passed


# What the links allow, as far as can be told from what has happened.


@called
def _reaches(
    calendars: Calendars, plan: Stretches, run: ReplayState, a: int, share: float
) -> float:
    """When it has truly done that share of its work; infinity if that stretch has not begun."""
    work, k = share * run.durations[a], plan.first[a]
    while k + 1 < plan.first[a + 1] and plan.worked[k + 1] < work - NOISE:
        if k == run.at[a] and run.is_last[a]:
            break
        k += 1
    if run.begins[k] == np.inf:
        return np.inf
    return after(calendars, a, run.begins[k], work - plan.worked[k])


@inlined
def _beyond(share: float, duration: float) -> float:
    """The part of a share that lies before the start or past the finish is elapsed time."""
    return (share - min(max(share, 0.0), 1.0)) * duration


@inlined
def _allows_from(
    calendars: Calendars,
    plan: Stretches,
    links: Links,
    run: ReplayState,
    link: int,
    a: int,
    now: float,
) -> float:
    """The moment that a link holds its successor's end to, or when that will be known."""
    before, share, lag = links.before[link], links.share[link], links.lag[link]
    if run.state[before] == DROPPED:
        return NEVER
    if share == 1 and run.state[before] == DONE:
        return lagged(calendars, links, link, run.finishes[before])
    within, head = min(max(share, 0.0), 1.0), plan.first[before]
    begun = run.begins[head] < np.inf
    reached = _reaches(calendars, plan, run, before, within) if begun else np.inf
    if reached <= now + NOISE:
        duration = run.durations[before] if run.state[before] == DONE else plan.durations[before]
        return lagged(calendars, links, link, reached + _beyond(share, duration))
    if lag >= 0 and share >= 0 and not links.to_finish[link]:
        # No start can come of this before it has been seen to happen.
        return reached
    # The successor is meant to start ahead of the event, so go by the predecessor's planned pace.
    if not begun:
        follows = plan.planned[head] <= max(now, plan.planned[plan.first[a]])
        return np.inf if follows else lagged(calendars, links, link, links.planned[link])
    work = within * plan.durations[before]
    expected = max(after(calendars, before, run.begins[head], work), now + plan.step)
    expected += _beyond(share, plan.durations[before])
    if plan.first[before + 1] > head + 1:
        expected = max(expected, links.planned[link])
    return lagged(calendars, links, link, expected)


@called
def ready_at(
    calendars: Calendars, plan: Stretches, links: Links, run: ReplayState, a: int, now: float
) -> float:
    """`now` if the links let it start; else when to look again, or `NEVER`."""
    link, ready = links.first[a], now
    while link < links.first[a + 1]:
        choice, soonest, holder = links.choice[link], np.inf, links.before[link]
        is_plain = choice < 0 and links.share[link] == 1 and not links.to_finish[link]
        if is_plain and links.lag[link] >= 0 and run.state[holder] < DONE:
            run.waits_for[a] = run.sleeps_on[a] = holder
            return np.inf
        is_hopeless = True
        while link < links.first[a + 1] and links.choice[link] == choice:
            moment = _allows_from(calendars, plan, links, run, link, a, now)
            is_hopeless &= moment == NEVER
            if links.to_finish[link] and now < moment < NEVER:
                finish = after(calendars, a, now, plan.durations[a])
                if plan.first[a + 1] > plan.first[a] + 1:
                    finish = max(finish, plan.finishes[a])
                moment -= finish - now
            if moment < min(soonest, NEVER):
                soonest, holder = moment, links.before[link]
            link += 1
        if soonest > ready + NOISE:
            ready, run.waits_for[a] = soonest, holder
            if soonest == np.inf:
                return NEVER if is_hopeless else np.inf
    due = plan.due[plan.first[a]]
    for link in range(links.first[a], links.first[a + 1] if due > now + NOISE else 0):
        # Under a max lag, work follows an early predecessor as closely as the plan has it follow.
        before = links.before[link]
        event = run.finishes[before] if links.from_finish[link] else run.begins[plan.first[before]]
        called_for = event + max(links.gap[link], 0.0)
        if called_for < due - NOISE:
            while called_for > now and not is_open(calendars, a, int(called_for)):
                called_for = int(called_for) - plan.step
            due = called_for
    return max(ready, due) if due > now + NOISE else ready


@called
def finish_held_until(
    calendars: Calendars, plan: Stretches, links: Links, run: ReplayState, a: int
) -> float:
    """Work cannot end before the running work that its finish is tied to lets it."""
    held = 0.0
    for link in range(links.first[a], links.first[a + 1]):
        if links.to_finish[link] and links.choice[link] < 0:
            before, share = links.before[link], links.share[link]
            reached = _reaches(calendars, plan, run, before, min(max(share, 0.0), 1.0))
            if reached < np.inf:
                tied = reached + _beyond(share, run.durations[before])
                held = max(held, lagged(calendars, links, link, tied))
    return held
