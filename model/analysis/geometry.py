"""The shapes of activities, ready to draw. Without a drawing, they are sketched from X, Y and Z."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Columns, Flags, Floats, coordinate_columns
from winze.model.measures import numbers_in
from winze.model.project import Project
from winze.model.spelling import fold

Places = NDArray[np.int32]

_CORNERS = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)])
_SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
_TRIANGLES = np.array([t for a, b, c, d in _SIDES for t in ((a, b, c), (a, c, d))])

_LENGTH = re.compile(r"(?:dev\w*|lateral|advance)?(?:met(?:re|er|ro)s|length|advance)(?:\(m\))?")
_VOLUME = re.compile(r"volumen?(?:\(m3\))?")
_TONNES = re.compile(r"(?:total|mined)?(?:tonnes|tons|tonnage|toneladas)(?:\(t\))?")
_DENSITY = 2.7  # t/m³, only to size a box
_SMALLEST_BOX, _PLAIN_BOX = 5.0, 14.0  # metres
_FARTHEST = 1e10


@dataclass(frozen=True, slots=True, eq=False)
class Mesh:
    """A row of `triangles` or `lines` holds places in `points`, and last its owner's place."""

    points: Floats
    triangles: Places
    lines: Places

    def __bool__(self) -> bool:
        return bool(len(self.triangles) or len(self.lines))

    def owned_by(self, places: Places) -> "Mesh":
        """With `places[owner]` for each owner."""
        triangles, lines = self.triangles.copy(), self.lines.copy()
        for rows in triangles, lines:
            rows[:, -1] = places[rows[:, -1]]
        return Mesh(self.points, triangles, lines)


def mesh_of(points: object = (), triangles: object = (), lines: object = ()) -> Mesh:
    """From anything that numpy reads as rows."""
    return Mesh(
        np.array(points, dtype=float).reshape(-1, 3),
        np.array(triangles, dtype=np.int32).reshape(-1, 4),
        np.array(lines, dtype=np.int32).reshape(-1, 3),
    )


def boxes(centres: Floats, sizes: Floats, owners: NDArray[np.integer]) -> Mesh:
    """Upright boxes. `sizes` has a row for each: one side, or all three."""
    triangles = np.empty((len(centres), len(_TRIANGLES), 4), dtype=np.int32)
    triangles[..., :3] = _TRIANGLES + len(_CORNERS) * np.arange(len(centres))[:, None, None]
    triangles[..., 3] = owners[:, None]
    return mesh_of(centres[:, None] + _CORNERS * sizes[:, None], triangles)


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh of several that number their owners alike."""
    meshes = [mesh_of(), *meshes]
    firsts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])[:-1]
    pairs = list(zip(meshes, firsts, strict=True))
    return mesh_of(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.triangles + np.array([n, n, n, 0]) for mesh, n in pairs]),
        np.concatenate([mesh.lines + np.array([n, n, 0]) for mesh, n in pairs]),
    )


def sketch(project: Project, wanted: Flags) -> Mesh:
    """Shapes for the wanted activities that have a place. Each owner is an activity's place."""
    columns = Columns(project.activities)
    names = sorted(columns.attribute_names | columns.quantity_names)
    east, north, up = coordinate_columns(names)
    if east is None or north is None:
        return mesh_of()

    def column(name: str | None) -> Floats:
        return numbers_in(project, columns, name) if name else np.zeros(len(columns))

    def amounts(heading: re.Pattern[str]) -> Floats:
        return np.nan_to_num(column(_first(names, heading)), posinf=0).clip(min=0)

    points = np.column_stack([column(east), column(north), column(up)])
    is_blank = [
        not (a.attributes.get(east, "").strip() or east in a.quantities) for a in project.activities
    ]
    placed = wanted & (np.abs(points) < _FARTHEST).all(axis=1) & ~np.array(is_blank, dtype=bool)
    if (placed & points.any(axis=1)).any() and np.median(np.abs(points[placed, :2])) > 1e4:
        placed &= points.any(axis=1)  # on a survey grid, 0, 0, 0 stands for "no place"
    points[~placed] = 0
    lengths = amounts(_LENGTH) * placed
    headings = _headings(project, points, lengths, placed)
    stubs = lengths > 0
    stubs[headings.lines[:, -1]] = False
    volumes = np.maximum(amounts(_VOLUME), amounts(_TONNES) / _DENSITY)
    solids, ends = np.flatnonzero(placed & (lengths == 0)), np.flatnonzero(stubs)
    return joined(
        [
            headings,
            boxes(points[ends], np.full((len(ends), 1), _SMALLEST_BOX), ends),
            boxes(points[solids], _sides(points[solids], volumes[solids])[:, None], solids),
        ]
    )


def _first(names: Iterable[str], heading: re.Pattern[str]) -> str | None:
    return next((name for name in names if heading.fullmatch(fold(name))), None)


def _headings(project: Project, points: Floats, lengths: Floats, placed: Flags) -> Mesh:
    """Each heading, drawn from the nearest predecessor within its reach: a heading, if any is."""
    place = {activity.id: number for number, activity in enumerate(project.activities)}
    pairs = [(place[link.predecessor], place[link.successor]) for link in project.links]
    before, after = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    apart = np.linalg.norm(points[before] - points[after], axis=1)
    meet = placed[before] & (lengths[after] > 0) & (apart > 0)
    order = np.flatnonzero(meet & (apart <= 1.25 * (lengths[before] + lengths[after])))
    order = order[np.lexsort((apart[order], lengths[before[order]] == 0))]
    nearest = order[np.unique(after[order], return_index=True)[1]]
    ends = np.column_stack([points[before[nearest]], points[after[nearest]]])
    firsts = 2 * np.arange(len(nearest))
    return mesh_of(ends, lines=np.column_stack([firsts, firsts + 1, after[nearest]]))


def _sides(points: Floats, volumes: Floats) -> Floats:
    """All the work in one place shares a box, which stops short of its neighbours."""
    from scipy.spatial import KDTree  # slow to import

    if not len(points):
        return np.zeros(0)
    sites, site_of = np.unique(points, axis=0, return_inverse=True)
    sides = np.zeros(len(sites))
    np.maximum.at(sides, site_of.ravel(), np.cbrt(volumes))
    sides[sides == 0] = _SMALLEST_BOX if volumes.any() else _PLAIN_BOX
    room = np.asarray(KDTree(sites).query(sites, k=2, p=np.inf)[0])[:, 1]
    sides = np.maximum(np.minimum(sides, 0.92 * room), _SMALLEST_BOX / 2)
    own: Floats = sides[site_of.ravel()]
    return own
