"""A core problem as a CP-SAT model: by time-indexed starts, or by intervals for a makespan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Floats, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import moment_each, worked_each
from winze.solvers.core.links import Links, due_each
from winze.solvers.core.load import load_changes, most_fines
from winze.solvers.core.money import worth_each, worth_range
from winze.solvers.core.problem import COVER, NO_CLOSE, TOUCH, Problem

_FINE, _SMALL = 2.0**32, 2**20
_SMALL_MULTIPLIERS = np.arange(1, 2001)

_SECONDS_PER_TERM = 2e-6


@dataclass(frozen=True, slots=True)
class Formulation:
    """The model minimises the worth, times minus `scale`."""

    model: cp_model.CpModel
    scale: float
    starts: Callable[[Ints], Ints]  # from the values of the model's variables
    of_intervals: bool = False
    has_small_numbers: bool = False  # only then can CP-SAT's presolve be trusted


# CP-SAT counts in whole numbers. Rounding here never shuts a schedule out, so its bounds hold.


def worth_scale(problem: Problem, worths: Floats) -> float:
    """Whole worths stay as they are; others are scaled up, to be rounded up."""
    fines = most_fines(problem)
    if not fines and (worths == np.rint(worths)).all():
        return 1.0
    gross = np.abs(worth_range(problem)).max(axis=0).sum() + fines
    return float(2.0 ** (43 if fines else 46) / max(gross, 1e-9))


def resource_scale(problem: Problem, resource: int) -> tuple[float, bool]:
    """A multiplier for a resource's loads, and whether it makes them exactly whole."""
    rates = np.unique(problem.uses.rate[problem.uses.resource == resource])
    whole_rows = problem.calendars.ticks_per_day == 1 or problem.rows.kind[resource] in (
        TOUCH,
        COVER,
    )
    candidates = _SMALL_MULTIPLIERS[: len(_SMALL_MULTIPLIERS) * whole_rows]
    for rate in rates:
        candidates = candidates[np.abs(candidates * rate - np.rint(candidates * rate)) < 1e-11]
    if len(candidates):
        return float(candidates[0]), True
    return _FINE / float(np.abs(rates).max(initial=1.0)), False


def whole_limits(floor: float, cap: float, scale: float, slack: float) -> tuple[int, int]:
    """`slack` is the most that rounding the rates can have moved the row's load."""
    widest = 2.0**60
    low = -widest if floor <= -UNLIMITED else np.ceil(floor * scale - slack - 1e-7)
    high = widest if cap >= UNLIMITED else np.floor(cap * scale + slack + 1e-7)
    return int(np.clip(low, -widest, widest)), int(np.clip(high, -widest, widest))


# Any core problem as a time-indexed CP-SAT model. A variable says "started by this tick".


def by_starts(problem: Problem, hint: Ints | None, charge: Callable[[float], None]) -> Formulation:
    builder = StartsModel(problem, hint, charge)
    builder.add_rules()
    return Formulation(builder.model, builder.scale, builder.starts)


def _candidates(problem: Problem, hint: Ints | None) -> tuple[Ints, Ints]:
    """The activity and the tick of each start on offer, in order."""
    cells = np.maximum(problem.windows, 0)
    owner = np.repeat(np.arange(problem.size), cells)
    tick = (
        problem.earliest[owner]
        + (np.arange(len(owner)) - (cells.cumsum() - cells)[owner]) * problem.step
    )
    calendars, followed = problem.calendars, problem.calendar[owner]
    tick = moment_each(calendars, followed, worked_each(calendars, followed, tick))
    extras = [problem.latest] if hint is None else [problem.latest, hint]
    owner = np.concatenate((owner, *(np.arange(problem.size) for _ in extras)))
    tick = np.concatenate((tick, *extras))
    inside = (problem.earliest[owner] <= tick) & (tick <= problem.latest[owner])
    owner, tick = np.divmod(np.unique((owner * OUT + tick)[inside]), OUT)
    return owner, tick


class StartsModel:
    """Variable k says that `owner[k]` has started by `tick[k]`."""

    def __init__(
        self,
        problem: Problem,
        hint: Ints | None,
        charge: Callable[[float], None],
        scale: float | None = None,
    ) -> None:
        self.missed_rows: dict[int, int] = {}  # by the variable that holds the miss
        self._problem, self._charge, self.model = problem, charge, cp_model.CpModel()
        self.owner, self.tick = owner, tick = _candidates(problem, hint)
        self.first = group_offsets(owner, problem.size)
        proto, nodes = self.model.proto, np.arange(len(owner))
        last = np.diff(owner, append=-1) != 0
        for certain in (last & problem.required[owner]).tolist():
            proto.variables.add().domain.extend((int(certain), 1))
        self._imply(nodes[~last], nodes[~last] + 1)
        worths = worth_each(problem, owner, tick)
        self.scale = scale or worth_scale(problem, worths)
        whole = np.ceil(worths * self.scale).astype(np.int64)
        proto.objective.vars.extend(nodes.tolist())
        proto.objective.coeffs.extend((np.roll(whole, -1) * ~last - whole).tolist())
        if hint is not None:
            proto.solution_hint.vars.extend(nodes.tolist())
            proto.solution_hint.values.extend((tick >= hint[owner]).astype(int).tolist())

    def add_rules(self) -> None:
        for e in range(len(self._problem.links.lag)):
            self.add_link(self._problem.links, e)
        self.add_choices()
        self.add_rows()

    def starts(self, values: Ints) -> Ints:
        started, starts = values[: len(self.owner)] > 0, np.full(self._problem.size, OUT)
        np.minimum.at(starts, self.owner[started], self.tick[started])
        return starts

    def variable(self, most: int) -> int:
        self.model.proto.variables.add().domain.extend((0, most))
        return len(self.model.proto.variables) - 1

    def _imply(self, premises: Ints, conclusions: Ints, *unless: int) -> None:
        constraints = self.model.proto.constraints
        for premise, conclusion in zip(premises.tolist(), conclusions.tolist(), strict=True):
            constraints.add().bool_or.literals.extend((~premise, conclusion, *unless))
        self._charge(_SECONDS_PER_TERM * len(premises))

    def add_link(self, links: Links, e: int, *unless: int) -> None:
        a, b, first, tick = links.before[e], links.after[e], self.first, self.tick
        bound = first[b] + np.flatnonzero(tick[first[b] : first[b + 1]] <= links.until[e])
        last = due_each(self._problem.calendars, links, np.full(len(bound), e), tick[bound])
        needed = np.searchsorted(tick[first[a] : first[a + 1]], last, "right") - 1
        tightest = np.diff(needed, append=OUT) != 0
        bound, needed = bound[tightest], needed[tightest]
        for node in bound[needed < 0].tolist():
            self.model.proto.constraints.add().bool_or.literals.extend((~node, *unless))
        self._imply(bound[needed >= 0], first[a] + needed[needed >= 0], *unless)

    def add_choices(self) -> None:
        choices = self._problem.choices
        for options in np.split(choices.options, choices.first[1:])[:-1]:
            taken = [self.variable(1) for _ in options]
            for e, literal in zip(options.tolist(), taken, strict=True):
                self.add_link(choices.links, e, ~literal)
            self.model.proto.constraints.add().bool_or.literals.extend(taken)

    def add_rows(self) -> None:
        """A soft row is measured in money, so that its miss goes into the objective as it is."""
        problem, rows, proto = self._problem, self._problem.rows, self.model.proto
        resource = groups_of(rows.first)
        scales = np.array([resource_scale(problem, r) for r in range(len(rows.at))]).reshape(-1, 2)
        scale: Floats = np.where(rows.soft, rows.fine * self.scale, scales[resource, 0])
        rounded = rows.soft | (scales[resource, 1] == 0)
        node, row, change = load_changes(problem, self.owner, self.tick, scale).T
        order = np.argsort(row, kind="stable")
        first = group_offsets(row, len(scale))
        for k in np.flatnonzero((rows.floor > -UNLIMITED) | (rows.cap < UNLIMITED)).tolist():
            terms = order[first[k] : first[k + 1]]
            slack = rounded[k] * (0.5 * len(np.unique(self.owner[node[terms]])) + 0.5)
            low, high = whole_limits(rows.floor[k], rows.cap[k], scale[k], slack)
            if not rows.soft[k]:
                linear = proto.constraints.add().linear
                linear.vars.extend(node[terms].tolist())
                linear.coeffs.extend(change[terms].tolist())
                linear.domain.extend((low, high) if low <= high else ())
            for sign, side, whole in ((-1, rows.floor[k], low), (1, rows.cap[k], high)):
                if rows.soft[k] and abs(side) < UNLIMITED:
                    self._add_miss(k, node[terms], sign * change[terms], sign * whole)
            self._charge(_SECONDS_PER_TERM * len(terms))

    def _add_miss(self, row: int, nodes: Ints, coefficients: Ints, most: int) -> None:
        """With a mere inequality, CP-SAT may lower a miss by only one unit in each solution."""
        proto = self.model.proto
        miss = self.variable(int(np.abs(coefficients).sum()) + abs(most))
        self.missed_rows[miss] = row
        proto.objective.vars.append(miss)
        proto.objective.coeffs.append(1)
        larger = proto.constraints.add().lin_max
        larger.target.vars.append(miss)
        larger.target.coeffs.append(1)
        larger.exprs.add()  # zero
        excess = larger.exprs.add()
        excess.vars.extend(nodes.tolist())
        excess.coeffs.extend(coefficients.tolist())
        excess.offset = -most


def suits_intervals(problem: Problem) -> bool:
    """Everything must be done, only time costs, and each resource has one steady cap."""
    rows, money = problem.rows, problem.money
    return bool(
        problem.simple
        and problem.close != NO_CLOSE
        and problem.required.all()
        and not money.is_anchored
        and not (money.table.any() or len(problem.choices.touching) or rows.soft.any())
        and (money.running_cost == np.arange(len(money.running_cost))).all()
        and (problem.links.until >= ALWAYS).all()
        and (problem.uses.rate >= 0).all()
        and (problem.span[groups_of(problem.uses.first)] > 0).all()
        and rows.per_day.all()
        and (rows.floor <= -UNLIMITED).all()
        and (rows.cap[rows.at] == rows.cap[rows.at[:, :1]]).all()
        and (rows.cap >= 0).all()
    )


def by_intervals(problem: Problem, hint: Ints | None) -> Formulation:
    model, links, uses = cp_model.CpModel(), problem.links, problem.uses
    windows = zip(problem.earliest.tolist(), problem.latest.tolist(), strict=True)
    starts = [model.new_int_var(low, high, "") for low, high in windows]
    for a, b, lag in links.table[:, :3].tolist():
        model.add(starts[b] >= starts[a] + lag)
    owner, largest = groups_of(uses.first), problem.calendars.horizon
    for r, row in enumerate(problem.rows.first[:-1]):
        (scale, whole), mine = resource_scale(problem, r), uses.resource == r
        intervals = [
            model.new_fixed_size_interval_var(starts[a], int(problem.span[a]), "")
            for a in owner[mine]
        ]
        demands = np.floor(uses.rate[mine] * scale + 0.5 * whole).astype(np.int64)
        _, cap = whole_limits(-UNLIMITED, problem.rows.cap[row], scale, 0.0)
        model.add_cumulative(intervals, demands.tolist(), min(cap, int(demands.sum())))
        largest = max(largest, int(demands.sum()))
    model.minimize(starts[problem.close])
    for start, hinted in zip(starts, [] if hint is None else hint.tolist(), strict=False):
        model.add_hint(start, hinted)
    return Formulation(model, 1.0, lambda values: values[: problem.size], True, largest <= _SMALL)
