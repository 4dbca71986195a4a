"""Fresh scenarios from a table of a few: the same spread, and the same work moving together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from winze.model.columns import Floats, Integers
from winze.model.project import Price, Scenario
from winze.model.spelling import fold
from winze.model.uncertainty.scenarios import Scenarios
from winze.solvers.sampling.source import DURATION, VALUE, Mine, ScenarioFigures

_LEAST_FOR_OWN = 8  # activities of a group, for its own correlation to be measured


class Ties(NamedTuple):
    """How the figures of different activities move together."""

    column: str | None  # that groups them
    groups: Integers
    within: float  # the correlation of two in one group
    between: float
    by_group: Floats  # as `within`, for each group

    def describe(self) -> str:
        if self.column is None:
            return f"correlation {self.between:.2f}"
        return f"correlation {self.within:.2f} within a {self.column}, {self.between:.2f} between"

    def shares(self, dice: np.random.Generator) -> Floats:
        """An even draw from 0 to 1 for each activity."""
        within = self.by_group[self.groups]
        scores = np.sqrt(1 - within) * dice.standard_normal(len(self.groups))
        shared = dice.standard_normal(len(self.by_group))[self.groups]
        scores += np.sqrt(within - self.between) * shared
        shares: Floats = ndtr(scores + np.sqrt(self.between) * dice.standard_normal())
        return shares


class Spreads:
    """For each activity, a distribution that n equally likely figures cut into n + 1 even parts.

    That is the chance with which a further draw of the same process falls into each gap. The two
    outer parts are as wide as the mean gap, and the whole is moved to have the figures' own mean.
    """

    def __init__(self, figures: Floats, weights: Floats) -> None:
        count, order = len(weights), np.argsort(figures, axis=0, kind="stable")
        ranked, chances = np.take_along_axis(figures, order, axis=0), weights[order]
        reach = (ranked[-1] - ranked[0]) / (count - 1)
        inner = ((chances.cumsum(axis=0) - chances / 2) * count + 0.5) / (count + 1)
        self._shares = np.pad(inner, ((1, 1), (0, 0)), constant_values=((0, 1), (0, 0)))
        self._knots = np.vstack((ranked[0] - reach, ranked, ranked[-1] + reach))
        self._knots += weights @ figures - np.trapezoid(self._knots, self._shares, axis=0)
        self._floor = np.where(ranked[0] >= 0, ranked[0] / 2, -np.inf)

    def at(self, shares: Floats, *, keep_sign: bool) -> Floats:
        part, each = np.sum(self._shares[1:-1] < shares, axis=0), np.arange(len(shares))
        low, high = self._shares[part, each], self._shares[part + 1, each]
        below, above = self._knots[part, each], self._knots[part + 1, each]
        figures: Floats = below + (above - below) * (shares - low) / (high - low)
        return np.maximum(figures, self._floor) if keep_sign else figures


class _Family:
    """Columns that share a draw: the durations, or the values and the quantities behind them."""

    def __init__(self, mine: Mine, tables: dict[str, Floats], weights: Floats, label: str) -> None:
        self._label, self._means = label, {name: table[0] for name, table in tables.items()}
        varying = np.array([np.ptp(table, axis=0) > 0 for table in tables.values()])
        self.places = np.flatnonzero(varying.any(axis=0))
        own = np.array([table[:, self.places] for table in tables.values()])
        apart = own - (weights @ own)[:, None]
        # Each activity's first column that varies leads; one that runs against it is drawn so.
        lead = apart[varying[:, self.places].argmax(axis=0), :, np.arange(len(self.places))].T
        self._against = dict(zip(tables, weights @ (apart * lead) < 0, strict=True))
        self._spreads = {n: Spreads(table, weights) for n, table in zip(tables, own, strict=True)}
        self.ties = _ties(mine, self.places, lead * np.sqrt(weights)[:, None])

    def apply(self, draft: ScenarioFigures) -> None:
        shares = self.ties.shares(draft.ticket.dice(f"resampled {self._label}"))
        for name, spreads in self._spreads.items():
            figures = self._means[name].copy()
            own = np.where(self._against[name], 1 - shares, shares)
            figures[self.places] = spreads.at(own, keep_sign=name != VALUE)
            draft.columns[name] = figures


def _ties(mine: Mine, places: Integers, apart: Floats) -> Ties:
    """Group by the attribute that best tells which pairs move together."""
    size, scores = len(places), apart / np.linalg.norm(apart, axis=0)
    pairs, total = size * (size - 1), float(np.sum(scores.sum(axis=1) ** 2)) - size
    overall = min(max(total / max(pairs, 1), 0.0), 1.0)
    best = Ties(None, np.zeros(size, dtype=np.int64), overall, overall, np.array([overall]))
    best_gain = 0.0
    for name in sorted(mine.columns.attribute_names):
        groups = np.unique(np.array(mine.texts(name))[places], return_inverse=True)[1]
        members = np.bincount(groups)
        own_pairs = members * (members - 1)
        if not 0 < (inner_pairs := int(own_pairs.sum())) < pairs:
            continue
        own = np.sum([np.bincount(groups, row) ** 2 for row in scores], axis=0) - members
        within, between = own.sum() / inner_pairs, (total - own.sum()) / (pairs - inner_pairs)
        gain = (within - between) ** 2 * inner_pairs * (1 - inner_pairs / pairs)
        if within > (between := min(max(between, 0.0), 1.0)) and gain > best_gain:
            by_group = np.where(members < _LEAST_FOR_OWN, within, own / np.maximum(own_pairs, 1))
            best, best_gain = Ties(name, groups, within, between, by_group.clip(between, 1)), gain
    return best


def columns_of(mine: Mine, scenarios: Sequence[Scenario]) -> dict[str, Floats]:
    """Each column that the scenarios name, by scenario and activity."""
    reader = Scenarios(mine.project)
    tables = {}
    if any(scenario.durations for scenario in scenarios):
        tables[DURATION] = np.array([reader.durations(each) for each in scenarios])
    if any(scenario.values for scenario in scenarios):
        tables[VALUE] = np.array([reader.values(each) for each in scenarios])
    place = {id_: index for index, id_ in enumerate(mine.ids)}
    for name in dict.fromkeys(name for scenario in scenarios for name in scenario.quantities):
        tables[name] = np.tile(mine.numbers(name), (len(scenarios), 1))
        for row, scenario in zip(tables[name], scenarios, strict=True):
            figures = scenario.quantities.get(name, {})
            row[[place[id_] for id_ in figures]] = list(figures.values())
    return tables


class Resampled:
    """Draws new scenarios that are like the given ones, of which at least two have a chance."""

    def __init__(self, mine: Mine, scenarios: Sequence[Scenario]) -> None:
        scenarios = [scenario for scenario in scenarios if scenario.weight > 0]
        weights = np.array([scenario.weight for scenario in scenarios], dtype=float)
        weights /= weights.sum()
        tables = columns_of(mine, scenarios)
        self._fixed = {name: table[0] for name, table in tables.items()}
        varying = {name: table for name, table in tables.items() if np.ptp(table, axis=0).any()}
        timed = {DURATION: varying.pop(DURATION)} if DURATION in varying else {}
        self._families = {
            label: _Family(mine, own, weights, label)
            for label, own in (("durations", timed), ("values", varying))
            if own
        }
        self._paths = _Paths(mine, scenarios, weights)
        parts = [
            f"{label} of {len(family.places):,} activities ({family.ties.describe()})"
            for label, family in self._families.items()
        ]
        parts += ["price paths"] if any(scenario.prices for scenario in scenarios) else []
        self.summary = (
            f"Resampled from a table of {len(scenarios):,} scenarios: "
            f"{'; '.join(parts) or 'nothing varies between them'}."
        )

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            draft.columns |= self._fixed
            for family in self._families.values():
                family.apply(draft)
            draft.prices += self._paths.draw(draft.ticket.dice("resampled prices"))


class _Paths:
    """Normal mixtures of the table's price paths, with their mean and their covariance."""

    def __init__(self, mine: Mine, scenarios: Sequence[Scenario], weights: Floats) -> None:
        reader = Scenarios(mine.project)
        names = {fold(price.name): price.name for each in scenarios for price in each.prices}
        decks = [sorted(reader.prices(each), key=lambda p: p.first_day) for each in scenarios]
        self._slots = sorted(
            {(fold(p.name), max(p.first_day, 0)) for d in decks for p in d if fold(p.name) in names}
        )
        table = np.empty((len(scenarios), len(self._slots)))
        for row, deck in zip(table, decks, strict=True):
            given = {(fold(price.name), max(price.first_day, 0)): price.value for price in deck}
            for place, slot in enumerate(self._slots):
                row[place] = given.get(slot, row[place - 1])
        self._names, self._mean = names, weights @ table
        self._apart = (table - self._mean) * np.sqrt(weights / (1 - weights @ weights))[:, None]
        self._floor = np.where(table.min(axis=0) >= 0, table.min(axis=0) / 2, -np.inf)

    def draw(self, dice: np.random.Generator) -> list[Price]:
        values = self._mean + dice.standard_normal(len(self._apart)) @ self._apart
        return [
            Price(name=self._names[name], value=value, first_day=day)
            for (name, day), value in zip(
                self._slots, np.maximum(values, self._floor).tolist(), strict=True
            )
        ]


class Listed:
    """The user's own realisations, each taken as it is, in turn."""

    def __init__(self, mine: Mine, scenarios: Sequence[Scenario], summary: str) -> None:
        self._tables, self._scenarios, self.summary = (
            columns_of(mine, scenarios),
            scenarios,
            summary,
        )

    def __len__(self) -> int:
        return len(self._scenarios)

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            turn = draft.ticket.number % len(self._scenarios)
            draft.columns |= {name: table[turn] for name, table in self._tables.items()}
            draft.weight = self._scenarios[turn].weight
