"""What the links allow, as far as can be told from what has happened."""

import numpy as np

from winze.solvers.core.jit import called, inlined
from winze.solvers.replay.arrays import DONE, DROPPED, Calendars, Links, Run, Stretches
from winze.solvers.replay.booking import NOISE, after, is_open

NEVER = 1e300


@called
def _reaches(calendars: Calendars, plan: Stretches, run: Run, a: int, share: float) -> float:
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
    calendars: Calendars, plan: Stretches, links: Links, run: Run, link: int, a: int, now: float
) -> float:
    """The moment that a link holds its successor's end to, or when that will be known."""
    before, share, lag = links.before[link], links.share[link], links.lag[link]
    if run.state[before] == DROPPED:
        return NEVER
    if share == 1 and run.state[before] == DONE:
        return float(run.finishes[before] + lag)
    within, head = min(max(share, 0.0), 1.0), plan.first[before]
    begun = run.begins[head] < np.inf
    reached = _reaches(calendars, plan, run, before, within) if begun else np.inf
    if reached <= now + NOISE:
        duration = run.durations[before] if run.state[before] == DONE else plan.durations[before]
        return float(reached + _beyond(share, duration) + lag)
    if lag >= 0 and share >= 0 and not links.to_finish[link]:
        # No start can come of this before it has been seen to happen.
        return reached
    # The successor is meant to start ahead of the event, so go by the predecessor's planned pace.
    if not begun:
        follows = plan.planned[head] <= max(now, plan.planned[plan.first[a]])
        return np.inf if follows else float(links.planned[link] + lag)
    work = within * plan.durations[before]
    expected = max(after(calendars, before, run.begins[head], work), now + plan.step)
    expected += _beyond(share, plan.durations[before])
    if plan.first[before + 1] > head + 1:
        expected = max(expected, links.planned[link])
    return float(expected + lag)


@called
def ready_at(
    calendars: Calendars, plan: Stretches, links: Links, run: Run, a: int, now: float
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
    calendars: Calendars, plan: Stretches, links: Links, run: Run, a: int
) -> float:
    """Work cannot end before the running work that its finish is tied to lets it."""
    held = 0.0
    for link in range(links.first[a], links.first[a + 1]):
        if links.to_finish[link] and links.choice[link] < 0:
            before, share = links.before[link], links.share[link]
            reached = _reaches(calendars, plan, run, before, min(max(share, 0.0), 1.0))
            if reached < np.inf:
                held = max(held, reached + _beyond(share, run.durations[before]) + links.lag[link])
    return held
