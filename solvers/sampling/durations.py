"""Durations by ground area, and from three-point estimates."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv, ndtr

from winze.model.columns import Floats, Integers
from winze.model.project import MINUTES_PER_DAY, Period
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.timing import days_within
from winze.model.uncertainty.setup import GroundSetup, ThreePoint
from winze.solvers.sampling.source import DURATION, Mine, ScenarioFigures, refusal

_DAYS_IN = {Period.DAY: 1, Period.WEEK: 7, Period.MONTH: 31, Period.QUARTER: 92}
_MODES, _NODES, _FAR_OUT = 200, 401, 5.0


class Ground:
    """Each area draws one factor, evenly between 1 less its spread and 1 plus its spread."""

    def __init__(self, mine: Mine, setup: GroundSetup) -> None:
        name = mine.column(setup.column)
        cells, spreads = mine.texts(name), {fold(a): spread for a, spread in setup.spreads.items()}
        present = {fold(cell): cell for cell in sorted(set(cells)) if cell}
        for area in setup.spreads:
            if fold(area) not in present:
                remedy = suggest(closest(area, list(present.values())[:500]), "Delete its spread")
                raise refusal(f"{area!r} is the {name} of no activity", remedy)
        if bare := [cell for key, cell in present.items() if key not in spreads]:
            problem = f"No spread is given for {name} {listed(bare)}, so work there keeps its pace"
            mine.warn("no-spread", problem, "Give each area one, or 0")
        numbers = {key: number for number, key in enumerate(("", *present))}
        self._areas = np.array([numbers[fold(cell)] for cell in cells]) * mine.is_ahead
        self._spreads = np.array([spreads.get(key, 0.0) for key in numbers])
        self._planned = mine.durations
        self.summary = (
            f"Durations: one factor for each of {len(spreads)} areas of {name}, "
            f"by up to {self._spreads.max():.0%} either way."
        )

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            luck = draft.ticket.dice("ground").uniform(-1, 1, len(self._spreads))
            factors = 1 + self._spreads * luck
            draft.columns[DURATION] = (
                draft.columns.get(DURATION, self._planned) * factors[self._areas]
            )


class Estimates:
    """PERT or triangular durations, tied together by a normal copula."""

    def __init__(self, mine: Mine, setup: ThreePoint, places: Integers, number: int) -> None:
        self._planned, self._setup, self._purpose = mine.durations, setup, f"three point {number}"
        self._places = places[mine.durations[places] > 0]  # a milestone stays one
        low, likely, high = (self._days(mine, e) for e in (setup.low, setup.likely, setup.high))
        for at in np.flatnonzero((low < 0) | (low > likely) | (likely > high))[:1]:
            problem = (
                f"The estimates of {mine.ids[self._places[at]]} are {low[at]:g}, {likely[at]:g} "
                f"and {high[at]:g} days"
            )
            raise refusal(problem, "Give them in the order low, likely, high")
        self._low, self._width = low, high - low
        modes = np.divide(likely - low, self._width, out=np.zeros(len(low)), where=high > low)
        distinct, self._row = np.unique(np.round(modes * _MODES) / _MODES, return_inverse=True)
        self._table = _quantiles(setup.shape, distinct[:, None])
        self.summary = (
            f"Durations: {'PERT' if setup.shape == 'pert' else setup.shape} estimates for "
            f"{len(self._places):,} activities, with a correlation of {setup.correlation:g}."
        )

    def _days(self, mine: Mine, estimate: float | str) -> Floats:
        planned = self._planned[self._places]
        if not isinstance(estimate, str):
            multiples: Floats = planned * estimate
            return multiples
        days = mine.numbers(mine.column(estimate))[self._places]
        return np.where(days == 0, planned, days)  # an empty cell

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        shared = self._setup.correlation
        for draft in drafts:
            noise = draft.ticket.dice(self._purpose).standard_normal(len(self._places) + 1)
            scores = np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]
            place = ((scores / _FAR_OUT + 1) / 2).clip(0, 1 - 1e-12) * (_NODES - 1)
            node = place.astype(np.intp)
            below, above = self._table[self._row, node], self._table[self._row, node + 1]
            days = self._low + self._width * (below + (above - below) * (place - node))
            durations = draft.columns.get(DURATION, self._planned).copy()
            durations[self._places] *= days / self._planned[self._places]
            draft.columns[DURATION] = durations


def estimates(mine: Mine, setups: Sequence[ThreePoint]) -> list[Estimates]:
    """Each activity goes to the last of the set-ups that picks it."""
    owners = np.full(len(mine.ids), -1)
    for number, setup in enumerate(setups):
        owners[mine.picked(setup.where)] = number
    return [
        Estimates(mine, setup, np.flatnonzero(owners == number), number)
        for number, setup in enumerate(setups)
    ]


def _quantiles(shape: str, modes: Floats) -> Floats:
    """From 0 to 1, for each mode, at evenly spaced normal scores."""
    shares = ndtr(np.linspace(-_FAR_OUT, _FAR_OUT, _NODES))
    if shape == "pert":
        return np.asarray(betaincinv(1 + 4 * modes, 5 - 4 * modes, shares), dtype=np.float64)
    return np.where(
        shares < modes, np.sqrt(shares * modes), 1 - np.sqrt((1 - shares) * (1 - modes))
    )


class Pace:
    """No activity is drawn so quick that, with the same totals, it alone would break a cap.

    A solve would have to leave it out, and all that follows it.
    """

    summary = "No activity is drawn quicker than the caps would let it be if it worked alone."

    def __init__(self, mine: Mine) -> None:
        project, least = mine.project, np.zeros(len(mine.ids))
        for limit in project.limits:
            is_plain = (
                not (limit.at_once or limit.weight or limit.balance) and limit.penalty is None
            )
            is_always = (
                len(days_within(project, limit.first_day, limit.last_day)) == project.horizon_days
            )
            if is_plain and is_always and limit.quantity and (cap := limit.maximum) and cap > 0:
                places = mine.columns.matching(limit.where)
                periods = mine.columns.quantity(limit.quantity)[places] / cap
                days = periods * (periods > 1) * _DAYS_IN.get(limit.per, 0)
                least[places] = np.maximum(least[places], days)
        steps = 1 if project.whole_days else MINUTES_PER_DAY
        self.least = np.minimum(np.ceil(least * steps - 1e-9) / steps, mine.durations)

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            draft.columns[DURATION] = np.maximum(draft.columns[DURATION], self.least)
