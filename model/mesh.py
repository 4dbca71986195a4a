"""The shapes of activities as arrays of triangles and lines, ready to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Floats

Places = NDArray[np.int32]

_CORNERS = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)])
_SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
_TRIANGLES = np.array([t for a, b, c, d in _SIDES for t in ((a, b, c), (a, c, d))])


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
