"""A drawing as points, lines and surfaces, in double precision and the file's own coordinates."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import chain, pairwise
from pathlib import Path

from winze.model.findings import Finding

Point = tuple[float, float, float]
Face = tuple[int, ...]  # places among a shape's points
XData = tuple[tuple[str, tuple[tuple[int, str | float], ...]], ...]  # applications and their tags

DESIGN_LAYER = "Design Layer"  # the attribute in which winze keeps a layer that it replaces

_WELDS_A_UNIT = 10_000  # corners within about 0.1 mm are one
_OFF_ROUND = 0.4142  # keeps round coordinates away from the edges of the welding grid
_FEWEST_FACES = 4


class Kind(StrEnum):
    """What a shape is. Each kind of surface is written back as it came."""

    POINT = "POINT"
    LINE = "POLYLINE"
    FACES = "3DFACE"
    POLYFACE = "POLYFACE"
    MESH = "MESH"


# Welding faces, telling one solid from the next, and the volume of one that is closed.


def volume(points: Sequence[Point], faces: Sequence[Face]) -> float | None:
    """What a surface encloses; None unless every part of it is closed."""
    shells = []
    for places in separate(faces):
        shell = turned_alike([faces[place] for place in places])
        if shell is None:
            return None
        shells.append((_signed_volume(points, shell), shell))
    if not shells:
        return None
    largest, outer = max(shells, key=lambda pair: abs(pair[0]))
    low, high = _box(points, outer) if len(shells) > 1 else ((), ())
    enclosed = 0.0
    for size, shell in shells:
        # A shell inside the largest, and wound against it, is a pillar left in the stope.
        is_hollow = size * largest < 0 and all(
            low[axis] < end[axis] < high[axis] for end in _box(points, shell) for axis in range(3)
        )
        enclosed += -abs(size) if is_hollow else abs(size)
    return enclosed if enclosed > 1e-9 else None


@dataclass(slots=True, kw_only=True, eq=False)
class Shape:
    """One entity, or loose faces that join up."""

    kind: Kind
    layer: str
    line: int  # in the file
    points: Sequence[Point]
    faces: Sequence[Face] = ()
    is_closed: bool = False  # of a line, whose first point is then not repeated
    volume: float | None = None  # None unless it is a closed surface
    block: str = ""
    reference: int = 0  # shared by the shapes of one block reference that has attributes
    xdata: XData = ()  # block attributes too
    attributes: Mapping[str, str] = field(default_factory=dict)

    @property
    def design_layer(self) -> str:
        return self.attributes.get(DESIGN_LAYER, self.layer)

    @property
    def length(self) -> float | None:
        if self.kind != Kind.LINE:
            return None
        closing = math.dist(self.points[-1], self.points[0]) if self.is_closed else 0.0
        return closing + sum(math.dist(*ends) for ends in pairwise(self.points))


@dataclass(frozen=True, slots=True, kw_only=True)
class Drawing:
    """The shapes of a file's model space, in the file's order."""

    file: Path
    shapes: Sequence[Shape]
    warnings: tuple[Finding, ...] = ()


def bounds(shapes: Iterable[Shape]) -> tuple[Point, Point]:
    """The least and greatest of each coordinate."""
    xs, ys, zs = zip(*(point for shape in shapes for point in shape.points), strict=True)
    return (min(xs), min(ys), min(zs)), (max(xs), max(ys), max(zs))


def centre(shapes: Iterable[Shape]) -> Point:
    """The middle of the box around them."""
    low, high = bounds(shapes)
    return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2


def total(amounts: Iterable[float | None]) -> float | None:
    """The sum of those that are known, if any is."""
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


class Welder:
    """Gathers faces over shared points."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.faces: list[Face] = []
        self._exact: dict[Point, int] = {}
        self._near: dict[tuple[float, ...], int] = {}

    def add(self, corners: Iterable[Point]) -> bool:
        """Whether it is a new face: one with three distinct corners, and not the last again."""
        face = tuple(dict.fromkeys(map(self._place, corners)))
        if len(face) < 3 or (self.faces and set(face) == set(self.faces[-1])):
            return False
        self.faces.append(face)
        return True

    def _place(self, point: Point) -> int:
        if (place := self._exact.get(point)) is None:
            cell = tuple([(value * _WELDS_A_UNIT + _OFF_ROUND) // 1 for value in point])
            place = self._exact[point] = self._near.setdefault(cell, len(self.points))
            if place == len(self.points):
                self.points.append(point)
        return place


def _edges(face: Face) -> Iterator[tuple[int, int]]:
    return zip(face, face[1:] + face[:1], strict=False)


def separate(faces: Sequence[Face]) -> Iterator[list[int]]:
    """The faces of each solid or patch, by place.

    Neighbouring stopes share corners and edges, so joining alone would make them one. But a file
    lists one solid after another, and so one ends wherever the faces so far leave no edge free.
    """
    free: set[tuple[int, int]] = set()
    begin = 0
    for end, face in enumerate(faces, 1):
        free ^= {(a, b) if a < b else (b, a) for a, b in _edges(face)}
        if end == len(faces) or (not free and end - begin >= _FEWEST_FACES):
            yield from _joined(faces, range(begin, end))
            begin = end


def _joined(faces: Sequence[Face], places: range) -> Iterator[list[int]]:
    at_corner = defaultdict(list)
    for place in places:
        for corner in faces[place]:
            at_corner[corner].append(place)
    seen: set[int] = set()
    for first in places:
        if first not in seen:
            seen.add(first)
            patch = [first]
            for place in patch:
                for corner in faces[place]:
                    if corner in at_corner:
                        fresh = [other for other in at_corner.pop(corner) if other not in seen]
                        seen.update(fresh)
                        patch += fresh
            yield sorted(patch)


def turned_alike(faces: Sequence[Face]) -> list[Face] | None:
    """A closed surface's faces, all wound the same way; None if it is not closed."""
    directed = Counter(chain.from_iterable(map(_edges, faces)))
    if all(directed[b, a] == count for (a, b), count in directed.items()):
        return list(faces)
    sides: dict[tuple[int, int], list[tuple[int, bool]]] = defaultdict(list)
    for place, face in enumerate(faces):
        for a, b in _edges(face):
            sides[(a, b) if a < b else (b, a)].append((place, a < b))
    if any(len(pair) != 2 for pair in sides.values()):
        return None
    flipped: dict[int, bool] = {}
    for first in range(len(faces)):
        waiting = [] if first in flipped else [first]
        flipped.setdefault(first, False)
        for place in waiting:
            for a, b in _edges(faces[place]):
                (one, way), (other, other_way) = sides[(a, b) if a < b else (b, a)]
                other, needed = one + other - place, flipped[place] ^ (way == other_way)
                if other not in flipped:
                    waiting.append(other)
                if flipped.setdefault(other, needed) != needed:
                    return None
    return [face[::-1] if flipped[place] else face for place, face in enumerate(faces)]


def _box(points: Sequence[Point], faces: Iterable[Face]) -> tuple[Sequence[float], Sequence[float]]:
    axes = list(zip(*(points[corner] for face in faces for corner in face), strict=True))
    return list(map(min, axes)), list(map(max, axes))


def _signed_volume(points: Sequence[Point], faces: Sequence[Face]) -> float:
    # From a corner, not the origin: products of mine-grid coordinates would swamp a stope.
    ox, oy, oz = points[faces[0][0]]
    sixfold = 0.0
    for face in faces:
        (ax, ay, az), (bx, by, bz), *rest = [
            (x - ox, y - oy, z - oz) for x, y, z in map(points.__getitem__, face)
        ]
        for cx, cy, cz in rest:
            sixfold += (
                ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx)
            )
            bx, by, bz = cx, cy, cz
    return sixfold / 6
