"""A block model as arrays, and the search for blocks that share rock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Floats

SLACK = 0.025  # of a block's size, on each side: exported coordinates are rounded
_CELLS_A_BLOCK = 4
_SCATTER = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BlockModel:
    """Boxes of rock that do not overlap, each with a grade."""

    centres: Floats  # a row of X, Y and Z for each block
    sizes: Floats
    grades: Floats
    densities: Floats

    def __len__(self) -> int:
        return len(self.grades)

    @property
    def tonnes(self) -> Floats:
        return np.asarray(self.sizes.prod(axis=1) * self.densities)

    @property
    def low(self) -> Floats:
        return self.centres - self.sizes / 2

    @property
    def high(self) -> Floats:
        return self.centres + self.sizes / 2

    def where(self, chosen: NDArray[np.bool_]) -> "BlockModel":
        return BlockModel(
            centres=self.centres[chosen],
            sizes=self.sizes[chosen],
            grades=self.grades[chosen],
            densities=self.densities[chosen],
        )


def overlapping(blocks: BlockModel) -> list[tuple[int, int]]:
    """Some of the pairs that overlap, by index and in order; none only if no two do.

    Blocks are dealt into the cells of a grid, and those in one cell are swept along X.
    """
    half = blocks.sizes * (0.5 - SLACK)
    corner = blocks.low.min(axis=0)
    low, high = blocks.centres - corner - half, blocks.centres - corner + half
    block, cell = _dealt(low, high, np.median(blocks.sizes, axis=0))
    order = np.lexsort((low[block, 0], cell))
    block, cell = block[order], cell[order]
    behind, step = np.arange(len(block)), 0
    while len(behind):
        step += 1
        behind = behind[behind + step < len(block)]
        behind = behind[cell[behind] == cell[behind + step]]
        behind = behind[low[block[behind + step], 0] < high[block[behind], 0]]
        one, other = block[behind], block[behind + step]
        meet = ((low[one] < high[other]) & (low[other] < high[one])).all(axis=1) & (one != other)
        if meet.any():
            pairs = np.unique(np.sort(np.column_stack((one[meet], other[meet]))), axis=0)
            return [(first, second) for first, second in pairs.tolist()]
    return []


def _dealt(low: Floats, high: Floats, size: Floats) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """Each block once for every cell that it reaches into, and a hash of that cell."""
    while True:
        first = np.floor(low / size)
        spans = np.floor(high / size) - first + 1
        if spans.prod(axis=1).sum() <= _CELLS_A_BLOCK * len(low) + 8:
            break
        size = size * 2
    steps = spans.astype(np.intp)
    counts = steps.prod(axis=1)
    block = np.repeat(np.arange(len(low)), counts)
    rest = np.arange(len(block)) - (np.cumsum(counts) - counts)[block]
    cell = np.zeros(len(block), np.uint64)
    for axis in range(3):
        rest, offset = np.divmod(rest, steps[block, axis])
        cell += (first[block, axis] + offset).astype(np.uint64) * _SCATTER[axis]
    return block, cell
