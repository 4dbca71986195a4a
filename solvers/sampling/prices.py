"""Price paths: a random walk of the logarithm, with or without a pull back to the plan."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from winze.model.periods import Periods
from winze.model.project import Period, Price
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.uncertainty.setup import PricePath
from winze.model.value.rates import prices_by_name
from winze.model.value.terms import names_used
from winze.solvers.sampling.source import Mine, ScenarioFigures, refusal


class PriceWalk:
    """It moves on the first of each month, and its mean is always the project's own price."""

    def __init__(self, mine: Mine, setup: PricePath) -> None:
        project = mine.project
        terms = names_used(project)
        decks = {key: rows for key, rows in prices_by_name(project).items() if key in terms}
        if (deck := decks.get(fold(setup.name))) is None:
            known = [rows[0].name for rows in decks.values()]
            remedy = "Use it as a metal's price, in a cost line or in the value formula"
            if known:
                remedy = suggest(closest(setup.name, known), f"Choose among {listed(known)}")
            problem = f"The project's values use no price {setup.name!r}"
            raise refusal(problem, remedy, "unknown-price")
        today = (project.forecast.status_day or 0) if project.forecast else 0
        days = range(min(max(today, 0), project.horizon_days - 1), project.horizon_days)
        moves = Periods(project).edges(Period.MONTH, days)[:-1]
        changes = [price.first_day for price in deck]
        self._days = sorted({*moves.tolist(), *(day for day in changes if day in days)})
        self._deck = np.array([deck[bisect_right(changes, day) - 1].value for day in self._days])
        self._move = np.searchsorted(moves, self._days, "right") - 1
        years = (moves - moves[0]) / project.days_per_year
        pull = math.log(2) / setup.half_life_years if setup.half_life_years else 1e-12
        self._fades = np.exp(-pull * np.diff(years))
        self._variances, steps = (
            setup.volatility**2 * -np.expm1(-2 * pull * span) / (2 * pull)
            for span in (years, np.diff(years))
        )
        self._shocks, self._name = np.sqrt(steps), deck[0].name
        fading = f"a half-life of {setup.half_life_years:g} years" if setup.half_life_years else ""
        self.summary = (
            f"Price of {self._name}: monthly steps, with a volatility of "
            f"{100 * setup.volatility:g}% a year and {fading or 'no pull back'}."
        )

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            dice, path = draft.ticket.dice(f"price {fold(self._name)}"), [0.0]
            shocks = self._shocks * dice.standard_normal(len(self._shocks))
            for fade, shock in zip(self._fades.tolist(), shocks.tolist(), strict=True):
                path.append(path[-1] * fade + shock)
            values = self._deck * np.exp(np.array(path) - self._variances / 2)[self._move]
            draft.prices += [
                Price(name=self._name, value=float(f"{value:.7g}"), first_day=day)
                for day, value in zip(self._days, values.tolist(), strict=True)
            ]
