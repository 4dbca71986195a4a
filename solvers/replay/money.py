"""A replay's spells of work, and when and at what discount its values fall."""

import math
from typing import NamedTuple

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Floats, Integers
from winze.model.project import Cash, Project
from winze.solvers.replay.arrays import Calendars, Run, Stretches
from winze.solvers.replay.world import World


class Spells:
    """Cuts stretches of work at the closed days, as `Work` wants them."""

    def __init__(self, calendars: Calendars, horizon: int) -> None:
        self._of, self._span = calendars.of, 2 * horizon + 2
        # The runs of open days of all calendars lie end to end, each calendar in its own span.
        is_open = np.ones((len(calendars.worked_by), self._span), dtype=np.int64)
        is_open[:, :horizon], is_open[:, -1] = np.diff(calendars.worked_by, axis=1), 0
        changes = np.flatnonzero(np.diff(is_open.ravel(), prepend=0))
        self._opens, self._closes, self._horizon = changes[::2], changes[1::2], horizon

    def of(self, plan: Stretches, run: Run) -> Floats:
        """Rows of place, begin, end, duration, and whether each opens and closes a stretch."""
        begun = np.flatnonzero(run.begins < np.inf)
        owner, begin, end = plan.owner[begun], run.begins[begun], run.ends[begun]
        base, instant = self._of[owner] * self._span, begin == end
        first = np.searchsorted(self._closes, base + np.minimum(begin, self._horizon), "right")
        stop = np.searchsorted(self._opens, base + np.minimum(end, self._horizon + 1))
        stretch, number = _numbered(np.where(instant, 1, np.maximum(stop - first, 1)))
        runs, lasting = first[stretch] + number, ~instant[stretch]
        closes = np.append(stretch[1:] != stretch[:-1], True)[: len(stretch)]
        opens_at, closes_at = self._opens[runs] - base[stretch], self._closes[runs] - base[stretch]
        return np.column_stack(
            (
                owner[stretch],
                np.where(lasting, np.maximum(begin[stretch], opens_at), begin[stretch]),
                np.where(closes, end[stretch], closes_at),
                run.durations[owner[stretch]],
                lasting & (number == 0),
                lasting & closes,
            )
        )


def _numbered(counts: Integers) -> tuple[Integers, Integers]:
    """Each index as often as its count, and which of its repeats each is."""
    indices = np.arange(len(counts)).repeat(counts)
    return indices, np.arange(len(indices)) - (counts.cumsum() - counts)[indices]


class Payments(NamedTuple):
    """Shares of activities' values, each at the prices of a day."""

    places: Integers
    days: Integers
    shares: Floats
    discounts: Floats

    def amounts(self, world: World) -> Floats:
        first_days, table = world.values
        eras = np.searchsorted(first_days[1:], self.days, "right")
        amounts: Floats = table[self.places, eras] * self.shares
        return amounts


def payments(project: Project, spells: Floats) -> Payments:
    owner, begin, end, duration = spells[:, 0].astype(np.int64), *spells[:, 1:4].T
    if project.cash == Cash.AS_DONE:
        first = np.floor(begin).astype(np.int64)
        spell, number = _numbered(np.maximum(np.ceil(end).astype(np.int64) - first, 1))
        places, days, lasting = owner[spell], first[spell] + number, (end > begin)[spell]
        worked = np.minimum(end[spell], days + 1) - np.maximum(begin[spell], days)
        shares = np.divide(worked, duration[spell], out=np.ones(len(spell)), where=lasting)
        instants = np.where(lasting, days + 1, end[spell])
    else:
        at_start = project.cash == Cash.START
        chosen = np.flatnonzero(
            np.diff(owner, prepend=-1) if at_start else np.diff(owner, append=-1)
        )
        places, instants = owner[chosen], (begin if at_start else end)[chosen]
        days = np.floor(np.maximum(instants - NOISE, begin[chosen])).astype(np.int64)
        shares = np.ones(len(chosen))
    return Payments(places, days, shares, discounts(project, instants))


def discounts(project: Project, instants: Floats | Integers) -> Floats:
    return np.exp(-math.log1p(project.discount_rate) / project.days_per_year * instants)
