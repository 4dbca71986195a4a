"""The array types and the stand-ins for infinity that the whole solver shares."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]

OUT = 1 << 28  # the start of an activity that is left out: later than any tick
ALWAYS = OUT // 2  # the `until` of a link that is never excused
UNLIMITED = 1e30
TOLERANCE = 1e-9  # on a row's load, which is scaled to about 1
_DUST = 1e-6  # of a tick: what binary fractions add to a time that is whole


def group_offsets(keys: Ints, groups: int) -> Ints:
    """Where each group begins once items are sorted by key."""
    return np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=groups)))).astype(np.int64)


def groups_of(offsets: Ints) -> Ints:
    """The group of each item: the reverse of `group_offsets`."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def round_up(ticks: Floats) -> Ints:
    return np.ceil(np.clip(ticks, -ALWAYS, ALWAYS) - _DUST).astype(np.int64)


def round_down(ticks: Floats) -> Ints:
    return -round_up(-ticks)
