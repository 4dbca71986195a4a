"""Block references, expanded into the shapes that they stand for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, product
from pathlib import Path

from winze.io_formats.dxf import geometry
from winze.io_formats.dxf.attributes import BLOCK_ATTRIBUTES
from winze.io_formats.dxf.collector import Collector, DamagedEntityError, Reference
from winze.io_formats.dxf.shapes import Kind, Shape
from winze.io_formats.source_file import refusal

MAX_BLOCK_DEPTH = 20
MAX_BLOCK_POINTS = 20_000_000  # after expansion
MAX_BLOCK_SHAPES = 1_000_000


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


def _own_points(space: Collector) -> int:
    return sum(len(shape.points) for shape in space.shapes)
