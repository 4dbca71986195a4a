"""A rule that a schedule breaks, or a soft limit that it misses."""

from dataclasses import dataclass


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
