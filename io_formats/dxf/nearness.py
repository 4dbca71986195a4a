"""Which shapes are near a point, and how near."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np

from winze.io_formats.dxf.shapes import Point, Shape, bounds
from winze.io_formats.dxf.solids import turned_alike
from winze.model.columns import Floats

_MOST_CELLS = 512  # a shape that covers more is looked at for every point


class Near(NamedTuple):
    """A shape's distance from a point, and for a line how far along it that is."""

    shape: Shape
    distance: float
    along: float


class ShapeFinder:
    """Shapes in a grid of boxes, so that a search does not grow with the mine."""

    def __init__(self, shapes: Sequence[Shape], reach: float) -> None:
        self._reach = reach
        self._boxes = {shape: bounds([shape]) for shape in shapes}
        sizes = [math.dist(*box) for box in self._boxes.values()]
        self._size = max(median(sizes or [0.0]), 2 * reach)
        self._cells: dict[tuple[int, ...], list[Shape]] = defaultdict(list)
        self._large: list[Shape] = []
        self._arrays: dict[Shape, Floats] = {}
        for shape, (low, high) in self._boxes.items():
            spans = [
                range(int((a - reach) // self._size), int((b + reach) // self._size) + 1)
                for a, b in zip(low, high, strict=True)
            ]
            if math.prod(span.stop - span.start for span in spans) > _MOST_CELLS:
                self._large.append(shape)
                continue
            for cell in product(*spans):
                self._cells[cell].append(shape)

    def near(self, point: Point) -> Iterator[Near]:
        """Those within reach. A point inside a solid is at no distance from it."""
        cell, reach = tuple(int(value // self._size) for value in point), self._reach
        for shape in (*self._cells.get(cell, ()), *self._large):
            if not shape.faces and point in (
                shape.points[0],
                shape.points[-1],
            ):  # as most are drawn
                is_first = point == shape.points[0]
                yield Near(shape, 0.0, 0.0 if is_first else shape.length or 0.0)
                continue
            low, high = self._boxes[shape]
            if all(a - reach <= v <= b + reach for a, v, b in zip(low, point, high, strict=True)):
                corners = self._array(shape) - point
                if shape.faces:
                    found = Near(shape, _to_surface(corners, shape.volume is not None), 0.0)
                else:
                    found = Near(shape, *_to_segments(corners[:-1], corners[1:]))
                if found.distance <= reach:
                    yield found

    def _array(self, shape: Shape) -> Floats:
        """A line's points, or a surface's triangles."""
        if shape not in self._arrays:
            points = np.array(shape.points, dtype=float)
            if shape.faces:
                faces = turned_alike(shape.faces) or shape.faces
                fans = [(f[0], f[k], f[k + 1]) for f in faces for k in range(1, len(f) - 1)]
                points = points[np.array(fans)]
            elif shape.is_closed or len(points) == 1:
                points = np.vstack((points, points[:1]))
            self._arrays[shape] = points
        return self._arrays[shape]


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def _to_segments(begins: Floats, ends: Floats) -> tuple[float, float]:
    """From the origin: the least distance, and the length of the segments up to that place."""
    steps = ends - begins
    squares = _dot(steps, steps)
    shares = np.clip(-_dot(begins, steps) / np.maximum(squares, 1e-30), 0, 1)
    nearest = begins + shares[:, None] * steps
    best = int(np.argmin(distances := _dot(nearest, nearest)))
    lengths = np.sqrt(squares)
    return math.sqrt(distances[best]), float(lengths[:best].sum() + shares[best] * lengths[best])


def _to_surface(triangles: Floats, is_solid: bool) -> float:
    a, b, c = triangles[:, 0], triangles[:, 1], triangles[:, 2]
    ab, bc, ca = np.cross(a, b), np.cross(b, c), np.cross(c, a)
    heights = _dot(a, bc)
    if is_solid:
        # Seen from inside, the faces' solid angles add up to a whole sphere; from outside, to 0.
        la, lb, lc = (np.sqrt(_dot(v, v)) for v in (a, b, c))
        spread = la * lb * lc + _dot(a, b) * lc + _dot(b, c) * la + _dot(c, a) * lb
        if abs(np.arctan2(heights, spread).sum()) > 1.5 * math.pi:
            return 0.0
    normals = ab + bc + ca
    areas = np.sqrt(_dot(normals, normals))
    is_over = (np.minimum.reduce([_dot(side, normals) for side in (ab, bc, ca)]) >= 0) & (areas > 0)
    to_edges, _ = _to_segments(np.vstack((a, b, c)), np.vstack((b, c, a)))
    return float(np.min(np.abs(heights[is_over]) / areas[is_over], initial=to_edges))
