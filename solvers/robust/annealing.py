"""Annealing for a joint problem: some moves shift one copy of an activity, and some all of them."""

import numpy as np

from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.problem import Problem
from winze.solvers.core.windows import narrow
from winze.solvers.robust.joint import Joint
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.moves import Mood
from winze.solvers.search.terrain import Terrain

_TOGETHER = 0.5  # of the effort, in the runs that have such moves


class JointAnnealer(Annealer):
    """With the ties drawn tight, the usual moves carry every copy of an activity along."""

    def __init__(
        self,
        joint: Joint,
        problem: Problem,
        terrain: Terrain,
        starts: Ints,
        rng: np.random.Generator,
    ) -> None:
        self._worlds, links = len(joint.worlds), problem.links
        reach = terrain.reach * self._worlds
        super().__init__(problem, terrain._replace(reach=reach), starts, rng)
        # They pay where a few activities fill a limit, and are wasted where many do.
        self._together = _TOGETHER * int(rng.integers(2))
        same = joint.activity[links.before] == joint.activity[links.after]
        of_baseline = (joint.world[links.before] == 0) != (joint.world[links.after] == 0)
        self._ties = np.flatnonzero(same & of_baseline)

    def _move(self, problem: Problem, picks: Ints, count: int, mood: Mood) -> None:
        super()._move(problem, picks, int(count * (1 - self._together)) + 1, mood)
        if self._together and (tight := self._tightened(problem)):
            super()._move(tight, picks, int(count * self._together / self._worlds) + 1, mood)

    def _tightened(self, problem: Problem) -> Problem | None:
        links, starts, lag = problem.links, self.starts, problem.links.lag.copy()
        ties = self._ties[starts[links.before[self._ties]] < OUT]
        apart = starts[links.after[ties]] - starts[links.before[ties]]
        lag[ties] = np.where(apart < OUT // 2, np.maximum(lag[ties], apart - 1), lag[ties])
        tight = problem._replace(
            links=links._replace(lag=lag),
            earliest=problem.earliest.copy(),
            latest=problem.latest.copy(),
            required=problem.required.copy(),
        )
        windows, cause = (tight.earliest, tight.latest, tight.required), np.zeros_like(starts)
        stuck = narrow(tight.calendars, tight.links, tight.choices, *windows, cause)
        return tight if stuck < 0 and (tight.earliest <= starts).all() else None
