"""What the links alone imply: each activity's window of starts, and which links add nothing."""

import heapq

import numpy as np

from winze.solvers.core.arrays import OUT, Flags, Ints
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.jit import kernel
from winze.solvers.core.links import Choices, Links, due, ready

_ANCESTOR_BUDGET = 3000  # per activity, so that the search for implied links stays linear


@kernel
def narrow(
    calendars: Calendars,
    links: Links,
    choices: Choices,
    earliest: Ints,
    latest: Ints,
    required: Flags,
    cause: Ints,
) -> int:
    """Tighten the windows in place. Returns a required activity that has no start left, or -1.

    `cause[a]` is set to the activity that last delayed a.
    """
    size, options = len(earliest), choices.links
    changed = True
    while changed:
        changed = False
        for b in range(size):
            for e in range(links.first_in[b], links.first_in[b + 1]):
                a = links.before[e]
                first = ready(calendars, links, e, earliest[a] if earliest[a] <= latest[a] else OUT)
                if earliest[b] < first and earliest[b] <= latest[b]:
                    earliest[b], cause[b], changed = first, a, True
            for c in choices.touching[choices.first_touching[b] : choices.first_touching[b + 1]]:
                first, by = OUT, -1
                for e in choices.options[choices.first[c] : choices.first[c + 1]]:
                    a = options.before[e]
                    start = earliest[a] if earliest[a] <= latest[a] else OUT
                    open_at = ready(calendars, options, e, start) if options.after[e] == b else 0
                    if open_at < first:
                        first, by = open_at, a
                if earliest[b] < first and earliest[b] <= latest[b]:
                    earliest[b], cause[b], changed = first, by, True
            if required[b] and earliest[b] > latest[b]:
                return b
        for b in range(size - 1, -1, -1):
            for e in range(links.first_in[b], links.first_in[b + 1]):
                if required[b] and latest[b] <= links.until[e]:
                    a, last = links.before[e], due(calendars, links, e, latest[b])
                    if not required[a] or latest[a] > last:
                        required[a], latest[a], changed = True, min(latest[a], last), True
    return -1


@kernel
def last_useful_starts(
    calendars: Calendars, links: Links, latest: Ints, worthless: Flags, possible: Flags
) -> Ints:
    """Work with no worth of its own need never start too late for all that waits on it."""
    useful = latest.copy()
    for a in range(len(latest) - 1, -1, -1):
        if worthless[a]:
            need = -1
            for e in links.out[links.first_out[a] : links.first_out[a + 1]]:
                if possible[links.after[e]] and useful[links.after[e]] >= 0:
                    start = min(useful[links.after[e]], links.until[e])
                    need = max(need, due(calendars, links, e, start))
            useful[a] = min(useful[a], need)
    return useful


@kernel
def essential_links(links: Links, lag: Ints, usable: Flags) -> Flags:
    """False for each usable link that a chain of others already enforces."""
    size = len(links.first_in) - 1
    kept = np.ones(len(lag), np.bool_)
    distance, seen_for = np.zeros(size, np.int64), np.full(size, -1)
    link_to, linked_for = np.zeros(size, np.int64), np.full(size, -1)
    for b in range(size):
        if links.first_in[b + 1] - links.first_in[b] < 2:
            continue
        heap, lowest = [0 for _ in range(0)], b
        for e in range(links.first_in[b], links.first_in[b + 1]):
            a = links.before[e]
            if not usable[e]:
                continue
            if linked_for[a] != b:
                linked_for[a], link_to[a], lowest = b, e, min(lowest, a)
                seen_for[a], distance[a] = b, -OUT
                heapq.heappush(heap, -a)
            elif lag[e] > lag[link_to[a]]:
                kept[link_to[a]], link_to[a] = False, e
            else:
                kept[e] = False
        for _ in range(_ANCESTOR_BUDGET + len(heap)):
            if not heap:
                break
            a = -heapq.heappop(heap)
            if linked_for[a] == b:
                kept[link_to[a]] = distance[a] < lag[link_to[a]]
                distance[a] = max(distance[a], lag[link_to[a]])
            for e in range(links.first_in[a], links.first_in[a + 1]):
                c = links.before[e]
                if kept[e] and usable[e] and c >= lowest:
                    if seen_for[c] != b:
                        seen_for[c], distance[c] = b, -OUT
                        heapq.heappush(heap, -c)
                    distance[c] = max(distance[c], distance[a] + lag[e])
    return kept
