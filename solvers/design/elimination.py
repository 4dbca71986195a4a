"""Variable elimination: the years in which a step cannot be, under any design."""

import numpy as np

from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.design.layout import IDLE, NO_UNIT, OPTIONS, Layout


def earliest_years(layout: Layout) -> Ints:
    """By step: its first possible year, or the horizon if it has none.

    The steps that lead to it, from the portal on, form one chain. Packing that chain into years as
    tightly as the limits allow, with no other work, is the soonest that any of them can be done.
    """
    earliest = np.zeros(len(layout.value), np.int64)
    reached: dict[int, tuple[int, Floats]] = {NO_UNIT: (0, np.zeros(len(layout.cap)))}
    for unit in range(layout.units):
        for option in range(IDLE + 1, OPTIONS if unit >= layout.runs else IDLE + 2):
            year, load = reached[int(layout.needs[unit])]
            load, first = load.copy(), layout.first[unit, option]
            for step in range(first, first + layout.length[unit, option]):
                uses = slice(layout.first_use[step], layout.first_use[step + 1])
                resources, amounts = layout.resource[uses], layout.amount[uses]
                if (load[resources] + amounts > layout.cap[resources]).any():
                    year = layout.years if (amounts > layout.cap[resources]).any() else year + 1
                    load[:] = 0.0
                load[resources] += amounts
                earliest[step] = min(year, layout.years)
            if unit < layout.runs:
                reached[unit] = year, load
    return earliest
