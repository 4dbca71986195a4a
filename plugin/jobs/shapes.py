"""The shapes of a project's activities, from DXF drawings."""

import contextlib
import hashlib
import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from winze.io_formats.files.writing import write_atomically
from winze.io_formats.planner.mapping import read_profile
from winze.io_formats.project import archive
from winze.model.analysis.geometry import Mesh, boxes, joined, mesh_of
from winze.model.findings import InputError
from winze.version import __version__

_MOST_KEPT = 4
_POINT_SIZE = 5.0  # of the box that stands for a point


@dataclass(frozen=True, slots=True)
class Shapes:
    """Each owner in `mesh` is a place in `ids`. Those past its end are shapes of no activity."""

    ids: tuple[str, ...]
    mesh: Mesh
    note: str  # about shapes that match no activity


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
    id_field: str | None,
    cache: Path,
    on_progress: Callable[[float], None] | None = None,
) -> Shapes:
    """Match shapes to activities as an import does. Raises `InputError` for a bad drawing.

    A large drawing takes a minute to read, so the last few answers are kept in the folder `cache`.
    """
    kept = cache / f"{_digest(paths, ids, id_field)}.npz"
    with contextlib.suppress(Exception), np.load(kept) as arrays:  # absent or damaged: read again
        mesh = Mesh(arrays["points"], arrays["triangles"], arrays["lines"])
        kept.touch()
        return Shapes(tuple(ids), mesh, str(arrays["note"]))
    shapes = _read(paths, ids, id_field, on_progress)
    mesh, content = shapes.mesh, io.BytesIO()
    np.savez(
        content, points=mesh.points, triangles=mesh.triangles, lines=mesh.lines, note=shapes.note
    )
    with contextlib.suppress(InputError, OSError):
        write_atomically(kept, content.getvalue())
        for old in sorted(cache.glob("*.npz"), key=lambda file: file.stat().st_mtime)[:-_MOST_KEPT]:
            old.unlink()
    return shapes


def _digest(paths: Sequence[Path], ids: Sequence[str], id_field: str | None) -> str:
    digest = hashlib.sha256(json.dumps([__version__, list(ids), id_field]).encode())
    for path in paths:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:
            digest.update(b"unreadable")  # the reader will say why
    return digest.hexdigest()[:32]


def _read(
    paths: Sequence[Path],
    ids: Sequence[str],
    id_field: str | None,
    on_progress: Callable[[float], None] | None,
) -> Shapes:
    from winze.io_formats.dxf.matching import match_shapes
    from winze.io_formats.dxf.reading import read_drawing  # ezdxf is slow to import

    place, strays = {id_: number for number, id_ in enumerate(ids)}, count(len(ids))
    meshes, notes = [], []
    for path in paths:
        drawing = read_drawing(path, on_progress)
        matching = match_shapes(drawing, ids, id_field=id_field)
        owners = {shape: place[id_] for id_, own in matching.shapes.items() for shape in own}
        for shape in drawing.shapes:
            owner = owners[shape] if shape in owners else next(strays)
            meshes.append(_mesh(shape.points, shape.faces, shape.is_closed, owner))
        notes += [
            f"In the drawing, {w.problem}."
            for w in matching.warnings
            if w.code == "unmatched-shape"
        ]
    return Shapes(tuple(ids), joined(meshes), " ".join(notes))


def _mesh(
    points: Sequence[Sequence[float]], faces: Iterable[Sequence[int]], is_closed: bool, owner: int
) -> Mesh:
    if len(points) == 1:
        return boxes(np.array(points), np.array([[_POINT_SIZE]]), np.array([owner]))
    if fans := [(face[0], *side, owner) for face in faces for side in pairwise(face[1:])]:
        return mesh_of(points, fans)
    path = [*range(len(points)), *[0] * is_closed]
    return mesh_of(points, lines=[(*ends, owner) for ends in pairwise(path)])
