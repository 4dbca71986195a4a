"""The coordinates in one entity's tags. Each function raises ValueError where they are damaged."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from ezdxf.entities import factory
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.tagger import tag_compiler
from ezdxf.lldxf.types import DXFTag
from ezdxf.math import Matrix44, Vec3
from ezdxf.path import make_path

from winze.io_formats.dxf.entities import Entity
from winze.io_formats.dxf.shapes import Face, Point

LARGEST_COORDINATE = 1e10
CURVES = ("LWPOLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX")
_CLOSED, _IS_3D, _GRID, _CLOSED_ACROSS, POLYFACE = 1, 8, 16, 32, 64  # a POLYLINE's flags
_SPLINE_FRAME, _HAS_PLACE, _OF_POLYFACE = 16, 64, 128  # a VERTEX's
_CHORDS_A_CURVE = 16  # a quarter circle then falls 0.04% short
_LARGEST_SPLINE_DEGREE = 11
_MOST_FIT_POINTS = 2_000  # ezdxf solves a system of that size for them

Tags = Mapping[int, Any]
Surface = tuple[list[Point], list[Face]]


def number(value: Any) -> float:
    """Some exporters write their locale's decimal comma. None writes thousands."""
    try:
        found = float(value)
    except ValueError:
        found = float(value.replace(",", "."))
    if not abs(found) <= LARGEST_COORDINATE:
        raise ValueError(value)
    return found


def integer(tags: Tags, code: int) -> int:
    return _whole(tags[code]) if code in tags else 0


@lru_cache(maxsize=2**16)
def _whole(value: Any) -> int:
    return int(number(value))


def point(tags: Tags, code: int = 10) -> Point:
    if code not in tags or code + 10 not in tags:
        raise ValueError(code)
    return _point(tags[code], tags[code + 10], tags.get(code + 20, 0.0))


@lru_cache(maxsize=2**12)  # each corner of a solid comes again in the faces around it
def _point(x: Any, y: Any, z: Any) -> Point:
    return number(x), number(y), number(z)


def corners(tags: Tags) -> list[Point]:
    """Of a 3DFACE."""
    return [point(tags, code) for code in range(10, 14 if 13 in tags else 13)]


def is_surface(polyline: Tags) -> bool:
    return bool(integer(polyline, 70) & (POLYFACE | _GRID))


def polyline_surface(polyline: Tags, vertices: Sequence[Tags]) -> Surface:
    """A polyface, or a grid of M by N points."""
    flags = integer(polyline, 70)
    if not flags & POLYFACE:
        return _grid(polyline, [point(v) for v in vertices if not integer(v, 70) & _SPLINE_FRAME])
    points, faces = [], []
    for vertex in vertices:
        if 71 in vertex and integer(vertex, 70) & (_HAS_PLACE | _OF_POLYFACE) != 192:
            # A corner of 0 is none, and a minus only hides an edge.
            places = [_whole(vertex[code]) for code in (71, 72, 73, 74) if code in vertex]
            faces.append(tuple([abs(place) - 1 for place in places if place]))
        else:
            points.append(point(vertex))
    return points, faces


def _grid(polyline: Tags, points: list[Point]) -> Surface:
    flags, rows, columns = (integer(polyline, code) for code in (70, 71, 72))
    if rows * columns != len(points):  # a smoothed one has its own counts
        rows, columns = integer(polyline, 73), integer(polyline, 74)
    if rows * columns != len(points) or min(rows, columns) < 1:
        raise ValueError(rows)
    steps = (0, 0), (0, 1), (1, 1), (1, 0)
    return points, [
        tuple((row + down) % rows * columns + (column + on) % columns for down, on in steps)
        for row in range(rows if flags & _CLOSED else rows - 1)
        for column in range(columns if flags & _CLOSED_ACROSS else columns - 1)
    ]


def polyline_points(entity: Entity, vertices: Sequence[Tags]) -> tuple[list[Point], bool]:
    """A POLYLINE's points, and whether it is closed."""
    own = dict(entity.tags)
    flags = integer(own, 70)
    vertices = [vertex for vertex in vertices if not integer(vertex, 70) & _SPLINE_FRAME]
    points, bulges = list(map(point, vertices)), [number(v.get(42, 0)) for v in vertices]
    # Some packages leave the 3D flag off a line whose points have heights of their own.
    is_flat = not flags & _IS_3D and len({z for _, _, z in points}) == 1
    if not is_flat:
        return points, bool(flags & _CLOSED)
    tags = [(100, "AcDbEntity"), (100, "AcDbPolyline"), (90, len(points)), (70, flags & _CLOSED)]
    tags.append((38, number(own.get(30, 0)) or points[0][2]))
    for (x, y, _), bulge in zip(points, bulges, strict=True):
        tags += [(10, x), (20, y), (42, bulge)]
    tags += [(code, own[code]) for code in (210, 220, 230) if code in own]
    return curve_points(entity._replace(kind="LWPOLYLINE", tags=tags))


def curve_points(entity: Entity) -> tuple[list[Point], bool]:
    """A curve as short chords, and whether it is closed."""
    curve = _loaded(entity)
    try:
        if entity.kind == "LWPOLYLINE" and not curve.has_arc:
            return _checked(list(curve.vertices_in_wcs())), bool(curve.closed)
        if entity.kind in ("SPLINE", "HELIX") and (
            curve.dxf.degree > _LARGEST_SPLINE_DEGREE or curve.fit_point_count() > _MOST_FIT_POINTS
        ):
            raise ValueError(entity.kind)
        path = make_path(curve)
        _checked(path.control_vertices())  # or flattening would split a wild curve for minutes
        points = _checked(list(path.flattening(LARGEST_COORDINATE, _CHORDS_A_CURVE)))
    except Exception as error:  # ezdxf's mathematics fails in many ways on a damaged curve
        raise ValueError(entity.kind) from error
    # ezdxf's own test of closure is relative, and so is too loose on a mine grid.
    is_closed = len(points) > 2 and Vec3(points[0]).distance(points[-1]) < 1e-6
    return points[:-1] if is_closed else points, is_closed


def mesh_surface(entity: Entity) -> Surface:
    mesh = _loaded(entity)
    return _checked(list(mesh.vertices)), [tuple(map(int, face)) for face in mesh.faces]


def insert_matrix(entity: Entity, base: Point, row: int, column: int) -> Matrix44:
    """From a block's coordinates to those of one place in a reference's rows and columns."""
    insert = _loaded(entity)
    try:
        step = Vec3(column * insert.dxf.column_spacing, row * insert.dxf.row_spacing)
        insert.dxf.insert = Vec3(insert.dxf.insert) + step.rotate_deg(insert.dxf.rotation)
        matrix: Matrix44 = Matrix44.translate(*-Vec3(base)) * insert.matrix44()
    except (ArithmeticError, TypeError) as error:
        raise ValueError(entity.kind) from error
    return matrix


def transformed(points: Sequence[Point], matrix: Matrix44) -> list[Point]:
    return _checked(list(matrix.transform_vertices(points)))


def _checked(points: Sequence[Any]) -> list[Point]:
    return [(number(x), number(y), number(z)) for x, y, z in points]


def _loaded(entity: Entity) -> Any:
    """The entity as ezdxf's object, without what could only trouble it: layer, XDATA, handles."""
    tags = [DXFTag(0, entity.kind)]
    for code, value in entity.tags:
        if 10 <= code < 60 or 210 <= code < 240:
            tags.append(DXFTag(code, number(value)))
        elif 70 <= code <= 100 or code == 140:
            tags.append(DXFTag(code, value.strip() if isinstance(value, str) else value))
    try:
        compiled = list(tag_compiler(iter([*tags, DXFTag(0, "EOF")])))
        return factory.load(ExtendedTags(compiled[:-1]))
    except Exception as error:  # ezdxf's loaders trust their input
        raise ValueError(entity.kind) from error
