"""The whole problem in CP-SAT: Nesbitt's models HDS and HDS'. A variable says "done by a year"."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.core.arrays import Flags, Ints, groups_of
from winze.solvers.design.layout import (
    FOLLOWS,
    FORBIDDEN,
    FREE,
    IDLE,
    LEADS,
    DesignPlan,
    Layout,
    blank_plan,
    chains_of,
    steps_of,
)
from winze.solvers.exact.sat import new_solver, solve_until
from winze.solvers.runtime.clock import StoppedError

_NEVER = 0  # a variable that is always zero
_WHOLE_LIMIT, _WHOLE_VALUE = 2.0**40, 2.0**46

Terms = Iterable[tuple[int, int]]  # variables and their coefficients


class DesignModel:
    """HDS' by default; HDS if not `enhanced`: no variables for pairs, and none eliminated.

    Values are rounded up and amounts down, so that no plan is shut out and the bound holds.
    """

    def __init__(
        self, layout: Layout, allowed: Flags, stopped: Callable[[], bool], *, enhanced: bool = True
    ) -> None:
        """A large model is slow to build, and raises StoppedError if the run ends meanwhile."""
        self._stopped = stopped
        self.layout, self.allowed, self.model = layout, allowed, cp_model.CpModel()
        self._variable(0)
        self.done = np.full((len(layout.value), layout.years), _NEVER)  # [step, year]
        self.chosen = np.full(allowed.shape, _NEVER)  # [unit, option]
        self._pairs: list[tuple[int, int, list[int], int, list[int]]] = []
        for unit, option in np.argwhere(allowed).tolist():
            self._add_chain(unit, option, enhanced)
        for options in self.chosen:
            self.require([(variable, 1) for variable in options], 1, 1)
        for tie, unit in enumerate(groups_of(layout.ties.first).tolist()):
            self._add_compatibility(tie, unit)
            if not enhanced or min(unit, layout.ties.other[tie]) < layout.runs:
                self._add_orders_by_method(tie, unit)
            elif unit < layout.ties.other[tie]:
                self._add_orders_by_pair(tie, unit)
        self._add_limits()
        self.scale = _WHOLE_VALUE / max(float(np.abs(layout.value).sum()), 1e-9)
        worth = np.ceil(np.outer(layout.value, layout.discount) * self.scale).astype(np.int64)
        worth[:, :-1] -= worth[:, 1:].copy()
        costs = _summed(zip(self.done.ravel().tolist(), (-worth).ravel().tolist(), strict=True))
        self.model.proto.objective.vars.extend([_NEVER, *costs])
        self.model.proto.objective.coeffs.extend([1, *costs.values()])

    def require(self, terms: Terms, low: int, high: int) -> None:
        if self._stopped():
            raise StoppedError
        sums, linear = _summed(terms), self.model.proto.constraints.add().linear
        linear.vars.extend(list(sums))
        linear.coeffs.extend(list(sums.values()))
        linear.domain.extend((low, high))

    def hint(self, plan: DesignPlan) -> None:
        values = np.zeros(len(self.model.proto.variables), np.int64)
        steps, years = steps_of(self.layout, plan)
        values[self.done[steps]] = np.arange(self.layout.years) >= years[:, None]
        values[self.chosen[np.arange(self.layout.units), plan.option]] = 1
        for variable, unit, own, other, theirs in self._pairs:
            values[variable] = plan.option[unit] in own and plan.option[other] in theirs
        values[_NEVER] = 0
        self.model.proto.solution_hint.vars.extend(range(len(values)))
        self.model.proto.solution_hint.values.extend(values.tolist())

    def plan(self, values: Ints) -> DesignPlan:
        plan = blank_plan(self.layout)
        plan.option[:] = values[self.chosen].argmax(axis=1)
        plan.year[:] = values[self.done[chains_of(self.layout, plan)]].argmax(axis=2)
        return plan

    def _variable(self, most: int = 1) -> int:
        self.model.proto.variables.add().domain.extend((0, most))
        return len(self.model.proto.variables) - 1

    def _at_most(self, some: Iterable[int], others: Iterable[int]) -> None:
        some, others = ([int(v) for v in side if v != _NEVER] for side in (some, others))
        if len(some) == 1:
            self.model.proto.constraints.add().bool_or.literals.extend((~some[0], *others))
        elif some:
            self.require([(v, 1) for v in some] + [(v, -1) for v in others], -len(others), 0)

    def _add_chain(self, unit: int, option: int, eliminate: bool) -> None:
        """A chosen method's steps are all done by the last year, and in order."""
        if self._stopped():
            raise StoppedError
        layout, done = self.layout, self.done
        self.chosen[unit, option], first = self._variable(), layout.first[unit, option]
        for step in range(first, first + layout.length[unit, option] * (option != IDLE)):
            done[step, -1] = self.chosen[unit, option]
            for year in reversed(range(layout.earliest[step] * eliminate, layout.years - 1)):
                done[step, year] = self._variable()
                self._at_most([done[step, year]], [done[step, year + 1]])
                if step > first:
                    self._at_most([done[step, year]], [done[step - 1, year]])

    def _add_compatibility(self, tie: int, unit: int) -> None:
        ties = self.layout.ties
        suits = ties.rule[tie] != FORBIDDEN
        for suited in np.unique(suits[~suits.all(axis=1)], axis=0):
            alike = (suits == suited).all(axis=1)
            self._at_most(self.chosen[unit, alike], self.chosen[ties.other[tie], suited])

    def _ports(self, tie: int, unit: int, options: Iterable[int]) -> Ints:
        """[option, year] -> whether the step that the tie concerns is done."""
        first, port = self.layout.first[unit], self.layout.ties.port[tie]
        return self.done[[first[option] + port[option] for option in options]]

    def _classes(self, tie: int, unit: int) -> list[list[int]]:
        """The unit's options, grouped by how the tie treats them."""
        classes = defaultdict(list)
        for option in np.flatnonzero(self.allowed[unit]).tolist():
            classes[self.layout.ties.rule[tie, option].tobytes()].append(option)
        return list(classes.values())

    def _add_orders_by_method(self, tie: int, unit: int) -> None:
        """A unit has begun only if its neighbour is finished, or has a method that excuses it."""
        ties = self.layout.ties
        other = ties.other[tie]
        for own in self._classes(tie, unit):
            rule = ties.rule[tie, own[0]]
            if (rule == FOLLOWS).any():
                leaders = np.flatnonzero((rule == FOLLOWS) & self.allowed[other])
                begun, ended = (
                    self._ports(tie, unit, own),
                    self._ports(ties.twin[tie], other, leaders),
                )
                for year in range(self.layout.years):
                    excuses = self.chosen[other, rule == FREE]
                    self._at_most(begun[:, year], [*ended[:, year], *excuses])

    def _add_orders_by_pair(self, tie: int, unit: int) -> None:
        """A variable for each pair of classes says that both are chosen, and so which is first."""
        ties, twin = self.layout.ties, self.layout.ties.twin[tie]
        other = int(ties.other[tie])
        owns, theirs = self._classes(tie, unit), self._classes(twin, other)
        both = np.full((len(owns), len(theirs)), _NEVER)
        for i, j in np.ndindex(both.shape):
            if ties.rule[tie, owns[i][0], theirs[j][0]] != FORBIDDEN:
                both[i, j] = self._variable()
                self._pairs.append((int(both[i, j]), unit, owns[i], other, theirs[j]))
        for side, classes, pairs in ((unit, owns, both), (other, theirs, both.T)):
            for options, row in zip(classes, pairs, strict=True):
                terms = [(v, 1) for v in self.chosen[side, options]] + [(v, -1) for v in row]
                self.require(terms, 0, 0)
        for i, j in np.ndindex(both.shape):
            rule = ties.rule[tie, owns[i][0], theirs[j][0]]
            if rule in (LEADS, FOLLOWS):
                one, two = self._ports(tie, unit, owns[i]), self._ports(twin, other, theirs[j])
                ended, begun = (one, two) if rule == LEADS else (two, one)
                for year in range(self.layout.years - 1):
                    self._at_most(
                        [*begun[:, year], int(both[i, j])], [*ended[:, year], *begun[:, -1]]
                    )

    def _add_limits(self) -> None:
        layout = self.layout
        step = groups_of(layout.first_use)
        for resource, cap in enumerate(layout.cap):
            uses = layout.resource == resource
            amounts = np.floor(layout.amount[uses] * _WHOLE_LIMIT).astype(np.int64)
            done, most = self.done[step[uses]], int(np.ceil(cap * _WHOLE_LIMIT))
            for year in range(layout.years):
                terms = list(zip(done[:, year].tolist(), amounts.tolist(), strict=True))
                if year:
                    terms += zip(done[:, year - 1].tolist(), (-amounts).tolist(), strict=True)
                self.require(terms, 0, most)


def _summed(terms: Terms) -> dict[int, int]:
    sums: dict[int, int] = defaultdict(int)
    for variable, coefficient in terms:
        sums[int(variable)] += coefficient
    return {variable: each for variable, each in sums.items() if each and variable != _NEVER}


def run_cpsat(
    formulation: DesignModel, stopped: Callable[[], bool], seconds: float, seed: int
) -> tuple[DesignPlan | None, float]:
    """A plan and a bound, which is minus infinity if there is no plan.

    `seconds` are CP-SAT's own deterministic ones, on one thread, so that a run repeats.
    """
    solver = new_solver(seed, 1, by_lp=True, presolving=False)
    solver.parameters.max_deterministic_time = seconds
    status = solve_until(solver, formulation.model, stopped)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, -np.inf if status == cp_model.INFEASIBLE else np.inf
    plan = formulation.plan(np.array(list(solver.response_proto.solution)))
    return plan, -solver.best_objective_bound / formulation.scale
