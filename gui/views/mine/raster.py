"""A depth-buffer renderer for an orthographic view. Its loops are compiled, and free the GIL.

A frame has three layers: solid work, ghosts of work to come, and what is lit, which shows
through the others. `screen` holds each point as pixels across, pixels down and metres away.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from winze.gui.views.mine.layers import (
    GHOST,
    HIDDEN,
    LIT,
    NOTHING,
    SOLID,
    Bytes,
    Layers,
    Looks,
    Singles,
)
from winze.gui.views.painting import Pixels
from winze.kernel_cache import use_cache
from winze.model.analysis.geometry import Places

Function = TypeVar("Function", bound=Callable[..., Any])

_SAME_DEPTH = 0.05  # metres; a stope and its fill share their faces


def _compiled(function: Function) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    use_cache(dispatcher)
    return cast("Function", dispatcher)


@_compiled
def fill(
    screen: Singles,
    triangles: Places,
    owners: Places,
    lights: Bytes,
    looks: Looks,
    layers: Layers,
) -> None:
    """Draw triangles, row by row, on the layers of their owners."""
    _, height, width = layers.depth.shape
    for t in range(len(triangles)):
        owner = owners[t]
        layer = looks.layer[owner]
        if layer == HIDDEN:
            continue
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        if screen[a, 1] > screen[b, 1]:
            a, b = b, a
        if screen[b, 1] > screen[c, 1]:
            b, c = c, b
        if screen[a, 1] > screen[b, 1]:
            a, b = b, a
        ax, ay, az = float(screen[a, 0]), float(screen[a, 1]), float(screen[a, 2])
        bx, by, bz = screen[b, 0] - ax, screen[b, 1] - ay, screen[b, 2] - az
        cx, cy, cz = screen[c, 0] - ax, screen[c, 1] - ay, screen[c, 2] - az
        area = bx * cy - cx * by
        if abs(area) < 1e-6 or ax + max(bx, cx, 0) < 0 or ax + min(bx, cx, 0) > width:
            continue
        across, down = (bz * cy - cz * by) / area, (cz * bx - bz * cx) / area
        for row in range(max(math.ceil(ay - 0.5), 0), min(math.ceil(ay + cy - 0.5), height)):
            y = row + 0.5 - ay
            long = cx * y / cy
            short = bx * y / by if y < by else bx + (cx - bx) * (y - by) / (cy - by)
            left, right = ax + min(long, short), ax + max(long, short)
            for column in range(max(math.ceil(left - 0.5), 0), min(math.ceil(right - 0.5), width)):
                z = az + across * (column + 0.5 - ax) + down * y
                held = layers.depth[layer, row, column]
                if z > held + _SAME_DEPTH or (
                    z > held - _SAME_DEPTH
                    and looks.rank[owner] < looks.rank[layers.owner[layer, row, column]]
                ):
                    continue
                layers.depth[layer, row, column] = z
                layers.owner[layer, row, column] = owner
                layers.light[layer, row, column] = lights[t]


@_compiled
def compose(
    layers: Layers, looks: Looks, ground: Bytes, rim: int, edge: float, image: Pixels
) -> None:
    """Blend the layers over `ground`, with darker edges and a rim round what is lit."""
    _, height, width = layers.depth.shape
    owners, depths = layers.owner, layers.depth
    for row in range(height):
        above, below = max(row - rim, 0), min(row + rim, height - 1)
        for column in range(width):
            red, green, blue = float(ground[0]), float(ground[1]), float(ground[2])
            before, after = max(column - rim, 0), min(column + rim, width - 1)
            for layer in range(3):
                owner = owners[layer, row, column]
                if owner == NOTHING:
                    continue
                is_edge = (
                    owners[layer, max(row - 1, 0), column] != owner
                    or owners[layer, row, max(column - 1, 0)] != owner
                )
                is_behind = depths[layer, row, column] > depths[SOLID, row, column] - _SAME_DEPTH
                light = layers.light[layer, row, column] / 255 * (edge if is_edge else 1.0)
                share = 1.0
                if layer == GHOST:
                    share = 0.0 if is_behind else 0.34 if is_edge else 0.2
                red += share * (looks.colour[owner, 0] * light - red)
                green += share * (looks.colour[owner, 1] * light - green)
                blue += share * (looks.colour[owner, 2] * light - blue)
            if owners[LIT, row, column] == NOTHING:
                beside = max(
                    owners[LIT, above, column],
                    owners[LIT, below, column],
                    owners[LIT, row, before],
                    owners[LIT, row, after],
                )
                if beside != NOTHING:
                    red, green, blue = (
                        looks.rim[beside, 0],
                        looks.rim[beside, 1],
                        looks.rim[beside, 2],
                    )
            image[row, column] = 0xFF << 24 | int(red) << 16 | int(green) << 8 | int(blue)
