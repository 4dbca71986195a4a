"""A drawing as points, lines and surfaces, in double precision and the file's own coordinates."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
from pathlib import Path

from winze.model.findings import Finding

Point = tuple[float, float, float]
Face = tuple[int, ...]  # places among a shape's points
XData = tuple[tuple[str, tuple[tuple[int, str | float], ...]], ...]  # applications and their tags

DESIGN_LAYER = "Design Layer"  # the attribute in which winze keeps a layer that it replaces


class Kind(StrEnum):
    """What a shape is. Each kind of surface is written back as it came."""

    POINT = "POINT"
    LINE = "POLYLINE"
    FACES = "3DFACE"
    POLYFACE = "POLYFACE"
    MESH = "MESH"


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
