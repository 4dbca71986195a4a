"""The load on every row, what it costs to crowd a limit, and a change on trial.

Rows are kept in blocks of eight, so that a block is priced with a few vector instructions.
A row with load x costs
    stiffness * (how far x is outside its knees)^2 + weight * (how far x is outside its limits).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from winze.solvers.core.arrays import TOLERANCE, UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.jit import inlined
from winze.solvers.core.load import loader
from winze.solvers.core.problem import Rows
from winze.solvers.core.vectors import Block, Vector

WIDTH = 8
LOAD, CHANGE, FLOOR, CAP, LOW_KNEE, HIGH_KNEE, STIFFNESS, WEIGHT = range(8)
_BLOCK = 8 * WIDTH
_TOLL = 0.02  # added to a breach of a stiff row, or a hair's breadth would be all but free


class Ledger(NamedTuple):
    cells: Floats  # [block, field, row in block], flat
    touched: Flags  # by block
    blocks: Ints  # those touched, with their count at the end


def make_ledger(rows: Rows) -> Ledger:
    count = len(rows.cap) // WIDTH + 1
    spare = np.zeros((count + 1) * _BLOCK)
    skip = -spare.ctypes.data % 64 // 8  # so that each field is one cache line
    ledger = Ledger(
        spare[skip : skip + count * _BLOCK], np.zeros(count, bool), np.zeros(count + 2, np.int64)
    )
    _write(ledger, FLOOR, np.maximum(rows.floor - TOLERANCE / 2, -UNLIMITED))
    _write(ledger, CAP, np.minimum(rows.cap + TOLERANCE / 2, UNLIMITED))
    return ledger


def _write(ledger: Ledger, field: int, by_row: Floats) -> None:
    padded = np.zeros(len(ledger.touched) * WIDTH)
    padded[: len(by_row)] = by_row
    ledger.cells.reshape(-1, 8, WIDTH)[:, field] = padded.reshape(-1, WIDTH)


@inlined
def write_row(ledger: Ledger, row: int, field: int, value: float) -> None:
    ledger.cells[row // WIDTH * _BLOCK + field * WIDTH + row % WIDTH] = value


@intrinsic
def _add_to_block(typing: Any, cells: Any, at: Any, low: Any, high: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = Block(context, builder, signature, arguments, WIDTH)
        low, high, amount = map(block.spread, arguments[2:])
        lanes, zero = block.constants(*range(WIDTH)), block.constants(0)
        inside = high.min(lanes + block.constants(1)) - low.max(lanes)
        block[CHANGE] += amount * inside.max(zero)

    return types.void(cells, types.intp, types.float64, types.float64, types.float64), generate


@intrinsic
def _cost_of_block(typing: Any, cells: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = Block(context, builder, signature, arguments, WIDTH)
        zero = block.constants(0)
        toll = block[STIFFNESS].if_above(zero, block.constants(_TOLL), zero)

        def cost(load: Vector) -> Vector:
            strain = (load - block[HIGH_KNEE]).max(block[LOW_KNEE] - load).max(zero)
            breach = (load - block[CAP]).max(block[FLOOR] - load)
            fine = block[WEIGHT] * breach.if_above(zero, breach + toll, zero)
            return block[STIFFNESS] * strain * strain + fine

        return (cost(block[LOAD] + block[CHANGE]) - cost(block[LOAD])).total()

    return types.float64(cells, types.intp), generate


@intrinsic
def _settle_block(typing: Any, cells: Any, at: Any, share: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = Block(context, builder, signature, arguments, WIDTH)
        block[LOAD] += block.spread(arguments[2]) * block[CHANGE]
        block[CHANGE] = block.constants(0)

    return types.void(cells, types.intp, types.float64), generate


@inlined
def _add_within(
    ledger: Ledger, begin: int, end: int, low: float, high: float, amount: float
) -> None:
    """Rows begin..end hold the range; `low` and `high` are its ends, counted from `begin`."""
    for block in range(begin >> 3, (end + WIDTH - 1) >> 3):
        lead = float(begin - block * WIDTH)
        _add_to_block(ledger.cells, block * _BLOCK, lead + low, lead + high, amount)
        count = ledger.blocks[-1]
        ledger.blocks[count] = block  # kept only if new; this spares a branch
        ledger.blocks[-1] = count + (not ledger.touched[block])
        ledger.touched[block] = True


@inlined
def _add_whole(ledger: Ledger, begin: int, end: int, amount: float) -> None:
    _add_within(ledger, begin, end, 0.0, float(end - begin), amount)


@inlined
def _add_parts(ledger: Ledger, base: int, low: float, high: float, amount: float) -> None:
    skipped = int(low)
    end = base + int(np.ceil(high))
    _add_within(ledger, base + skipped, end, low - skipped, high - skipped, amount)


try_use = loader(_add_whole, _add_parts)


@inlined
def trial_cost(ledger: Ledger) -> float:
    total = 0.0
    for k in range(ledger.blocks[-1]):
        total += _cost_of_block(ledger.cells, ledger.blocks[k] * _BLOCK)
    return total


@inlined
def settle(ledger: Ledger, keep: bool) -> None:
    for k in range(ledger.blocks[-1]):
        ledger.touched[ledger.blocks[k]] = False
        _settle_block(ledger.cells, ledger.blocks[k] * _BLOCK, 1.0 if keep else 0.0)
    ledger.blocks[-1] = 0
