"""A DXF file, text or binary and from R12 on, as shapes with attributes."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from winze.io_formats.dxf import geometry
from winze.io_formats.dxf.attributes import AttributeReader, unescaped
from winze.io_formats.dxf.blocks import Blocks
from winze.io_formats.dxf.collector import Collector, DamagedEntityError
from winze.io_formats.dxf.entities import Entity, OnProgress, read_entities
from winze.io_formats.dxf.shapes import Drawing
from winze.io_formats.dxf.solids import volume
from winze.io_formats.load import collector_paused
from winze.io_formats.source_file import refusal
from winze.model.findings import Finding
from winze.model.spelling import listed

SUFFIXES = (".dxf", ".dwg")  # a DWG is only refused, with what to do about it

_READING_SHARE = 0.7  # of the time; the rest goes to measuring solids
_SHAPES_A_REPORT = 100
_UNITS = {"1": "inches", "2": "feet", "4": "millimetres", "5": "centimetres", "7": "kilometres"}
_ACIS = ("3DSOLID", "BODY", "REGION", "SURFACE")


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
