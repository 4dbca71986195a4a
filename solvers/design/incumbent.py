"""The best that has been found and proven. Only the thread that hands out jobs writes to it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from winze.model.design.methods import Family
from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.design.branching import Branch
from winze.solvers.design.jobs import Deadline
from winze.solvers.design.layout import IDLE, DesignPlan, Layout, keeps_rules, trimmed, worth_of
from winze.solvers.design.outcome import Origin, ScoredDesign
from winze.solvers.design.relaxation import DesignRelaxation
from winze.solvers.design.translation import METHODS
from winze.solvers.outcome import relative_gap

_ROUNDING = 1e-10  # of the gross value: what sums in floating point may be out by
_ELITE = 8
_BOTTOM_UP = np.array([method.family is Family.BOTTOM_UP for method in METHODS])

SECONDS_PER_MOVE = 7e-7


@dataclass(frozen=True, slots=True, eq=False)
class ScoredPlan:
    plan: DesignPlan
    worth: float


@dataclass(slots=True, eq=False)
class Subproblem:
    """The search among the designs of one kind: any, all top-down, or all bottom-up."""

    allowed: Flags
    bound: float = np.inf
    root: DesignRelaxation | None = None  # warm, to search from; never changed once it is here
    branches: list[Branch] = field(default_factory=list)  # open ones, the highest bound last
    elite: list[ScoredPlan] = field(default_factory=list)  # the best first

    @property
    def worth(self) -> float:
        return self.elite[0].worth if self.elite else -np.inf

    def admits(self, plan: DesignPlan) -> bool:
        return bool(self.allowed[np.arange(len(plan.option)), plan.option].all())


class DesignIncumbent:
    """The first subproblem admits every plan of the others, so its best is never worse."""

    def __init__(
        self, layout: Layout, subproblems: list[Subproblem], seconds: Callable[[], float]
    ) -> None:
        self.layout, self.subproblems, self._seconds = layout, subproblems, seconds
        self.scored: list[ScoredDesign] = []
        self.first_design_seconds: float | None = None
        self.best_with: Floats = np.full(layout.length.shape, -np.inf)  # [unit, option]
        self.costed = np.zeros(layout.units, bool)  # a search near the best found another method
        self._noise = _ROUNDING * float(np.abs(layout.value).sum())
        self._worst = float(layout.value.clip(None, 0).sum()) * float(layout.discount.max())

    def offer(self, plan: DesignPlan | None, origin: Origin | None = Origin.SEARCH) -> None:
        """Keep a plan if it keeps every rule. With no origin it stays out of the scatter."""
        layout = self.layout
        if plan is None or not (self.subproblems[0].admits(plan) and keeps_rules(layout, plan)):
            return
        plan = trimmed(layout, plan)
        entry, panels = ScoredPlan(plan, worth_of(layout, plan)), plan.option[layout.runs :]
        picks = np.arange(layout.units), plan.option
        self.best_with[picks] = np.maximum(self.best_with[picks], entry.worth)
        if mined := int(np.count_nonzero(panels != IDLE)):
            if self.first_design_seconds is None:
                self.first_design_seconds = self._seconds()
            if origin is not None:
                share, sills = float(_BOTTOM_UP[panels].sum() / mined), len(panels) - mined
                self.scored.append(
                    ScoredDesign(npv=entry.worth, bottom_up_share=share, sills=sills, origin=origin)
                )
        for subproblem in self.subproblems:
            if subproblem.admits(plan) and (origin is not None or entry.worth > subproblem.worth):
                subproblem.elite = _joined(subproblem.elite, entry)

    def prove(self, subproblem: Subproblem, bound: float) -> None:
        """Record that no plan of a subproblem is worth more. Minus infinity: it has none."""
        bound = -np.inf if bound < self._worst - 1e4 * self._noise - 1e-6 else bound
        for each in self.subproblems if subproblem is self.subproblems[0] else [subproblem]:
            each.bound = min(each.bound, bound)

    def optimal(self, subproblem: Subproblem) -> bool:
        return bool(subproblem.elite) and subproblem.bound - subproblem.worth <= self._noise

    def figures(self, subproblem: Subproblem) -> tuple[float | None, float | None]:
        """The best plan's worth, and the bound on it."""
        worth = subproblem.worth if subproblem.elite else None
        if self.optimal(subproblem):
            return worth, worth
        return worth, subproblem.bound if np.isfinite(subproblem.bound) else None

    def settled(self, subproblem: Subproblem, target_gap: float) -> bool:
        gap = relative_gap(*self.figures(subproblem))
        return subproblem.bound == -np.inf or (gap is not None and gap <= target_gap)


def _joined(elite: list[ScoredPlan], entry: ScoredPlan) -> list[ScoredPlan]:
    """Of plans that are nearly alike only the best stays, so that the elite keep their variety."""

    def alike(other: ScoredPlan) -> bool:
        mined = (entry.plan.option != IDLE) | (other.plan.option != IDLE)
        apart = np.abs(entry.plan.year[:, 0] - other.plan.year[:, 0]) > 1
        return bool((mined & (apart | (entry.plan.option != other.plan.option))).mean() < 0.08)

    twins = [other for other in elite if alike(other)]
    if any(other.worth >= entry.worth for other in twins):
        return elite
    rest = [other for other in elite if other not in twins]
    return sorted([*rest, entry], key=lambda each: -each.worth)[:_ELITE]


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class DesignContext:
    layout: Layout
    incumbent: DesignIncumbent
    level: Ints  # by panel, in the order of their units
    column: Ints
    rng: np.random.Generator  # for the thread that hands out jobs; each job gets a child
    deadline: Deadline

    @property
    def activities(self) -> int:
        """About how many a design has."""
        return int(self.layout.length.max(axis=1).sum())

    def random_state(self) -> np.random.Generator:
        return self.rng.spawn(1)[0]

    def units_in(self, panels: Flags) -> Ints:
        return self.layout.runs + np.flatnonzero(panels)
