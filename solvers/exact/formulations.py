"""The core problem as a CP-SAT model: time-indexed in general, by intervals for a makespan."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.core.problem import ALWAYS, OUT, UNLIMITED, Ints, Problem, owners
from winze.solvers.exact.scaling import resource_scale, whole_limits, worth_scale

_SECONDS_PER_TERM = 2e-6


@dataclass(frozen=True, slots=True)
class Formulation:
    """The model minimises the worth, times minus `scale`."""

    model: cp_model.CpModel
    scale: float
    starts: Callable[[Ints], Ints]  # from the values of the model's variables


def formulate(problem: Problem, hint: Ints | None, charge: Callable[[float], None]) -> Formulation:
    if suits_intervals(problem):
        return _by_intervals(problem, hint)
    return _time_indexed(problem, hint, charge)


def suits_intervals(problem: Problem) -> bool:
    """Everything must be done, worth is linear in time, and each resource has one steady cap."""
    rows = problem.rows
    return bool(
        problem.required.all()
        and (problem.curve == np.arange(len(problem.curve))).all()
        and (problem.value == np.rint(problem.value)).all()
        and (problem.links.until >= ALWAYS).all()
        and (problem.uses.rate >= 0).all()
        and (problem.span[owners(problem.uses)] > 0).all()
        and len(rows.cap) == rows.at.size
        and (rows.floor <= -UNLIMITED).all()
        and (rows.cap[rows.at] == rows.cap[rows.at[:, :1]]).all()
        and (rows.cap >= 0).all()
    )


def _by_intervals(problem: Problem, hint: Ints | None) -> Formulation:
    model, links, uses = cp_model.CpModel(), problem.links, problem.uses
    windows = zip(problem.earliest.tolist(), problem.latest.tolist(), strict=True)
    starts = [model.new_int_var(low, high, "") for low, high in windows]
    for a, b, lag in zip(
        links.before.tolist(), links.after.tolist(), links.lag.tolist(), strict=True
    ):
        model.add(starts[b] >= starts[a] + lag)
    owner = owners(uses)
    for r, row in enumerate(problem.rows.first[:-1]):
        (scale, whole), mine = resource_scale(problem, r), np.flatnonzero(uses.resource == r)
        intervals = [
            model.new_fixed_size_interval_var(
                starts[owner[u]] + int(uses.offset[u]), int(uses.length[u]), ""
            )
            for u in mine
        ]
        demands = np.floor(uses.rate[mine] * scale + 0.5 * whole).astype(np.int64)
        _, cap = whole_limits(-UNLIMITED, problem.rows.cap[row], scale, 0.0)
        model.add_cumulative(intervals, demands.tolist(), min(cap, int(demands.sum())))
    model.minimize(cp_model.LinearExpr.weighted_sum(starts, (-problem.value).astype(int).tolist()))
    for start, hinted in zip(starts, [] if hint is None else hint.tolist(), strict=False):
        model.add_hint(start, hinted)
    return Formulation(model, 1.0, lambda values: values[: problem.size])


def _time_indexed(
    problem: Problem, hint: Ints | None, charge: Callable[[float], None]
) -> Formulation:
    """Variable first[a] + k says that a has started by step earliest[a] + k."""
    model, links = cp_model.CpModel(), problem.links
    proto, earliest = model.proto, problem.earliest
    cells = np.maximum(problem.latest - earliest + 1, 0)
    first = np.concatenate(([0], np.cumsum(cells)))

    def imply(premises: Ints, conclusions: Ints) -> None:
        for premise, conclusion in zip(premises.tolist(), conclusions.tolist(), strict=True):
            proto.constraints.add().bool_or.literals.extend((~premise, conclusion))
        charge(_SECONDS_PER_TERM * len(premises))

    scale = worth_scale(problem)
    for a in range(problem.size):
        nodes = np.arange(first[a], first[a + 1])
        for node in nodes:
            certain = problem.required[a] and node == nodes[-1]
            proto.variables.add().domain.extend((int(certain), 1))
        imply(nodes[:-1], nodes[1:])
        steps = earliest[a] + nodes - first[a]
        worths = np.ceil(problem.value[a] * problem.curve[steps] * scale).astype(np.int64)
        proto.objective.vars.extend(nodes.tolist())
        proto.objective.coeffs.extend(np.diff(worths, append=0).tolist())
        if hint is not None:
            proto.solution_hint.vars.extend(nodes.tolist())
            proto.solution_hint.values.extend((steps >= hint[a]).astype(int).tolist())
    for a, b, lag, until in zip(links.before, links.after, links.lag, links.until, strict=True):
        bound = np.arange(min(cells[b], until + 1 - earliest[b]))
        needed = np.minimum(earliest[b] + bound - lag - earliest[a], cells[a] - 1)
        for node in (first[b] + bound[needed < 0]).tolist():
            proto.constraints.add().bool_or.literals.append(~node)
        imply(first[b] + bound[needed >= 0], first[a] + needed[needed >= 0])
    for r in range(len(problem.rows.at)):
        _add_rows(model, problem, r, first, charge)

    def starts(values: Ints) -> Ints:
        started = np.diff(np.concatenate(([0], np.cumsum(values)))[first])
        return np.where(started > 0, earliest + cells - started, OUT)

    return Formulation(model, scale, starts)


def _add_rows(
    model: cp_model.CpModel, problem: Problem, r: int, first: Ints, charge: Callable[[float], None]
) -> None:
    """A stretch is running at step t if it has started by t, but not by t less its length."""
    uses, rows, steps = problem.uses, problem.rows, problem.steps
    scale, whole = resource_scale(problem, r)
    terms: defaultdict[int, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
    slack = np.zeros(len(rows.cap))
    owner = owners(uses)
    for u in np.flatnonzero(uses.resource == r):
        a, length, rate = owner[u], int(uses.length[u]), round(uses.rate[u] * scale)
        begin, last = int(problem.earliest[a] + uses.offset[u]), int(first[a + 1] - first[a] - 1)
        if last < 0:
            continue
        # A milestone on the horizon counts in the last step.
        touched = rows.at[r, np.minimum(np.arange(begin, begin + last + length), steps - 1)]
        for k, row in enumerate(touched.tolist()):
            terms[row][first[a] + min(k, last)] += rate
            if k >= length:
                terms[row][first[a] + k - length] -= rate
        slack[np.unique(touched)] += 0.0 if whole else 0.5 * length
        charge(_SECONDS_PER_TERM * len(touched))
    for row in range(rows.first[r], rows.first[r + 1]):
        if rows.floor[row] > -UNLIMITED or rows.cap[row] < UNLIMITED:
            low, high = whole_limits(rows.floor[row], rows.cap[row], scale, slack[row])
            linear = model.proto.constraints.add().linear
            linear.vars.extend([int(node) for node, rate in terms[row].items() if rate])
            linear.coeffs.extend([rate for rate in terms[row].values() if rate])
            linear.domain.extend((low, high) if low <= high else ())
