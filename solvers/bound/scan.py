"""Running maxima, sixteen numbers at a time. Compilers do not vectorise these by themselves."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from winze.solvers.core.arrays import Singles
from winze.solvers.core.jit import inlined
from winze.solvers.core.vectors import Block

LANES = 16
NEVER = np.float32(-1e30)


def _block_scan(*, backward: bool) -> Any:
    """Build `scan(array, at, carry) -> carry`, which scans LANES float32 in place from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = Block(context, builder, signature, arguments, LANES)
        values, carry = block[0], block.spread(arguments[2])
        for reach in (1, 2, 4, 8):
            sources = [lane + reach if backward else lane - reach for lane in range(LANES)]
            values = values.max(values.shuffled([min(max(s, 0), LANES - 1) for s in sources]))
        block[0] = values = values.max(carry)
        return values.lane(0 if backward else LANES - 1)

    def scan(typing: Any, array: Any, at: Any, carry: Any) -> Any:
        return types.float32(array, types.intp, types.float32), generate

    return intrinsic(scan)


_scan_up = _block_scan(backward=False)
_scan_down = _block_scan(backward=True)


@inlined
def maxima_so_far(values: Singles, count: int) -> None:
    """Replace each of the first `count` values by the largest up to it. Needs LANES spare."""
    carry = NEVER
    for at in range(0, count, LANES):
        carry = _scan_up(values, at, carry)


@inlined
def maxima_from_here(values: Singles, count: int) -> None:
    """Replace each of the first `count` values by the largest from it on. Needs LANES spare."""
    for k in range(LANES):
        values[count + k] = NEVER
    carry = NEVER
    for at in range((count - 1) // LANES * LANES, -1, -LANES):
        carry = _scan_down(values, at, carry)


@inlined
def largest(values: Singles) -> np.float32:
    best = NEVER
    for k in range(len(values)):
        best = max(best, values[k])
    return best
