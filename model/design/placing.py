"""From the long section to the mine's own X, Y and Z."""

import numpy as np

from winze.model.design.activities import DesignActivity, Point
from winze.model.design.problem import DesignProblem

Place = tuple[float, float, float]


class Placing:
    """Development follows the middle of the ore body's width, from level to level."""

    def __init__(self, problem: DesignProblem) -> None:
        self._problem = problem
        middles: dict[int, list[float]] = {}
        for key, panel in problem.body.panels.items():
            middles.setdefault(key.level, []).append(sum(panel.across) / 2)
        upwards = sorted(middles, reverse=True)
        self._floors = [problem.settings.panels.floor(level) for level in upwards]
        self._middles = [float(np.mean(middles[level])) for level in upwards]

    def place(self, point: Point, across: float | None = None) -> Place:
        along, z = point
        if across is None:
            across = float(np.interp(z, self._floors, self._middles))
        return (
            (along, across, z)
            if self._problem.settings.panels.strike == "X"
            else (across, along, z)
        )

    def centre(self, activity: DesignActivity) -> Place:
        (x0, z0), (x1, z1) = activity.start, activity.end
        across = activity.panel and sum(self._problem.body.panels[activity.panel].across) / 2
        return self.place(((x0 + x1) / 2, (z0 + z1) / 2), across)
