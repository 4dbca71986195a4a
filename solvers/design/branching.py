"""Split the designs in two where the relaxation blends plans, and bound each half.

The relaxation's weakness is that it mixes whole plans, each of which would overfill some year.
So a split asks whether a rich panel in the thick of such a blend is mined by that year; or whether
a heading that the relaxation drives by fractions has got there.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.solvers.core.arrays import Flags, Floats, Ints, Singles, groups_of
from winze.solvers.design.layout import IDLE, NO_UNIT, Layout, chain_values
from winze.solvers.design.relaxation import COLD, WARM, DesignRelaxation, blank_beliefs

_DECIDED = 0.02  # a chance this near to 0 or 1 is not worth a split
_SPREADS = 4  # ties across which a blend's extent is felt
_LEAST_STAKE = 0.1  # in typical slice values
_SWEEPS = 60  # for one half
SWEEPS_TO_SPLIT = 2 * (_SWEEPS + 15)
_LAST_COOLING = 10  # times colder, and as many times longer


class Split(NamedTuple):
    """Either the unit is mined, with its first (or last) step done by `year`; or it is not so."""

    unit: int
    last: bool
    year: int
    chance: float  # of the former, in the relaxation


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    """Some of the plans, a bound on them, and what it takes to resume their relaxation."""

    bound: float
    splits: tuple[Split, ...]  # the best on a panel and the best on development, or none
    allowed: Flags
    window: NDArray[np.int16]  # [earliest or latest, step]
    price: Floats
    heard: Singles
    spent: bool = False  # nothing more will lower its bound

    @classmethod
    def of(cls, relaxation: DesignRelaxation, bound: float) -> "Branch":
        state = relaxation.state
        window = np.array([state.earliest, state.latest], np.int16)
        splits = best_splits(relaxation) if bound > -np.inf else ()
        heard = state.heard.astype(np.float32)
        return cls(bound, splits, state.allowed, window, state.price, heard)

    def resumed(self, like: DesignRelaxation) -> DesignRelaxation:
        state = blank_beliefs(like.layout, self.allowed)
        state.earliest[:], state.latest[:] = self.window
        state.price[:], state.heard[:] = self.price, self.heard
        return like.with_state(state)

    def halves(self, like: DesignRelaxation, kind: int) -> list["Branch"]:
        """By `splits[kind]`; or, where there is no blend to split, itself with a sharper bound."""
        if not self.splits:
            whole = self.resumed(like)
            whole.cool(_LAST_COOLING * _SWEEPS, WARM, COLD / _LAST_COOLING)
            branch = Branch.of(whole, min(whole.bound(), self.bound))
            return [replace(branch, spent=not branch.splits)]
        halves = []
        for so in (True, False):
            half = self.resumed(like)
            impose(half, self.splits[kind], so=so)
            half.cool(_SWEEPS, 3 * WARM, COLD)
            halves.append(Branch.of(half, min(half.bound(), self.bound)))
        return halves


def _ends(layout: Layout, *, last: bool) -> Ints:
    """[unit, option] -> the first or last step; any step, for an option that does not exist."""
    return np.asarray((layout.first + last * (layout.length - 1)).clip(0, len(layout.value) - 1))


def impose(relaxation: DesignRelaxation, split: Split, *, so: bool) -> None:
    layout, state = relaxation.layout, relaxation.state
    mining = layout.length[split.unit] > 0
    mining[IDLE] = False
    steps = _ends(layout, last=split.last)[split.unit, mining]
    if so:
        state.allowed[split.unit, IDLE] = False
        state.latest[steps] = np.minimum(state.latest[steps], split.year)
    else:
        state.earliest[steps] = np.maximum(state.earliest[steps], split.year + 1)


def best_splits(relaxation: DesignRelaxation) -> tuple[Split, ...]:
    """One of each kind; the same twice if only one kind is in doubt; or none."""
    layout, state = relaxation.layout, relaxation.state
    chance = (state.chance * state.allowed)[:, IDLE + 1 :, None]
    done = np.array(  # [first or last step, unit, year]
        [
            (chance * relaxation.done_by(_ends(layout, last=last)[:, IDLE + 1 :])).sum(axis=1)
            for last in (False, True)
        ]
    )
    doubt = np.minimum(done, 1 - done)
    values = chain_values(layout)
    stake = (values * state.allowed).max(axis=1).clip(0)[:, None] + _LEAST_STAKE * layout.money
    stake[: layout.runs] = 0
    weights = (
        stake * _doubt_around(layout, doubt[0]),
        _opened(layout, stake * done[0]) * _doubtful_way(layout, state.price, doubt[1]) ** 1.5,
    )
    splits = []
    for weight in weights:
        score = doubt * (doubt > _DECIDED) * weight * layout.discount
        last, unit, year = np.unravel_index(score.argmax(), score.shape)
        if score[last, unit, year] > 0:
            splits.append(Split(int(unit), bool(last), int(year), float(done[last, unit, year])))
    return tuple(splits * 2)[:2]


def _doubt_around(layout: Layout, doubt: Floats) -> Floats:
    """[unit, year] -> the mean doubt of the panels nearby, which is high inside a wide blend."""
    is_panel, owner = np.arange(layout.units)[:, None] >= layout.runs, groups_of(layout.ties.first)
    around = doubt * is_panel
    for _ in range(_SPREADS):
        np.add.at(around, owner, around[layout.ties.other])
        around *= is_panel / 5
    return np.asarray(around + 0.01)


def _opened(layout: Layout, mined: Floats) -> Floats:
    """[run, year] -> what is mined by then from the panels that it leads to."""
    opened = mined.copy()
    for unit in np.flatnonzero(layout.needs != NO_UNIT)[::-1]:
        opened[layout.needs[unit]] += opened[unit]
    return opened


def _doubtful_way(layout: Layout, price: Floats, doubt: Floats) -> Floats:
    """[run, year] -> the priced use of the runs from the portal to it, each times its doubt."""
    uses = layout.first_use[layout.first[: layout.runs + 1, IDLE]]
    priced = layout.amount[: uses[-1], None] * price[layout.resource[: uses[-1]]]
    rent = np.diff(np.vstack([np.zeros(layout.years), priced]).cumsum(axis=0)[uses], axis=0)
    way = np.zeros_like(doubt)
    way[: layout.runs] = (doubt[: layout.runs] * (rent + _LEAST_STAKE * layout.money)).clip(0)
    for run in np.flatnonzero(layout.needs[: layout.runs] != NO_UNIT):
        way[run] += way[layout.needs[run]]
    return way
