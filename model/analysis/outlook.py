"""What came of replaying one schedule on one set of scenarios.

P10 is the low figure throughout: one outcome in ten is at or below it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats, Integers

SHARES = (0.1, 0.5, 0.9)


class Spread(NamedTuple):
    p10: float
    p50: float
    p90: float
    mean: float


def percentiles(outcomes: Floats, weights: Floats) -> Floats:
    """P10, P50 and P90 along the first axis. Each is one of the outcomes."""
    # A hair less, so that rounding in the sum of the weights cannot pick the next outcome up.
    shares = np.array(SHARES) - 1e-9
    figures: Floats = np.quantile(outcomes, shares, axis=0, weights=weights, method="inverted_cdf")
    return figures


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Band:
    """A figure in each period: the plan's, and its spread over the replays."""

    planned: Floats
    p10: Floats
    p50: Floats
    p90: Floats
    mean: Floats
    chance: Floats  # of reaching the plan's figure


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Fan:
    """Cash or a physical. Percentiles do not add up, so the running total has its own."""

    name: str
    by_period: Band = field(repr=False)
    cumulative: Band = field(repr=False)


class TargetChance(NamedTuple):
    """The chance of meeting a target in `period` or, where that is empty, throughout."""

    target: str
    period: str
    chance: float
    met_by_plan: bool  # with the project's own figures


class BrokenRule(NamedTuple):
    """A hard rule that the policy could not always keep."""

    rule: str
    chance: float  # that a replay breaks it
    times: float  # on average over all replays: periods of a limit, or activities


class ActivityRisk(NamedTuple):
    """The losses are NPV below the plan's, as a mean over the worst tenth of the replays."""

    id: str
    name: str
    value_loss: float  # through its own grade, value or prices
    delay_loss: float  # to itself and to all that waited, through its overruns
    chance_late: float  # that it starts later than its tolerance allows, or never
    chance_undone: float
    chance_of_replan: float  # that its overrun is what first calls for a new plan

    @property
    def loss(self) -> float:
        return self.value_loss + self.delay_loss


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Outlook:
    """The arrays have an entry for each scenario."""

    planned_npv: float  # with the project's own figures
    scenarios: tuple[str, ...] = field(repr=False)
    weights: Floats = field(repr=False)  # they add up to 1
    npvs: Floats = field(repr=False)
    replan_days: Floats = field(repr=False)  # infinite where none is needed
    undone: Floats = field(repr=False)  # planned activities that the horizon cut off
    breaches: Floats = field(repr=False)  # as the checker counts them
    fans: tuple[Fan, ...] = field(repr=False)
    targets: tuple[TargetChance, ...] = field(repr=False)
    broken: tuple[BrokenRule, ...] = field(repr=False)
    risks: tuple[ActivityRisk, ...] = field(repr=False)  # the greatest loss first

    @property
    def npv(self) -> Spread:
        return self.spread(self.npvs)

    @property
    def days_to_replan(self) -> Spread:
        return self.spread(self.replan_days)

    @property
    def chance_of_no_replan(self) -> float:
        return float(self.weights @ np.isinf(self.replan_days))

    @property
    def chance_of_no_breach(self) -> float:
        return float(self.weights @ (self.breaches == 0))

    def chance_of(self, npv: float) -> float:
        """That the NPV is at least this."""
        return float(self.weights @ (self.npvs >= npv))

    def holds_until(self, days: Floats | Integers) -> Floats:
        """The chance that no re-plan is due before each of these days."""
        order = np.argsort(self.replan_days)
        gone = np.append(0, self.weights[order].cumsum())
        chances: Floats = 1 - gone[np.searchsorted(self.replan_days[order], days)]
        return chances

    def spread(self, outcomes: Floats) -> Spread:
        likely = self.weights > 0
        outcomes, weights = outcomes[likely], self.weights[likely]
        p10, p50, p90 = percentiles(outcomes, weights).tolist()
        return Spread(p10, p50, p90, float(weights @ outcomes))
