"""What the links alone imply: each activity's window of starts, and which links add nothing."""

import heapq

import numpy as np

from winze.solvers.core.jit import kernel
from winze.solvers.core.problem import ALWAYS, OUT, Flags, Ints, Links

_ANCESTOR_BUDGET = 3000  # per activity, so that the search for implied links stays linear


@kernel
def narrow(links: Links, earliest: Ints, latest: Ints, required: Flags, cause: Ints) -> int:
    """Tighten the windows in place. Returns a required activity that has no start left, or -1.

    `cause[a]` is set to the activity that last delayed a.
    """
    size = len(earliest)
    changed = True
    while changed:
        changed = False
        for b in range(size):
            for e in range(links.first_in[b], links.first_in[b + 1]):
                a = links.before[e]
                ready = earliest[a] + links.lag[e] if earliest[a] <= latest[a] else OUT
                ready = min(ready, links.until[e] + 1)
                if earliest[b] < ready and earliest[b] <= latest[b]:
                    earliest[b], cause[b], changed = ready, a, True
            if required[b] and earliest[b] > latest[b]:
                return b
        for b in range(size - 1, -1, -1):
            for e in range(links.first_in[b], links.first_in[b + 1]):
                a, due = links.before[e], latest[b] - links.lag[e]
                binds = required[b] and latest[b] <= links.until[e]
                if binds and (not required[a] or latest[a] > due):
                    required[a], latest[a], changed = True, min(latest[a], due), True
    return -1


@kernel
def last_useful_starts(links: Links, latest: Ints, worthless: Flags, possible: Flags) -> Ints:
    """Work with no worth of its own need never start too late for all that waits on it."""
    useful = latest.copy()
    for a in range(len(latest) - 1, -1, -1):
        if worthless[a]:
            need = -1
            for k in range(links.first_out[a], links.first_out[a + 1]):
                e = links.out[k]
                if possible[links.after[e]] and useful[links.after[e]] >= 0:
                    need = max(need, min(useful[links.after[e]], links.until[e]) - links.lag[e])
            useful[a] = min(useful[a], need)
    return useful


@kernel
def essential_links(links: Links) -> Flags:
    """False for each link that a chain of others already enforces."""
    size = len(links.first_in) - 1
    kept = np.ones(len(links.lag), np.bool_)
    distance, seen_for = np.zeros(size, np.int64), np.full(size, -1)
    link_to, linked_for = np.zeros(size, np.int64), np.full(size, -1)
    for b in range(size):
        if links.first_in[b + 1] - links.first_in[b] < 2:
            continue
        heap, lowest = [0 for _ in range(0)], b
        for e in range(links.first_in[b], links.first_in[b + 1]):
            a = links.before[e]
            if links.until[e] < ALWAYS:
                continue
            if linked_for[a] != b:
                linked_for[a], link_to[a], lowest = b, e, min(lowest, a)
                seen_for[a], distance[a] = b, -OUT
                heapq.heappush(heap, -a)
            elif links.lag[e] > links.lag[link_to[a]]:
                kept[link_to[a]], link_to[a] = False, e
            else:
                kept[e] = False
        for _ in range(_ANCESTOR_BUDGET + len(heap)):
            if not heap:
                break
            a = -heapq.heappop(heap)
            if linked_for[a] == b:
                kept[link_to[a]] = distance[a] < links.lag[link_to[a]]
                distance[a] = max(distance[a], links.lag[link_to[a]])
            for e in range(links.first_in[a], links.first_in[a + 1]):
                c = links.before[e]
                if kept[e] and links.until[e] >= ALWAYS and c >= lowest:
                    if seen_for[c] != b:
                        seen_for[c], distance[c] = b, -OUT
                        heapq.heappush(heap, -c)
                    distance[c] = max(distance[c], distance[a] + links.lag[e])
    return kept
