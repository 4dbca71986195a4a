"""A DXF file, text or binary and from R12 on, as shapes with attributes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise, product
from pathlib import Path

from winze.io_formats.dxf import geometry
from winze.io_formats.dxf.collector import Collector, DamagedEntityError, Reference
from winze.io_formats.dxf.entities import (
    BLOCK_ATTRIBUTES,
    AttributeReader,
    Entity,
    OnProgress,
    read_entities,
    unescaped,
)
from winze.io_formats.dxf.shapes import Drawing, Kind, Shape, volume
from winze.io_formats.files.reading import collector_paused, refusal
from winze.model.findings import Finding
from winze.model.spelling import listed

_READING_SHARE = 0.7  # of the time; the rest goes to measuring solids
_SHAPES_A_REPORT = 100
_UNIT_NAMES = (  # by $INSUNITS, from 1
    "inches,feet,miles,millimetres,centimetres,metres,kilometres,microinches,mils,yards,angstroms,"
    "nanometres,microns,decimetres,decametres,hectometres,gigametres,astronomical units,"
    "light years,parsecs,US survey feet,US survey inches,US survey yards,US survey miles"
)
_UNITS = {str(n): name for n, name in enumerate(_UNIT_NAMES.split(","), 1) if name != "metres"}
_ACIS = ("3DSOLID", "BODY", "REGION", "SURFACE")

MAX_BLOCK_DEPTH = 20
MAX_BLOCK_POINTS = 20_000_000  # after expansion
MAX_BLOCK_SHAPES = 1_000_000


def read_drawing(path: Path, on_progress: OnProgress | None = None) -> Drawing:
    """The model space. `on_progress` is given the share that is done, and last of all 1."""
    report = on_progress or (lambda share: None)
    with collector_paused():
        try:
            model, blocks, units = _collect(path, lambda share: report(_READING_SHARE * share))
            shapes = sorted([*model.shapes, *blocks.expand(model)], key=lambda shape: shape.line)
        except DamagedEntityError as error:
            problem = f"a {error.entity.kind} has a number that is missing, damaged or too large"
            remedy = "Delete or redraw it, and export again"
            raise refusal(path, "bad-dxf", problem, remedy, error.entity.line) from error
        attributes = AttributeReader()
        for done, shape in enumerate(shapes):
            shape.attributes = attributes.read(shape.xdata)
            shape.volume = volume(shape.points, shape.faces) if shape.faces else None
            if not done % _SHAPES_A_REPORT:
                report(_READING_SHARE + (1 - _READING_SHARE) * done / len(shapes))
    warnings = tuple(_warnings(path, model, blocks, units))
    if not shapes:
        problem = "".join(
            ["the drawing has no lines or solids", *(f"; {w.problem}" for w in warnings)]
        )
        raise refusal(path, "no-shapes", problem, "Export centre-lines, or solids as meshes")
    report(1.0)
    return Drawing(file=path, shapes=shapes, warnings=warnings)


# Block references, expanded into the shapes that they stand for.


class Blocks:
    """The blocks of one file, by name in capitals."""

    def __init__(self, file: Path, blocks: Mapping[str, Collector]) -> None:
        self._file, self._blocks = file, blocks
        self._sizes: dict[str, tuple[int, int, int]] = {}
        self._numbers = count(1)
        self.missing: dict[str, None] = {}

    @property
    def used(self) -> list[Collector]:
        return [self._blocks[name] for name in self._sizes]

    def expand(self, space: Collector) -> Iterator[Shape]:
        """The shapes of a space's references. Their size is known before any is made."""
        shapes, points, _ = self._size(space, 0)
        shapes, points = shapes - len(space.shapes), points - _own_points(space)
        if shapes > MAX_BLOCK_SHAPES or points > MAX_BLOCK_POINTS:
            limits = f"{MAX_BLOCK_SHAPES:,} shapes or {MAX_BLOCK_POINTS:,} points"
            problem = f"its blocks expand to more than {limits}"
            raise refusal(self._file, "too-large", problem, "Export only the design's layers")
        for reference in space.references:
            yield from self._placed(reference)

    def _size(self, space: Collector, depth: int) -> tuple[int, int, int]:
        """Its shapes and points, and how deep its references go."""
        shapes, points, deepest = len(space.shapes), _own_points(space), 0
        for reference in space.references:
            name = reference.name.upper()
            if name in self._blocks and name not in self._sizes and depth < MAX_BLOCK_DEPTH:
                self._sizes[name] = self._size(self._blocks[name], depth + 1)
            inner = self._sizes.get(name, (0, 0, 0))
            deepest = max(deepest, inner[2] + 1)
            if depth + deepest > MAX_BLOCK_DEPTH:
                problem = (
                    f"the block {name} holds itself, or blocks nest over {MAX_BLOCK_DEPTH} deep"
                )
                raise refusal(
                    self._file, "too-deep", problem, "Explode the blocks, and export again"
                )
            copies = reference.rows * reference.columns
            shapes, points = shapes + copies * (inner[0] or 1), points + copies * inner[1]
        return shapes, points, deepest

    def _placed(self, reference: Reference) -> Iterator[Shape]:
        block = self._blocks.get(reference.name.upper())
        if block is None:
            self.missing[reference.name] = None
            block = Collector()
        inner = [*block.shapes, *(s for r in block.references for s in self._placed(r))]
        inner = inner or [Shape(kind=Kind.POINT, layer="0", line=0, points=[block.base])]
        constants = ((BLOCK_ATTRIBUTES, tuple(block.constants)),) if block.constants else ()
        xdata = constants + reference.xdata
        for row, column in product(range(reference.rows), range(reference.columns)):
            try:
                matrix = geometry.insert_matrix(reference.entity, block.base, row, column)
                moved = [geometry.transformed(shape.points, matrix) for shape in inner]
            except ValueError as error:
                raise DamagedEntityError(reference.entity) from error
            # The innermost reference that has attributes makes its shapes one thing.
            numbers: dict[int, int] = {}
            for shape, points in zip(inner, moved, strict=True):
                if (shape.reference or xdata) and shape.reference not in numbers:
                    numbers[shape.reference] = next(self._numbers)
                yield replace(
                    shape,
                    layer=reference.layer if shape.layer == "0" else shape.layer,
                    line=reference.entity.line,
                    points=points,
                    block=shape.block or reference.name,
                    reference=numbers.get(shape.reference, 0),
                    xdata=xdata + shape.xdata,
                )


def _collect(path: Path, on_progress: OnProgress) -> tuple[Collector, Blocks, str]:
    model, blocks, units = Collector(), dict[str, Collector](), ""
    block = Collector()
    for entity in read_entities(path, on_progress):
        if entity.section == "HEADER":
            for (_, name), (_, value) in pairwise(entity.tags):
                units = str(value).strip() if str(name).strip().upper() == "$INSUNITS" else units
        elif entity.kind in ("SECTION", "ENDBLK"):
            continue
        elif entity.section == "ENTITIES":
            model.add(entity)
        elif entity.kind == "BLOCK":
            block = blocks[unescaped(dict(entity.tags).get(2, "")).upper()] = _new_block(entity)
        else:
            block.add(entity)
    for space in (model, *blocks.values()):
        space.finish()
    return model, Blocks(path, blocks), units


def _new_block(entity: Entity) -> Collector:
    try:
        return Collector(geometry.point({10: 0.0, 20: 0.0, **dict(entity.tags)}))
    except ValueError as error:
        raise DamagedEntityError(entity) from error


def _warnings(path: Path, model: Collector, blocks: Blocks, units: str) -> Iterator[Finding]:
    def warning(code: str, problem: str, remedy: str) -> Finding:
        return Finding(code=code, file=path, problem=problem, remedy=remedy)

    if unused := sum((space.unused for space in (model, *blocks.used)), Counter[str]()):
        counts = ", ".join(f"{count:,} {kind}" for kind, count in unused.most_common(50))
        has_acis = any(kind.endswith(_ACIS) for kind in unused)
        remedy = "Export solids as meshes or 3D faces" if has_acis else "Nothing need change"
        yield warning("unused-content", f"these are not used: {counts}", remedy)
    if blocks.missing:
        problem = f"these blocks are not in the file, and are points: {listed([*blocks.missing])}"
        yield warning("missing-block", problem, "Bind external references before exporting")
    if units in _UNITS:
        problem = f"the header says {_UNITS[units]}, which is often wrong, and so is not heeded"
        remedy = "If the drawing is not in metres, set metres_per_unit under [dxf] in the mapping"
        yield warning("drawing-units", problem, remedy)


def _own_points(space: Collector) -> int:
    return sum(len(shape.points) for shape in space.shapes)
