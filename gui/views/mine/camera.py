"""Where the mine is seen from. The view is orthographic, as in a mine planner's CAD tool."""

import math
from dataclasses import dataclass, replace

import numpy as np

from winze.model.columns import Floats

_FEWEST_PIXELS_A_METRE, _MOST_PIXELS_A_METRE = 1e-4, 200.0
_FILLED = 0.88  # of the view, by a mine that is fitted to it


@dataclass(frozen=True, slots=True)
class Camera:
    """X is east, Y north and Z up, in metres from the middle of the mine."""

    bearing: float = 325.0  # of the line of sight, in degrees clockwise from north
    dip: float = 24.0  # 90 looks straight down
    target: tuple[float, float, float] = (0.0, 0.0, 0.0)
    scale: float = 1.0  # pixels a metre

    @property
    def axes(self) -> Floats:
        """The directions of across, down and away on the screen, as rows."""
        bearing, dip = math.radians(self.bearing), math.radians(self.dip)
        across = np.array([math.cos(bearing), -math.sin(bearing), 0.0])
        level = math.cos(dip)
        away = np.array([math.sin(bearing) * level, math.cos(bearing) * level, -math.sin(dip)])
        return np.array([across, np.cross(away, across), away]).round(12)

    def project(self, points: Floats, width: float, height: float) -> Floats:
        """Pixels across and down, and metres beyond the middle of the mine."""
        axes = self.axes
        across, down, _ = axes @ self.target * self.scale
        # Not a matrix product, for which BLAS would wake a thread on every core.
        screen: Floats = np.einsum(
            "...j,ij->...i", points, axes * [[self.scale], [self.scale], [1]]
        )
        screen += (width / 2 - across, height / 2 - down, 0)
        return screen

    def turned(self, right: float, up: float) -> "Camera":
        dip = min(max(self.dip + up, -90), 90)
        return replace(self, bearing=(self.bearing + right) % 360, dip=dip)

    def panned(self, across: float, down: float) -> "Camera":
        """With the mine moved by so many pixels."""
        x, y, z = self.target - (self.axes[0] * across + self.axes[1] * down) / self.scale
        return replace(self, target=(x, y, z))

    def zoomed(self, factor: float, across: float = 0, down: float = 0) -> "Camera":
        """About a point that is so many pixels from the middle of the view."""
        scale = min(max(self.scale * factor, _FEWEST_PIXELS_A_METRE), _MOST_PIXELS_A_METRE)
        return replace(self.panned(-across, -down), scale=scale).panned(across, down)

    def fitted(self, points: Floats, width: float, height: float, least: float = 20) -> "Camera":
        """Showing all the points, and at least `least` metres."""
        seen = np.einsum("pj,ij->ip", points, self.axes)
        low, high = seen.min(axis=1), seen.max(axis=1)
        across, down, _ = np.maximum(high - low, least)
        x, y, z = (low + high) / 2 @ self.axes
        return replace(self, target=(x, y, z), scale=_FILLED * min(width / across, height / down))
