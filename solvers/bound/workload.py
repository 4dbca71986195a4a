"""A bound on the makespan from the sheer amount of work on each resource."""

import numpy as np

from winze.solvers.core.problem import Problem, owners

_THRESHOLDS = np.linspace(0, 0.5, 8)


def least_makespan(problem: Problem) -> int:
    """Work that starts no sooner than a head, and is followed by a tail, must fit between them."""
    uses, rows, links = problem.uses, problem.rows, problem.links
    after_start = problem.span.copy()
    for a, b, lag in zip(links.before[::-1], links.after[::-1], links.lag[::-1], strict=True):
        if a < b:
            after_start[a] = max(after_start[a], lag + after_start[b])
    owner = owners(uses)
    heads, tails = problem.earliest[owner], (after_start - problem.span)[owner]
    least = 0
    for r in range(len(rows.at)):
        mine = (uses.resource == r) & (problem.span[owner] > 0)
        if not mine.any() or (uses.rate[uses.resource == r] < 0).any():
            continue
        for head in np.quantile(heads[mine], _THRESHOLDS, method="lower"):
            open_rows = slice(rows.at[r, head], rows.first[r + 1])
            room = np.cumsum(rows.cap[open_rows].clip(0, 1e15))
            opens = np.concatenate(([head], rows.end[open_rows]))
            for tail in np.quantile(tails[mine], _THRESHOLDS, method="lower"):
                work = (uses.rate * uses.length)[mine & (heads >= head) & (tails >= tail)].sum()
                if work > 0:
                    least = max(least, int(opens[np.searchsorted(room, work - 1e-6)] + 1 + tail))
    return least
