"""Gathers the entities of the model space, or of one block, into shapes and block references."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from winze.io_formats.dxf import geometry
from winze.io_formats.dxf.entities import (
    APPLICATION,
    BLOCK_ATTRIBUTES,
    TEXT,
    Entity,
    Tag,
    unescaped,
    xdata_of,
)
from winze.io_formats.dxf.geometry import Tags
from winze.io_formats.dxf.shapes import Kind, Point, Shape, Welder, XData, separate

_LAYER, _PAPER_SPACE, _IS_CONSTANT = 8, 67, 2


class DamagedEntityError(ValueError):
    """An entity's numbers are missing or are not numbers."""

    def __init__(self, entity: Entity) -> None:
        super().__init__(entity.kind)
        self.entity = entity


class Reference(NamedTuple):
    """An INSERT of a block, in rows and columns."""

    entity: Entity
    name: str
    layer: str
    rows: int
    columns: int
    xdata: XData


@dataclass(slots=True)
class _LooseFaces:
    welder: Welder = field(default_factory=Welder)
    lines: list[int] = field(default_factory=list)


class Collector:
    """Takes entities one by one. `shapes` and `references` are whole after `finish`."""

    def __init__(self, base: Point = (0.0, 0.0, 0.0)) -> None:
        self.base = base
        self.shapes: list[Shape] = []
        self.references: list[Reference] = []
        self.constants: list[tuple[int, str]] = []  # a block's attributes that no INSERT repeats
        self.unused: Counter[str] = Counter()
        self._parent: Entity | None = None  # a POLYLINE or INSERT whose parts are still to come
        self._parts: list[Tags] = []
        self._loose: dict[tuple[str, tuple[Tag, ...]], _LooseFaces] = {}

    def add(self, entity: Entity) -> None:
        kind = entity.kind
        if self._parent and kind == ("VERTEX" if self._parent.kind == "POLYLINE" else "ATTRIB"):
            self._parts.append(dict(entity.tags))
            return
        self._end_parent()
        if kind in ("POLYLINE", "INSERT"):
            self._parent = entity
        elif kind != "SEQEND":
            self._take(entity, ())

    def finish(self) -> None:
        self._end_parent()
        for (layer, tags), loose in self._loose.items():
            self.shapes += _solids(layer, xdata_of(tags), loose)
        self._loose.clear()

    def _end_parent(self) -> None:
        if parent := self._parent:
            parts, self._parent, self._parts = self._parts, None, []
            self._take(parent, parts)

    def _take(self, entity: Entity, parts: Sequence[Tags]) -> None:
        try:
            self._interpret(entity, parts)
        except ValueError as error:
            raise DamagedEntityError(entity) from error

    def _interpret(self, entity: Entity, parts: Sequence[Tags]) -> None:
        kind, tags = entity.kind, dict(entity.tags)
        layer = unescaped(tags.get(_LAYER, "")) or "0"
        extended = tuple([t for t in entity.tags if t[0] >= TEXT]) if APPLICATION in tags else ()
        if geometry.integer(tags, _PAPER_SPACE):
            self.unused["entities in paper space"] += 1
        elif kind == "3DFACE":
            if (layer, extended) not in self._loose:
                xdata_of(extended)  # so that a fault is found at its own line
                self._loose[layer, extended] = _LooseFaces()
            loose = self._loose[layer, extended]
            if loose.welder.add(geometry.corners(tags)):
                loose.lines.append(entity.line)
        elif kind == "INSERT":
            named = tuple((TEXT, _attribute(part)) for part in parts)
            xdata = xdata_of(extended) + (((BLOCK_ATTRIBUTES, named),) if named else ())
            rows, columns = (max(geometry.integer(tags, code), 1) for code in (71, 70))
            name = unescaped(tags.get(2, ""))
            self.references.append(Reference(entity, name, layer, rows, columns, xdata))
        elif kind == "ATTDEF" and entity.section == "BLOCKS":
            if geometry.integer(tags, 70) & _IS_CONSTANT:
                self.constants.append((TEXT, _attribute(tags)))
        elif shape := _shape(entity, tags, parts, layer):
            shape.xdata = xdata_of(extended)
            if shape.points:
                self.shapes.append(shape)
            else:
                self.unused[f"empty {kind}"] += 1
        else:
            self.unused[kind[:40]] += 1


def _attribute(tags: Tags) -> str:
    return f"{unescaped(tags.get(2, ''))}={unescaped(tags.get(1, ''))}"


def _shape(entity: Entity, tags: Tags, parts: Sequence[Tags], layer: str) -> Shape | None:
    kind, shape = entity.kind, Shape(kind=Kind.LINE, layer=layer, line=entity.line, points=())
    if kind == "POINT":
        shape.points = [geometry.point(tags)]
    elif kind in ("LINE", "3DLINE"):
        shape.points = [geometry.point(tags), geometry.point(tags, 11)]
    elif kind in geometry.CURVES:
        shape.points, shape.is_closed = geometry.curve_points(entity)
    elif kind == "POLYLINE" and not geometry.is_surface(tags):
        shape.points, shape.is_closed = geometry.polyline_points(entity, parts)
    elif kind in ("POLYLINE", "MESH"):
        is_mesh, welder = kind == "MESH", Welder()
        points, faces = (
            geometry.mesh_surface(entity) if is_mesh else geometry.polyline_surface(tags, parts)
        )
        for face in faces:
            if face and not 0 <= min(face) <= max(face) < len(points):
                raise ValueError(face)
            welder.add(map(points.__getitem__, face))
        shape.kind = Kind.MESH if is_mesh else Kind.POLYFACE
        shape.points, shape.faces = welder.points if welder.faces else (), welder.faces
    else:
        return None
    if len(shape.points) == 1:
        shape.kind, shape.is_closed = Kind.POINT, False
    return shape


def _solids(layer: str, xdata: XData, loose: _LooseFaces) -> Iterator[Shape]:
    points, faces = loose.welder.points, loose.welder.faces
    for places in separate(faces):
        own: dict[int, int] = {}
        renumbered = [tuple(own.setdefault(c, len(own)) for c in faces[place]) for place in places]
        yield Shape(
            kind=Kind.FACES,
            layer=layer,
            line=loose.lines[places[0]],
            points=[points[corner] for corner in own],
            faces=renumbered,
            xdata=xdata,
        )
