"""The misses of a schedule, added up for each side of each soft limit."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from winze.model.breach import Miss


class MissTotal(NamedTuple):
    limit: str
    side: str
    periods: int
    amount: float
    penalty: float


def by_side(misses: Iterable[Miss]) -> list[list[Miss]]:
    """The misses of each limit's Min and of its Max, with the dearest list first."""
    sides = defaultdict(list)
    for miss in misses:
        sides[miss.limit, miss.side].append(miss)
    return sorted(sides.values(), key=lambda side: -sum(miss.cost for miss in side))


def total_of(side: list[Miss]) -> MissTotal:
    amount, penalty = sum(miss.amount for miss in side), sum(miss.cost for miss in side)
    return MissTotal(side[0].limit, side[0].side, len(side), amount, penalty)
