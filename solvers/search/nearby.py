"""Mend a given schedule where it breaks a rule, as after a pin, and leave the rest of it alone."""

import numpy as np

from winze.solvers.core.arrays import Ints
from winze.solvers.core.load import is_feasible
from winze.solvers.core.modes import in_modes
from winze.solvers.core.problem import Guide, Plan, Problem
from winze.solvers.core.windows import narrow
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.edit import mended
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.retiming import at_true_peaks
from winze.solvers.search.scales import measure_scales, move_seconds

# A try's factor on the cost of a breach: dear ones move less, and cheap ones lose less.
HASTES = 30.0, 3.0, 100.0, 1.0
_PASSES, _ROUNDS = 40, 10


def is_sound(plan: Plan) -> bool:
    return is_feasible(at_true_peaks(*plan), plan.starts)


def mended_nearby(
    incumbent: Incumbent,
    given: Plan,
    haste: float,
    end: float,
    clock: WorkerClock,
    rng: np.random.Generator,
) -> Plan | None:
    """One try, until `end` on the clock. The result may overfill slots, so it must be retimed."""
    guide = Guide(np.zeros(len(given.problem.rows.cap)), given.starts[None], 0.0)
    _, guide, routed = incumbent.for_run(guide, given, rng)
    problem, starts = _linked(routed or given)
    scales, rows = measure_scales(problem, guide), problem.rows
    annealer = Annealer(problem, scales, starts, rng)
    for _ in range(_PASSES):
        problem, starts = annealer.plan
        problem = problem._replace(rows=rows)
        annealer.keep_to(at_true_peaks(problem, starts).rows)
        if annealer.is_feasible():
            return Plan(problem, starts)
        for _ in range(_ROUNDS):
            if clock.now() >= end:
                return None
            annealer.mend(haste)
            clock.charge(scales.moves_per_round * move_seconds(problem) / 4)
            if annealer.is_feasible():
                break
    return None


def _linked(plan: Plan) -> Plan:
    """What a pin needs is brought forward, and hurried if need be. What needs it is delayed."""
    problem, wanted = plan
    latest = _last_starts(problem)
    if latest is None and problem.has_modes:
        modes = problem.modes
        extra = np.where(problem.required, modes.fitting, modes.extra)
        latest = _last_starts(problem := in_modes(problem, extra, modes.share))
    if latest is not None:
        wanted = np.where(problem.required, np.minimum(wanted, latest), wanted)
    return Plan(problem, mended(problem, wanted))


def _last_starts(problem: Problem) -> Ints | None:
    """At the present paces; None if those leave some required work no start."""
    earliest, latest, cause = problem.earliest.copy(), problem.latest.copy(), 0 * problem.latest
    windows = earliest, latest, problem.required.copy()
    stuck = narrow(problem.calendars, problem.links, problem.choices, *windows, cause)
    return latest if stuck < 0 else None
