"""From a mesh, a camera and each activity's look to a picture. Any thread may render."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from winze.gui.views.mine.layers import GHOST, LIT, NOTHING, SOLID, Bytes, Layers, Looks, Singles
from winze.gui.views.painting import Pixels
from winze.model.analysis.geometry import Mesh, Places
from winze.model.columns import Flags, Floats

_HEADING_WIDTH = 4.5  # metres
_THINNEST_LINE = 1.2  # pixels
_LAMP = np.array([-0.36, -0.62, -0.70])  # across, down and away: over the left shoulder

_FEWEST_PIXELS_A_METRE, _MOST_PIXELS_A_METRE = 1e-4, 200.0
_FILLED = 0.88  # of the view, by a mine that is fitted to it


class Model:
    """A mesh about its own middle, with what each picture needs of it."""

    def __init__(self, mesh: Mesh, least_owners: int = 0) -> None:
        rows = [
            (mesh.triangles[:, :3], mesh.triangles[:, 3]),
            (mesh.lines[:, :2], mesh.lines[:, 2]),
        ]
        self.origin: Floats = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
        self.points: Floats = mesh.points - self.origin
        count = max(least_owners, *(owners.max(initial=0) + 1 for _, owners in rows))
        self.lows, self.highs = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        for corners, owners in rows:  # the box round each owner
            np.minimum.at(self.lows, owners, self.points[corners].min(axis=1))
            np.maximum.at(self.highs, owners, self.points[corners].max(axis=1))
        (self.triangles, self.triangle_owners), (self.lines, self.line_owners) = (
            (np.ascontiguousarray(corners), np.ascontiguousarray(owners))
            for corners, owners in rows
        )
        a, b, c = (self.points[self.triangles[:, corner]] for corner in range(3))
        normals = np.cross(b - a, c - a)
        sizes = np.linalg.norm(normals, axis=1, keepdims=True)
        self.normals: Singles = (normals / np.maximum(sizes, 1e-12)).astype(np.float32)
        east, north, _ = (self.points - self.points.mean(axis=0)).T
        strike = np.arctan2(2 * (east * north).sum(), (north**2 - east**2).sum()) / 2
        self.strike = float(np.degrees(strike))  # the bearing along which the mine is longest

    def outline(self, owners: Flags) -> Floats:
        """Points to fit a view to: the corners of the boxes round these owners."""
        owners = owners & np.isfinite(self.lows[:, 0])
        ends = self.lows[owners], self.highs[owners]
        corners = product(*((ends[0][:, axis], ends[1][:, axis]) for axis in range(3)))
        return np.concatenate([np.column_stack(corner) for corner in corners])


# Where the mine is seen from. The view is orthographic, as in a mine planner's CAD tool.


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


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Shot:
    """All that decides a picture."""

    model: Model
    camera: Camera
    looks: Looks
    width: int
    height: int
    detail: float  # pixels of the picture for each of the widget's
    ground: tuple[int, int, int]


class Frame(NamedTuple):
    shot: Shot
    pixels: Pixels
    owners: Places  # by layer, row and column

    def owner_at(self, x: float, y: float) -> int | None:
        """What is under a point of the widget, or within a few pixels: solid before ghost."""
        column, row = int(x * self.shot.detail), int(y * self.shot.detail)
        if column < 0 or row < 0:
            return None
        for reach in 0, round(3 * self.shot.detail):
            rows, columns = (slice(max(at - reach, 0), at + reach + 1) for at in (row, column))
            for layer in LIT, SOLID, GHOST:
                near = self.owners[layer, rows, columns]
                if (near != NOTHING).any():
                    return int(near.max())
        return None


def render(shot: Shot) -> Frame:
    from winze.gui.views.mine import raster  # numba is slow to import

    model, camera, detail = shot.model, shot.camera, shot.detail
    width, height = max(round(shot.width * detail), 1), max(round(shot.height * detail), 1)
    shape = 3, height, width
    layers = Layers(
        np.full(shape, np.finfo(np.float32).max, np.float32),
        np.full(shape, NOTHING, np.int32),
        np.empty(shape, np.uint8),
    )
    screen = camera.project(model.points, shot.width, shot.height)
    screen *= (detail, detail, 1)
    facing = np.einsum("tj,j->t", model.normals, (_LAMP @ camera.axes).astype(np.float32))
    lights = (150 + 105 * np.minimum(np.abs(facing) * 1.3, 1)).astype(np.uint8)
    thickness = max(_HEADING_WIDTH * camera.scale, _THINNEST_LINE) * detail
    faces = screen.astype(np.float32), model.triangles, model.triangle_owners, lights
    raster.fill(*faces, shot.looks, layers)
    raster.fill(*_ribbons(screen, model, thickness), shot.looks, layers)
    pixels = np.empty((height, width), np.uint32)
    ground = np.array(shot.ground, np.uint8)
    edge = float(np.interp(camera.scale * detail, (0.4, 2.5), (0.92, 0.55)))  # none on a speck
    raster.compose(layers, shot.looks, ground, max(round(1.6 * detail), 1), edge, pixels)
    return Frame(shot, pixels, layers.owner)


def _ribbons(
    screen: Floats, model: Model, thickness: float
) -> tuple[Singles, Places, Places, Bytes]:
    """Each line as a light and a dark band that face the camera. Seen end on, it is a speck."""
    begins, ends = screen[model.lines[:, 0]], screen[model.lines[:, 1]]
    angles = np.arctan2(ends[:, 1] - begins[:, 1], ends[:, 0] - begins[:, 0])
    x, y, z = np.cos(angles) * thickness / 2, np.sin(angles) * thickness / 2, np.zeros(len(angles))
    along, down = np.column_stack([x, y, z]) / 2, np.column_stack([-y, x, z])
    down[x < 0] *= -1
    begins, ends = begins - along, ends + along
    corners = np.stack([begins - down, ends - down, begins, ends, begins + down, ends + down], 1)
    bands = np.array([(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5)])
    return (
        corners.reshape(-1, 3).astype(np.float32),
        (6 * np.arange(len(angles))[:, None, None] + bands).reshape(-1, 3).astype(np.int32),
        model.line_owners.repeat(4),
        np.tile(np.array([255, 255, 205, 205], np.uint8), len(angles)),
    )
