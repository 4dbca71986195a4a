"""A design as a DXF drawing: solids on a layer for each method, and development as lines."""

from collections.abc import Iterator
from pathlib import Path

from winze.io_formats.dxf.shapes import Kind as ShapeKind, Shape
from winze.io_formats.dxf.writing import Canvas
from winze.io_formats.files.writing import write_atomically
from winze.model.design.activities import Kind
from winze.model.design.daily import Placing
from winze.model.design.methods import Family, Method, PanelKey, Side
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.settings import LimitName

BARRIER = "BARRIER"

_LINE_LAYERS = {Kind.DECLINE: "DECLINE", Kind.DRIVE: "ORE DRIVE"}
_FAMILY_COLOURS = {Family.TOP_DOWN: 150, Family.BOTTOM_UP: 30, None: 9}  # AutoCAD's numbers
_COLOURS = {
    **{str(method): _FAMILY_COLOURS[method.family] for method in Method},
    BARRIER: 8,
    "DECLINE": 1,
    "ORE DRIVE": 3,
}
_BOX_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))

Labelled = tuple[Shape, dict[str, str]]


def write_design_drawing(path: Path, problem: DesignProblem, design: Design) -> None:
    """Each slice and piece of development has the ID that it has in the daily project."""
    canvas, shapes = Canvas(), []
    for shape, label in _shapes(problem, design):
        canvas.draw(shape, shape.layer, _COLOURS[shape.layer], label)
        shapes.append(shape)
    write_atomically(path, canvas.content(shapes))


def _shapes(problem: DesignProblem, design: Design) -> Iterator[Labelled]:
    placing, grid = Placing(problem), problem.settings.panels

    def box(layer: str, key: PanelKey, *ends: float) -> Shape:
        floor = grid.floor(key.level)
        corners = [
            placing.place((along, z), across)
            for along in sorted(ends)
            for across in problem.body.panels[key].across
            for z in (floor, floor + grid.height)
        ]
        # Sorted, the corners suit the faces whichever axis the strike is.
        points = sorted(corners)
        return Shape(kind=ShapeKind.POLYFACE, layer=layer, line=0, points=points, faces=_BOX_FACES)

    def about(key: PanelKey) -> dict[str, str]:
        method, grade = design.methods[key], problem.body.panels[key].grade
        return {"Level": str(key.level), "Column": str(key.column), "Method": method} | {
            "Panel Grade": f"{grade:.4g}"
        }

    for work in problem.work(design.methods):
        label = {"ID": work.id, "Level": str(work.level), "Year": str(design.years[work.id])}
        label["Tonnes"] = f"{work.amount(LimitName.TONNAGE):.0f}"
        if work.panel and work.method:
            yield (
                box(work.method, work.panel, work.start[0], work.end[0]),
                label | about(work.panel),
            )
        else:
            ends = [placing.place(work.start), placing.place(work.end)]
            yield (
                Shape(kind=ShapeKind.LINE, layer=_LINE_LAYERS[work.kind], line=0, points=ends),
                label,
            )
    for key, method in design.methods.items():
        left, right = grid.left(key.column), grid.left(key.column + 1)
        if method is Method.SILL:
            yield box(method, key, left, right), about(key)
        elif method.barrier is Side.LEFT:
            yield box(BARRIER, key, left, left + grid.barrier), about(key)
        elif method.barrier is Side.RIGHT:
            yield box(BARRIER, key, right - grid.barrier, right), about(key)
