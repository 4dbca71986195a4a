"""Welding faces, telling one solid from the next, and the volume of one that is closed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from winze.io_formats.dxf.shapes import Face, Point

_WELDS_A_UNIT = 10_000  # corners within about 0.1 mm are one
_OFF_ROUND = 0.4142  # keeps round coordinates away from the edges of the welding grid
_FEWEST_FACES = 4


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
