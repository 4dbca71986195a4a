"""The best plan and bound for a joint problem."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from winze.model.project import Uncertainty
from winze.model.uncertainty.scenarios import objective_shares, weights
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.load import is_feasible, keeps_links, worth_of
from winze.solvers.core.problem import NO_CLOSE, Guide, Plan
from winze.solvers.robust.joint import Joint
from winze.solvers.robust.lists import Lister
from winze.solvers.robust.parting import Parting
from winze.solvers.search.incumbent import Incumbent

_CAUTIOUS_ROUNDING = 1000  # times the usual: CP-SAT has fewer digits left for the worst outcomes


class RobustIncumbent(Incumbent):
    """Its worth is the true objective. `compiled` gives each scenario a fixed share of it.

    The objective is the least of all the sums whose shares the weight on the worst outcomes
    allows, so a bound on any one of those sums is a bound on the objective.
    """

    _LIST_SECONDS, _ANY_LIST_WILL_DO = 5e-6, True

    def __init__(
        self, joint: Joint, parting: Parting, given: Uncertainty, seconds: Callable[[], float]
    ) -> None:
        self.joint, self.parting, self.uncertainty = joint, parting, given
        self.lister, self.shares = Lister(joint, parting), weights(given)
        self.alone = [Incumbent(world, seconds) for world in joint.worlds[1:]]
        self._moves = joint.weighted(0 * self.shares)
        self.lead: Ints | None = None  # a start for the search that may break limits
        self._bounds_hold = False
        super().__init__(joint.compiled(self.shares), seconds)
        self._whole, self._rounding = False, 0.0
        self._worst = min(incumbent._worst for incumbent in self.alone) + min(
            self._worst_moves, 0.0
        )
        self._noise *= _CAUTIOUS_ROUNDING if given.worst_weight else 1
        self.prove_apart()
        self._bounds_hold = joint.problem.close == NO_CLOSE

    @property
    def _worst_moves(self) -> float:
        money = self._moves.money
        return -float(money.reach * money.stay.sum())

    def worths(self, starts: Ints) -> Floats:
        """Of each scenario."""
        pairs = zip(self.joint.worlds[1:], self.joint.split(starts)[1:], strict=True)
        return np.array([worth_of(world.problem, own) for world, own in pairs])

    def worth_of(self, starts: Ints) -> float:
        worths, moves = self.worths(starts), self._moves._replace(close=NO_CLOSE)
        staying = worth_of(moves, starts) if moves.money.is_anchored else 0.0
        return float(objective_shares(self.uncertainty, worths) @ worths) + staying

    def shares_at(self, starts: Ints | None) -> Floats:
        """The scenarios' shares of the objective, as they turn out under these starts."""
        if starts is None:
            return self.shares
        return objective_shares(self.uncertainty, self.worths(starts))

    def reweigh(self, shares: Floats) -> None:
        self.shares, self.compiled = shares, self.joint.compiled(shares)

    def offer(self, candidates: Iterable[Plan]) -> None:
        self.offer_starts(plan.starts for plan in candidates)

    def offer_starts(self, candidates: Iterable[Ints]) -> None:
        for starts in candidates:
            worth = self.worth_of(starts)
            if worth >= self.worth and self.allows(starts):
                self._keep(Plan(self.compiled.problem, starts), worth)

    def follow(self, starts: Ints) -> None:
        """Offer the lists in the order of a plan that may not suit the scenarios as it is."""
        problem = self.compiled.problem
        lists = [self.lister.unanticipating(problem, starts, t) for t in (starts, problem.earliest)]
        self.offer_starts([starts, *lists])
        sound = [each for each in lists if keeps_links(problem, each)]
        self.lead = max(sound, key=self.worth_of, default=self.lead)

    def allows(self, starts: Ints) -> bool:
        problem = self.joint.problem
        return is_feasible(problem, starts) and not self.parting.anticipating(starts).any()

    def _lists(self, guide: Guide) -> tuple[Guide, Iterable[Plan]]:
        guide = replace(guide, prices=self.joint.search_prices(guide.prices))
        problem = self.compiled.problem
        return guide, (Plan(problem, starts) for starts in self.lister.guided(problem, guide))

    def prove(self, bound: float, prices: Floats | None = None) -> None:
        """From the joint relaxation. It proves nothing if the worlds had to share one close."""
        if self._bounds_hold:
            super().prove(bound, prices)

    def prove_exactly(self, bound: float) -> None:
        super().prove(bound)

    def prove_apart(self) -> None:
        """From the scenarios' own incumbents: no plan beats knowing the future from the start."""
        bounds = np.array([incumbent.bound for incumbent in self.alone])
        if any(incumbent.impossible for incumbent in self.alone):
            super().prove(-np.inf)
        else:
            total = objective_shares(self.uncertainty, bounds) @ bounds
            for_staying = self.compiled.offset - self.joint.worlds[1].offset  # the baseline's alone
            super().prove(float(total) + for_staying)
