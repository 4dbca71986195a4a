"""Split the designs in two where the relaxation blends plans, and bound each half.

The relaxation's weakness is that it mixes whole plans, each of which would overfill some year.
So the split asks whether a rich panel in the thick of such a blend is begun by that year.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.solvers.core.arrays import Flags, Floats, Ints, Singles, groups_of
from winze.solvers.design.layout import IDLE, Layout
from winze.solvers.design.messages import blank_beliefs
from winze.solvers.design.relaxation import COLD, WARM, Relaxation

_DECIDED = 0.02  # a chance this near to 0 or 1 is not worth a split
_SPREADS = 4  # ties across which a blend's extent is felt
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
    split: Split | None
    allowed: Flags
    window: NDArray[np.int16]  # [earliest or latest, step]
    price: Floats
    heard: Singles
    spent: bool = False  # nothing more will lower its bound

    @classmethod
    def of(cls, relaxation: Relaxation, bound: float) -> "Branch":
        state = relaxation.state
        window = np.array([state.earliest, state.latest], np.int16)
        split = best_split(relaxation) if bound > -np.inf else None
        heard = state.heard.astype(np.float32)
        return cls(bound, split, state.allowed, window, state.price, heard)

    def resumed(self, like: Relaxation) -> Relaxation:
        state = blank_beliefs(like.layout, self.allowed)
        state.earliest[:], state.latest[:] = self.window
        state.price[:], state.heard[:] = self.price, self.heard
        return like.with_state(state)

    def halves(self, like: Relaxation) -> list["Branch"]:
        """Or, where there is no blend to split, itself with its bound sharpened."""
        if self.split is None:
            whole = self.resumed(like)
            whole.cool(_LAST_COOLING * _SWEEPS, WARM, COLD / _LAST_COOLING)
            branch = Branch.of(whole, min(whole.bound(), self.bound))
            return [replace(branch, spent=branch.split is None)]
        halves = []
        for so in (True, False):
            half = self.resumed(like)
            impose(half, self.split, so=so)
            half.cool(_SWEEPS, 3 * WARM, COLD)
            halves.append(Branch.of(half, min(half.bound(), self.bound)))
        return halves


def _ends(layout: Layout, *, last: bool) -> Ints:
    """[unit, option] -> the first or last step; any step, for an option that does not exist."""
    return np.asarray((layout.first + last * (layout.length - 1)).clip(0, len(layout.value) - 1))


def impose(relaxation: Relaxation, split: Split, *, so: bool) -> None:
    layout, state = relaxation.layout, relaxation.state
    mining = layout.length[split.unit] > 0
    mining[IDLE] = False
    steps = _ends(layout, last=split.last)[split.unit, mining]
    if so:
        state.allowed[split.unit, IDLE] = False
        state.latest[steps] = np.minimum(state.latest[steps], split.year)
    else:
        state.earliest[steps] = np.maximum(state.earliest[steps], split.year + 1)


def best_split(relaxation: Relaxation) -> Split | None:
    layout, state = relaxation.layout, relaxation.state
    chance = (state.chance * state.allowed)[:, IDLE + 1 :, None]
    done = np.array(
        [
            (chance * relaxation.done_by(_ends(layout, last=last)[:, IDLE + 1 :])).sum(axis=1)
            for last in (False, True)
        ]
    )
    doubt = np.minimum(done, 1 - done)
    is_panel = (np.arange(layout.units) >= layout.runs)[:, None]
    around, owner = doubt[0] * is_panel, groups_of(layout.ties.first)
    for _ in range(_SPREADS):
        np.add.at(around, owner, around[layout.ties.other])
        around *= is_panel / 5
    earned = np.append(0, layout.value.cumsum())
    values = earned[layout.first + layout.length] - earned[layout.first]
    stake = (values * state.allowed).max(axis=1).clip(0)[:, None] + 0.1 * layout.money
    score = doubt * (doubt > _DECIDED) * (around + 0.01) * stake * layout.discount
    last, unit, year = np.unravel_index(score.argmax(), score.shape)
    if score[last, unit, year] <= 0:
        return None
    return Split(int(unit), bool(last), int(year), float(done[last, unit, year]))
