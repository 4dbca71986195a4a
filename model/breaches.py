"""The rules that a schedule breaks, and the soft limits that it misses."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Breach:
    """One broken rule and the IDs of the activities in it. `code` is stable; wording is not."""

    code: str
    message: str
    activities: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True, kw_only=True)
class Miss:
    """One side of a soft limit, missed in one period or, for a limit at once, on one day."""

    limit: str
    first_day: int
    last_day: int  # inclusive
    actual: float  # the total, the mean of a blend, the closing stock, or the worst at once
    bound: float  # the Min or Max that is missed
    amount: float  # in the units that the penalty prices
    cost: float  # as charged to the objective

    @property
    def side(self) -> str:
        """Which of the limit's two figures is missed: `Min` or `Max`."""
        return "Min" if self.actual < self.bound else "Max"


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
