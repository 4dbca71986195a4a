"""The whole problem in CP-SAT, with scenarios that start alike until they can be told apart."""

import itertools
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from winze.model.project import Project, Uncertainty
from winze.model.uncertainty.scenarios import weights
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.load import money_at_stake, most_fines
from winze.solvers.core.money import worth_each
from winze.solvers.core.network import CLOSE
from winze.solvers.exact.models import Formulation, StartsModel
from winze.solvers.robust.joint import ABSENT, Joint
from winze.solvers.robust.parting import Parting

_FINE, _COARSE = 2.0**43, 2.0**33  # the whole mine's gross value, as a whole number
_PARTS = 2**6 * 3**2 * 5**4 * 7  # of a share; the usual weights are whole numbers of these
_SECONDS_PER_TERM = 2e-6


def formulate(
    project: Project,
    given: Uncertainty,
    joint: Joint,
    hint: Ints | None,
    charge: Callable[[float], None],
) -> tuple[Formulation, float]:
    """The model of a joint problem with a close for each world, and what to add to its bound."""
    shares = np.ones(len(given.scenarios)) if given.worst_weight else weights(given)
    problem = joint.weighted(shares)
    closes = np.flatnonzero(joint.activity == CLOSE)
    running = problem.money.running_cost[-1] * shares.sum() * bool(len(closes))
    gross = max(money_at_stake(problem) + most_fines(problem) + running, 1e-9)
    built = StartsModel(problem, hint, charge, (_COARSE if given.worst_weight else _FINE) / gross)
    built.add_rules()
    _add_partings(built, Parting(project, joint), hint, charge)

    objective, by_world = built.model.proto.objective, np.append(0.0, shares)
    for close in closes:
        nodes = np.arange(built.first[close], built.first[close + 1])
        paid = worth_each(problem._replace(close=int(close)), built.owner[nodes], built.tick[nodes])
        whole = np.ceil(paid * by_world[joint.world[close]] * built.scale).astype(np.int64)
        for node, change in zip(nodes.tolist(), np.diff(whole, append=0).tolist(), strict=True):
            objective.coeffs[node] += change
    if not given.worst_weight:
        return Formulation(built.model, built.scale, built.starts), 0.0
    rows = joint.row_worlds()[list(built.missed_rows.values())]
    slack = _weigh_worst(built.model, np.append(joint.world[built.owner], rows), given)
    return Formulation(built.model, built.scale * _PARTS, built.starts), slack / built.scale


def _add_partings(
    built: StartsModel, parting: Parting, hint: Ints | None, charge: Callable[[float], None]
) -> None:
    """A variable for each two scenarios and tick says that they can by then be told apart."""
    proto, first, tick = built.model.proto, built.first, built.tick
    told, never = parting.told_at(built.owner, tick), built.variable(0)
    hinted = None if hint is None else parting.times(hint)[0]

    def by(times: Ints, node: int, ticks: Ints) -> Ints:
        """The variable of the node's last start whose time is no later than each tick."""
        count = np.searchsorted(times[first[node] : first[node + 1]], ticks, "right")
        return np.where(count > 0, first[node] + count - 1, never)

    for one, other in itertools.combinations(range(len(parting.copies)), 2):
        pairs = parting.copies[[one, other]].T
        pairs = pairs[(pairs != ABSENT).all(axis=1)]
        ticks = np.unique(tick[np.isin(built.owner, pairs)])
        ticks = ticks[ticks < parting.by_prices[one, other]]
        apart = np.array([built.variable(1) for _ in ticks], np.int64)
        telling = parting.lasts[[one, other]][:, parting.kinds[one] != parting.kinds[other]]
        proofs = np.column_stack([~apart, *(by(told, n, ticks) for n in telling[telling >= 0])])
        clauses = [row[row != never].tolist() for row in proofs]
        clauses += np.column_stack((~apart[:-1], apart[1:])).tolist()
        for a, b in (*pairs.tolist(), *pairs[:, ::-1].tolist()):
            own = np.arange(first[a], first[a + 1])
            own = own[tick[own] < parting.by_prices[one, other]]
            excuse = apart[np.searchsorted(ticks, tick[own])]
            clauses += np.column_stack((~own, by(tick, b, tick[own]), excuse)).tolist()
        for clause in clauses:
            proto.constraints.add().bool_or.literals.extend(clause)
        if hinted is not None:
            proto.solution_hint.vars.extend(apart.tolist())
            proto.solution_hint.values.extend((ticks >= hinted[one, other]).astype(int).tolist())
        charge(_SECONDS_PER_TERM * (len(clauses) + proofs.size))


def _weigh_worst(model: cp_model.CpModel, world: Ints, given: Uncertainty) -> float:
    """Put the mean of the worst costs into the objective, whose terms belong to these worlds.

    That mean is the least, over all thresholds, of the threshold plus the scaled excess over it.
    Returns the most by which rounding the shares can have moved the objective.
    """
    objective = model.proto.objective
    terms = [model.get_int_var_from_proto_index(index) for index in objective.vars]
    coefficients = np.array(list(objective.coeffs), np.int64)
    sizes = np.abs(coefficients) * np.array([max(term.proto.domain) for term in terms], np.int64)
    reach = int(np.bincount(world, sizes).max(initial=0)) + 1
    costs = [model.new_int_var(-reach, reach, "") for _ in range(len(given.scenarios) + 1)]
    for number, cost in enumerate(costs):
        own = np.flatnonzero(world == number)
        mine = [terms[k] for k in own]
        model.add(cost == cp_model.LinearExpr.weighted_sum(mine, coefficients[own].tolist()))
    threshold = model.new_int_var(-reach, reach, "")
    excesses = [model.new_int_var(0, 2 * reach, "") for _ in costs[1:]]
    for excess, cost in zip(excesses, costs[1:], strict=True):
        model.add(excess >= cost - threshold)
    caution, chances = given.worst_weight, weights(given)
    tails = caution * np.minimum(chances / given.worst_share, 1)
    shares: Floats = np.concatenate(([1], (1 - caution) * chances, [caution], tails)) * _PARTS
    whole = np.rint(shares).astype(np.int64).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum([*costs, threshold, *excesses], whole))
    return 2 * reach * float(np.abs(shares - whole).sum()) / _PARTS
