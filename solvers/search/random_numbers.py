"""Seeded random numbers for compiled loops. Each search owns its state, so threads repeat."""

import numpy as np
from numpy.typing import NDArray

from winze.solvers.core.jit import inlined

Dice = NDArray[np.uint64]

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's
_BITS = 31


def make_random_state(rng: np.random.Generator) -> Dice:
    # Padded to a cache line of its own, which another thread's state would otherwise share.
    return rng.integers(1 << 62, size=16).astype(np.uint64)


@inlined
def _draw(random_state: Dice) -> int:
    random_state[8] = random_state[8] * _MULTIPLIER + _INCREMENT
    return int(np.int64(random_state[8] >> np.uint64(64 - _BITS)))


@inlined
def below(random_state: Dice, count: int) -> int:
    return (_draw(random_state) * count) >> _BITS


@inlined
def uniform(random_state: Dice) -> float:
    """Strictly between 0 and 1."""
    return (_draw(random_state) + 0.5) / (1 << _BITS)
