"""Shapes as the text of R2010 entities.

ezdxf makes the document around them. Through its objects a large mine would take many minutes.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from winze.io_formats.dxf.shapes import Kind, Point, Shape

_MOST_POLYFACE_POINTS = 32_767  # it numbers them in 16 bits

XDataTags = Mapping[str, Sequence[tuple[int, str | float]]]


def entity_texts(
    shape: Shape, layer: str, colour: int, xdata: XDataTags, owner: str, handles: Callable[[], str]
) -> Iterator[str]:
    """The entities of one shape. `owner` is the handle of the model space."""

    def head(kind: str, handle: str, parent: str = owner) -> str:
        return f"  0\n{kind}\n  5\n{handle}\n330\n{parent}\n{style}"

    style = f"100\nAcDbEntity\n  8\n{layer}\n 62\n{colour}\n"
    tail = "".join(
        f"1001\n{application}\n" + "".join(f"{code}\n{value}\n" for code, value in tags)
        for application, tags in xdata.items()
    )
    points, faces = shape.points, shape.faces
    if shape.kind == Kind.POINT:
        yield f"{head('POINT', handles())}100\nAcDbPoint\n{_place(points[0])}{tail}"
    elif shape.kind == Kind.FACES:
        for face in faces:
            corners = (_place(points[c], code) for code, c in enumerate((*face, face[-1])[:4], 10))
            yield f"{head('3DFACE', handles())}100\nAcDbFace\n{''.join(corners)}{tail}"
    elif shape.kind == Kind.MESH or (
        faces and max(len(points), len(faces)) > _MOST_POLYFACE_POINTS
    ):
        yield f"{head('MESH', handles())}{_mesh(shape)}{tail}"
    else:
        handle = handles()
        if faces:
            subclass, flags = "AcDbPolyFaceMesh", f"64\n 71\n{len(points)}\n 72\n{len(faces)}"
        else:
            subclass, flags = "AcDb3dPolyline", f"{8 + shape.is_closed}"
        origin = _place((0.0, 0.0, 0.0))
        yield f"{head('POLYLINE', handle)}100\n{subclass}\n 66\n1\n{origin} 70\n{flags}\n{tail}"
        vertex, flag = f"100\nAcDbVertex\n100\n{subclass}Vertex\n", 192 if faces else 32
        for point in points:
            yield f"{head('VERTEX', handles(), handle)}{vertex}{_place(point)} 70\n{flag}\n"
        for face in faces:
            places = "".join(f" {code}\n{corner + 1}\n" for code, corner in enumerate(face, 71))
            yield head("VERTEX", handles(), handle)
            yield f"100\nAcDbFaceRecord\n{origin} 70\n128\n{places}"
        yield head("SEQEND", handles(), handle)


def _place(point: Point, code: int = 10) -> str:
    return f" {code}\n{point[0]!r}\n {code + 10}\n{point[1]!r}\n {code + 20}\n{point[2]!r}\n"


def _mesh(shape: Shape) -> str:
    numbers = [number for face in shape.faces for number in (len(face), *face)]
    return "".join(
        [
            f"100\nAcDbSubDMesh\n 71\n2\n 72\n0\n 91\n0\n 92\n{len(shape.points)}\n",
            *map(_place, shape.points),
            f" 93\n{len(numbers)}\n",
            *(f" 90\n{number}\n" for number in numbers),
            " 94\n0\n 95\n0\n 90\n0\n",  # no edges, creases or overrides
        ]
    )
