"""A bound on the makespan from the sheer amount of work on each resource."""

import numpy as np

from winze.solvers.core.arrays import groups_of
from winze.solvers.core.links import least_lags
from winze.solvers.core.problem import SPREAD, TOUCH, Problem

_THRESHOLDS = np.linspace(0, 0.5, 8)


def least_makespan(problem: Problem) -> int:
    """Work that starts no sooner than a head, and is followed by a tail, must fit between them."""
    uses, rows, links, span = problem.uses, problem.rows, problem.links, problem.span
    ticks, after_start = problem.calendars.ticks_per_day, span.copy()
    lags, usable = least_lags(links, span)
    for e in np.flatnonzero(usable & problem.required[links.after])[::-1]:
        a, b = links.before[e], links.after[e]
        after_start[a] = max(after_start[a], lags[e] + after_start[b])
    owner = groups_of(uses.first)
    heads, tails = problem.earliest[owner], (after_start - span)[owner] - (ticks > 1)
    least = 0
    for r in np.flatnonzero((rows.kind == SPREAD) | (rows.kind == TOUCH)):
        mine = (uses.resource == r) & (span[owner] > 0) & problem.required[owner]
        if not mine.any() or (uses.rate[uses.resource == r] < 0).any() or rows.soft[rows.first[r]]:
            continue
        at_once, per_day = rows.kind[r] == TOUCH, max(rows.per_day[r], 1)
        for head in np.quantile(heads[mine], _THRESHOLDS, method="lower"):
            later = slice(rows.at[r, head // ticks], rows.first[r + 1])
            caps, opens = rows.cap[later].clip(0, 1e15) / per_day, rows.begin[later]
            room = np.cumsum(caps)
            for tail in np.quantile(tails[mine], _THRESHOLDS, method="lower"):
                inside = mine & (heads >= head) & (tails >= tail)
                work = uses.rate[inside] @ problem.length[owner[inside]] - 1e-9
                row = np.searchsorted(room, work - 1e-6)
                if row == len(room):
                    return problem.calendars.horizon + 1
                if work > 1e-6:
                    # A period's allowance can be used all at once, but a crew's cannot.
                    share = 1 - (room[row] - work) / caps[row] if at_once else 0.0
                    done = max(
                        opens[row] + np.ceil(share * ticks / per_day), opens[row] + 1, head + 1
                    )
                    least = max(least, int(done + max(tail, 0)))
    return least
