"""An activity cannot start until the caps have had room for all that it needs.

This is the early-start cut of Rivera Letelier and others (2020), with each ancestor's own window:
those that cannot start before some day must all fit between that day and the activity.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, Flags, Floats, Ints
from winze.solvers.core.jit import hot
from winze.solvers.core.links import Links, least_lags
from winze.solvers.core.network import Network
from winze.solvers.core.resources import Resource

_BANDS = 16  # into which the ancestors are sorted by their earliest starts
_VISITS, _LEAST_VISITS = 60_000_000, 200  # of links: any of the ancestors give a true window
_MOST_RESOURCES = 8
_WORTHWHILE = 0.1  # of the mean earliest start


class _Order(NamedTuple):
    lag: Ints  # by link
    follows: Flags  # the successor starts after the predecessor's end
    ends_later: Flags  # at least it ends no sooner
    longest: Ints  # by activity: the most ticks that it may take, or OUT


class _Caps(NamedTuple):
    use: Floats  # [activity, resource]
    ended: Floats  # [resource, day]: the room in all periods that are over as that day begins
    begun: Floats  # and in all that have begun before it
    delays: Flags  # by resource: whether it has raised a start


def wait_for_ancestors(network: Network, resources: list[Resource]) -> list[Resource]:
    """Raise the earliest starts, if that moves them much. Returns the caps that did so."""
    sections, links, ticks = network.sections, network.links, network.calendars.ticks_per_day
    capped = sorted((r for r in resources if r.is_plain_cap), key=lambda r: -len(r.users))
    if not (capped := capped[:_MOST_RESOURCES]) or not network.possible.any():
        return []
    lag, usable = least_lags(links, sections.span)
    longest = np.where(sections.calendar == 0, np.maximum(sections.span + sections.slack, 1), OUT)
    lasts = sections.span > 0  # a milestone counts on its day, even after work that follows it
    follows = usable & lasts[links.before] & (lag >= sections.span[links.before])
    ends_later = (
        usable & lasts[links.before] & (lag + sections.span[links.after] >= longest[links.before])
    )
    caps, earliest = _caps(network, capped), np.where(network.possible, network.earliest, OUT)
    visits = max(_VISITS // network.size, _LEAST_VISITS)
    work = np.full((2, network.size), -1), np.empty((_BANDS, len(capped)))
    _raise(
        links,
        _Order(lag, follows, follows | ends_later, longest),
        caps,
        ticks,
        visits,
        earliest,
        *work,
    )
    later = np.minimum(earliest, network.calendars.horizon)[network.possible].sum()
    if later <= (1 + _WORTHWHILE) * network.earliest[network.possible].sum():
        return []
    network.earliest = np.maximum(network.earliest, earliest)
    return [resource for resource, delays in zip(capped, caps.delays, strict=True) if delays]


def _caps(network: Network, capped: list[Resource]) -> _Caps:
    use, days = np.zeros((network.size, len(capped))), network.calendars.days
    ended, begun = np.zeros((2, len(capped), days + 1))
    for k, resource in enumerate(capped):
        length = network.sections.length[resource.users] / network.calendars.ticks_per_day
        use[resource.users, k] = resource.amount * (length if resource.held else 1)
        # The checker forgives a little in each period, and more where times are fractional.
        cap = (
            resource.cap.clip(0) * (1 + (1e-5 if network.calendars.ticks_per_day == 1 else 0.01))
            + 1e-5
        )
        is_last = resource.period_end == np.arange(days) + 1
        ended[k, 1:], begun[k, 1:] = (cap * is_last).cumsum(), (cap * np.roll(is_last, 1)).cumsum()
    return _Caps(use, ended, begun, np.zeros(len(capped), bool))


@hot
def _raise(
    links: Links,
    order: _Order,
    caps: _Caps,
    ticks: int,
    most_visits: int,
    earliest: Ints,
    work: Ints,
    needed: Floats,
) -> None:
    seen, stack, days = work[0], work[1], caps.ended.shape[1] - 1
    for a in range(len(earliest)):
        after_all = True  # then its ancestors end by its start; otherwise all ends by its finish
        for e in range(links.first_in[a], links.first_in[a + 1]):
            if order.ends_later[e]:
                earliest[a] = max(earliest[a], min(earliest[links.before[e]] + order.lag[e], OUT))
                after_all &= order.follows[e]
        if earliest[a] >= OUT or not (after_all or order.longest[a] < OUT):
            continue
        width = min(earliest[a] // ticks, days) // _BANDS + 1
        needed[:], stack[0], top, visits = 0.0, a, 1, 0
        while top and visits < most_visits:
            top -= 1
            b = stack[top]
            for r in range(needed.shape[1] * (b != a or not after_all)):
                needed[min(earliest[b] // ticks // width, _BANDS - 1), r] += caps.use[b, r]
            for e in range(links.first_in[b], links.first_in[b + 1]):
                visits += 1
                if order.ends_later[e] and seen[links.before[e]] != a:
                    seen[links.before[e]], stack[top] = a, links.before[e]
                    top += 1
        for r in range(needed.shape[1]):
            total = 0.0
            for band in range(_BANDS - 1, -1, -1):
                if needed[band, r] == 0:
                    continue
                total += needed[band, r]
                low, high, room = 0, days + 1, caps.ended[r, min(band * width, days)] + total
                while low < high:  # the first day by which periods with that room have begun
                    middle = (low + high) >> 1
                    low, high = (
                        (middle + 1, high) if caps.begun[r, middle] < room else (low, middle)
                    )
                start = (low - 1) * ticks + 1 - (0 if after_all else order.longest[a])
                start = OUT if low > days else start
                if start > earliest[a]:
                    earliest[a], caps.delays[r] = start, True
