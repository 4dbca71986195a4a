"""The shapes of a project's activities, from DXF drawings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from winze.io_formats.atomic import write_atomically
from winze.io_formats.exports import archive
from winze.io_formats.exports.profile import read_profile
from winze.model.findings import Finding
from winze.model.mesh import Mesh, boxes, joined, mesh_of

_POINT_SIZE = 5.0  # of the box that stands for a point


@dataclass(frozen=True, slots=True)
class Shapes:
    """Each owner in `mesh` is a place in `ids`. Those past its end are shapes of no activity."""

    ids: tuple[str, ...]
    mesh: Mesh
    warnings: tuple[Finding, ...]


def imported_drawings(folder: Path) -> tuple[list[Path], str | None]:
    """The copies that a project keeps of its drawings, and the attribute that holds their IDs."""
    record = archive.read_record(folder)
    names = [name for name in record.files if name.lower().endswith(".dxf")] if record else []
    id_field = None
    if (folder / archive.MAPPING).exists():
        profile = read_profile(folder / archive.MAPPING)
        id_field = profile.id_field or str(profile.dxf.get("id_field", "")) or None
    return [folder / archive.COPIES / name for name in names], id_field


def read_shapes(
    paths: Sequence[Path],
    ids: Sequence[str],
    id_field: str | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Shapes:
    """Match shapes to activities as an import does. Raises `InputError` for a bad drawing."""
    from winze.io_formats.dxf.matching import match_shapes
    from winze.io_formats.dxf.reading import read_drawing  # ezdxf is slow to import

    place = {id_: number for number, id_ in enumerate(ids)}
    strays = count(len(ids))
    meshes: list[Mesh] = []
    warnings: list[Finding] = []
    for path in paths:
        drawing = read_drawing(path, on_progress)
        matching = match_shapes(drawing, ids, id_field=id_field)
        owners = {shape: place[id_] for id_, own in matching.shapes.items() for shape in own}
        meshes += (
            _mesh(
                shape.points,
                shape.faces,
                shape.is_closed,
                owners[shape] if shape in owners else next(strays),
            )
            for shape in drawing.shapes
        )
        warnings += matching.warnings
    return Shapes(tuple(ids), joined(meshes), tuple(warnings))


def _mesh(
    points: Sequence[Sequence[float]], faces: Iterable[Sequence[int]], is_closed: bool, owner: int
) -> Mesh:
    if len(points) == 1:
        return boxes(np.array(points), np.array([[_POINT_SIZE]]), np.array([owner]))
    if fans := [(face[0], *side, owner) for face in faces for side in pairwise(face[1:])]:
        return mesh_of(points, fans)
    path = [*range(len(points)), *[0] * is_closed]
    return mesh_of(points, lines=[(*ends, owner) for ends in pairwise(path)])


def write_picture(path: Path, content: bytes) -> None:
    """Save the picture of a view whole, or raise `InputError` and leave the old file."""
    write_atomically(path, content)
