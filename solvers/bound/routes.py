"""Material in the relaxation: its worth at given prices, and its routes in the master LP.

The master routes a few classes of like parcels. What sets a parcel apart from its class is valued
at the best prices so far. That only steers the prices: a proof values each parcel itself.
"""

from collections.abc import Callable

import numpy as np

from winze.model.linear import LinearProgram
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.compile import Compiled
from winze.solvers.core.material import BestRoutes, CoreMaterial, Lots, with_yields_worth
from winze.solvers.core.problem import Problem

_MASTER_ROWS, _FEWEST_CLASSES, _MOST_CLASSES = 600, 6, 48

# Puts (rows of the problem, variables, coefficients) on the master.
AddLoad = Callable[[Ints, Ints, Floats], None]


class PricedRoutes:
    """`rows` has the relaxed problem's row for each gauge and period."""

    def __init__(self, material: CoreMaterial, rows: Ints) -> None:
        self._material, self.rows = material, rows
        count = np.clip(_MASTER_ROWS // len(material.lots.values), _FEWEST_CLASSES, _MOST_CLASSES)
        self.classes = _classes(material, int(count))
        member = np.eye(self.classes.max(initial=0) + 1)[self.classes]
        lots, amounts = material.lots, material.site.amounts[:, None] + 1e-9
        mean = member * amounts / (member * amounts).sum(axis=0).clip(1e-300)
        self.lots = Lots(
            lots.values @ mean,
            lots.allowed @ member > 0,
            lots.weights @ mean,
            lots.opening @ member,
        )

    @classmethod
    def of(cls, compiled: Compiled) -> "PricedRoutes | None":
        material = compiled.material
        return cls(material, compiled.gauge_rows(relaxed=True)) if material else None

    def at(self, problem: Problem, prices: Floats) -> tuple[Problem, BestRoutes]:
        """With each parcel worth its best route. The routes' `stock` is part of any bound."""
        routes = self._material.best_routes(prices[self.rows])
        return with_yields_worth(problem, routes.worth), routes

    def add_loads(self, problem: Problem, routes: BestRoutes, starts: Ints, load: Floats) -> None:
        load[self.rows] += self._material.loads(routes, self._material.supply(problem, starts))

    def units(self) -> Floats:
        """[gauge, period]: about what a row would earn if it were the mine's bottleneck."""
        material = self._material
        amounts, worth = material.site.amounts, material.unpriced.worth.clip(0)
        sizes = np.abs(material.lots.weights) @ amounts
        units: Floats = (worth @ amounts) / sizes.clip(1e-9)[:, None]
        return units

    def beyond_classes(self, problem: Problem, prices: Floats) -> tuple[Problem, float]:
        """With each parcel worth only what its class is not; and the same of the stocks."""
        own, shared = (self._material.best_routes(prices[self.rows], k) for k in (None, self.lots))
        apart = np.nan_to_num(own.worth, neginf=0) - shared.worth[:, self.classes].clip(-1e30)
        stock = own.stock - shared.stock + self._material.past_worth
        return with_yields_worth(problem, apart), stock

    def add_to_master(
        self, lp: LinearProgram, levels: Ints, supply: Floats, add_load: AddLoad
    ) -> None:
        """`supply` is [part, class, period]."""
        lots, site, places = self.lots, self._material.site, self._material.places
        unit = max(float(site.amounts.sum()) / len(lots.values), 1e-9)
        mined = lp.rows(np.zeros(supply.shape[1:]), 0).T
        part, c, t = np.nonzero(supply)
        lp.add(mined[t, c], levels[part], -supply[part, c, t] / unit)

        def arrive(d: int, own: Ints, *, earning: bool = True) -> Ints:
            """A variable for each period and each of these classes."""
            amounts = lp.variables(lots.values[:, d, own] * unit * earning)
            for g in np.flatnonzero(places == d):
                add_load(self.rows[g][:, None], amounts, lots.weights[g, own] * unit)
            return amounts

        for d, allowed in enumerate(lots.allowed):
            sent = arrive(d, own := np.flatnonzero(allowed))
            lp.add(mined[:, own], sent)
            if site.is_pile[d]:
                held = np.flatnonzero(allowed | (lots.opening[d] > 0))
                opening = np.zeros((len(mined), len(held)))
                opening[0] = lots.opening[d, held] / unit
                balance, kept = lp.rows(opening, opening), arrive(d, held, earning=False)
                lp.add(balance, kept)
                lp.add(balance[1:], kept[:-1], -1)
                lp.add(balance[1:, allowed[held]], sent[:-1], -1)
                for end in np.flatnonzero(~site.is_pile).tolist():
                    lp.add(balance, arrive(end, held))


def _classes(material: CoreMaterial, count: int) -> Ints:
    """Parcels with the same choices, split in turn where the most tonnes differ most in rank."""
    lots, amounts = material.lots, material.site.amounts + 1e-9
    if not len(amounts):
        return np.zeros(0, np.int64)
    values, is_free = lots.values.mean(axis=0), np.ones(len(lots.allowed), bool)
    is_free[material.places] = is_free[material.site.is_pile] = False
    # Of what is worth less than in a place that always has room, the value does not matter.
    least = np.where(lots.allowed & is_free[:, None], values, -np.inf).max(axis=0)
    margins = np.where(least > -np.inf, (values - least).clip(0), values)[~material.site.is_pile]
    ranks = []
    for figures in (*margins, *lots.weights):
        place = np.unique(figures, return_inverse=True)[1]
        tonnes = np.bincount(place, amounts)
        ranks.append((tonnes.cumsum() - tonnes / 2)[place])
    features = np.array(ranks).reshape(-1, len(amounts))
    classes: Ints = np.unique(lots.allowed, axis=1, return_inverse=True)[1].ravel()
    while (made := classes.max() + 1) < count and len(features):
        tonnes = np.bincount(classes, amounts)
        offsets = np.array(
            [x - (np.bincount(classes, x * amounts) / tonnes)[classes] for x in features]
        )
        spread = np.array([np.bincount(classes, x**2 * amounts) for x in offsets])
        feature, widest = np.unravel_index(spread.argmax(), spread.shape)
        if spread.max() <= 1e-12 * amounts.sum() ** 3:
            break
        classes[(classes == widest) & (offsets[feature] > 0)] = made
    return classes
