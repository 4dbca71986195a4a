"""Finding blocks that share rock, among millions of blocks of any mix of sizes."""

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Floats
from winze.model.design.blocks import BlockModel

SLACK = 0.025  # of a block's size, on each side: exported coordinates are rounded
_CELLS_A_BLOCK = 4
_SCATTER = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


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
