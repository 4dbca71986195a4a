"""Cutting a block model into levels, panels and slices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Floats
from winze.model.design.blocks import BlockModel
from winze.model.design.methods import PanelKey, Side
from winze.model.design.settings import PanelGrid

_SLIVER = 1e-4  # of a block: less than this across a border is rounding in its coordinates


class Rock(NamedTuple):
    """Ore in place. Metal is tonnes times grade."""

    tonnes: float
    metal: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Panel:
    """The ore in one cell of the long section, through the whole width of the ore body."""

    key: PanelKey
    slices: Mapping[Side | None, tuple[Rock, ...]]  # by where the barrier is; from left to right
    across: tuple[float, float] = (0.0, 0.0)  # its extent at right angles to the strike

    @property
    def tonnes(self) -> float:
        return sum(rock.tonnes for rock in self.slices[None])

    @property
    def grade(self) -> float:
        return sum(rock.metal for rock in self.slices[None]) / self.tonnes


@dataclass(frozen=True, slots=True, kw_only=True)
class OreBody:
    """The panels that hold ore, from the top left."""

    panels: Mapping[PanelKey, Panel]
    density: float  # the mean


def slice_edges(grid: PanelGrid, barrier: Side | None) -> list[float]:
    """From a panel's left end: equal slices of what the barrier leaves."""
    first = grid.barrier if barrier is Side.LEFT else 0.0
    last = grid.length - (grid.barrier if barrier is Side.RIGHT else 0.0)
    return [first + (last - first) * n / grid.slices for n in range(grid.slices + 1)]


def cut_panels(blocks: BlockModel, grid: PanelGrid) -> OreBody:
    """Share each block among the slices that it reaches into, by volume.

    Ore above the origin, or to the left of it, is in no panel.
    """
    along, across = (0, 1) if grid.strike == "X" else (1, 0)
    low, high, tonnes = blocks.low, blocks.high, blocks.tonnes
    left, right = low[:, along] - grid.origin[0], high[:, along] - grid.origin[0]
    top, bottom = grid.origin[1] - high[:, 2], grid.origin[1] - low[:, 2]

    block, level = _cells_reached(top, bottom, grid.height)
    roof = level * grid.height
    share = _share(top[block] - roof, bottom[block] - roof, 0.0, grid.height)
    part, column = _cells_reached(left[block], right[block], grid.length)
    block, level = block[part], level[part]
    weight = tonnes[block] * share[part]
    left, right = left[block] - column * grid.length, right[block] - column * grid.length

    columns = int(column.max(initial=0)) + 1
    cells, panel = np.unique(level * columns + column, return_inverse=True)
    grades = blocks.grades[block]

    def rock_between(first: float, last: float) -> list[Rock]:
        mass = weight * _share(left, right, first, last)
        sums = (np.bincount(panel, each, len(cells)).tolist() for each in (mass, mass * grades))
        return list(map(Rock, *sums))

    cuts = {}
    for barrier in (None, *Side):
        edges = slice_edges(grid, barrier)
        cuts[barrier] = list(zip(*map(rock_between, edges, edges[1:]), strict=True))
    near, far = np.full(len(cells), np.inf), np.full(len(cells), -np.inf)
    np.minimum.at(near, panel, low[block, across])
    np.maximum.at(far, panel, high[block, across])
    panels = [
        Panel(
            key=PanelKey(cell // columns + 1, cell % columns + 1),
            slices={barrier: cut[n] for barrier, cut in cuts.items()},
            across=(float(near[n]), float(far[n])),
        )
        for n, cell in enumerate(cells.tolist())
    ]
    density = float(tonnes.sum() / blocks.sizes.prod(axis=1).sum()) if len(blocks) else 0.0
    return OreBody(panels={each.key: each for each in panels}, density=density)


def _cells_reached(
    low: Floats, high: Floats, step: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each span's index, once for every cell from 0 on that it reaches into, and that cell."""
    margin = (high - low) * _SLIVER
    first = np.maximum(np.floor((low + margin) / step), 0).astype(np.intp)
    counts = np.maximum(np.ceil((high - margin) / step).astype(np.intp) - first, 0)
    span = np.repeat(np.arange(len(low)), counts)
    return span, first[span] + np.arange(len(span)) - (np.cumsum(counts) - counts)[span]


def _share(low: Floats, high: Floats, first: float, last: float) -> Floats:
    inside = np.minimum(high, last) - np.maximum(low, first)
    return np.asarray(np.maximum(inside, 0) / (high - low))
