"""One scenario's figures as arrays, and the physicals that a replay adds up from them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from winze.model.columns import Columns, Floats, Integers
from winze.model.material.destinations import Destinations
from winze.model.project import Filter, Keep, Project, Scenario
from winze.model.spelling import fold
from winze.model.uncertainty.scenarios import Scenarios
from winze.model.uncertainty.setup import Ore, ores
from winze.model.value.lines import LineValues, value_table
from winze.model.value.rates import OWN_VALUE
from winze.model.value.terms import formula_values, has_lines, names_used

CASH = "Cash flow"
_MOST_LINES = 8


class Worlds:
    """What the scenarios of one project share."""

    def __init__(self, project: Project, keep: Keep) -> None:
        self.project, self.keep = project, keep
        self.scenarios, self.columns = Scenarios(project, keep), Columns(project.activities)
        self.matching = cache(self.columns.matching)
        self.is_worked_out = project.value_formula is not None or has_lines(project)
        self.pays_by_duration = fold("Duration") in names_used(project)
        self.planned = World(self, Scenario(name="plan"))


class World:
    def __init__(self, worlds: Worlds, scenario: Scenario) -> None:
        self.scenario, self._worlds = scenario, worlds
        self.durations = worlds.scenarios.durations(scenario)

    @cached_property
    def values(self) -> tuple[Integers, Floats]:
        """The first day of each era, and by activity and era what the work alone is worth."""
        if not self._worlds.is_worked_out:
            return np.zeros(1, dtype=np.int64), self._own[:, None]
        lines = LineValues(*self._drawn)
        return lines.first_days, np.nan_to_num(lines.total()) + self._own_change

    @property
    def whole_worth(self) -> float:
        """Of all the work at the first prices, with its ore at the best destination."""
        return float((np.nan_to_num(value_table(*self._drawn)[1][:, :1]) + self._own_change).sum())

    @cached_property
    def site(self) -> Destinations:
        """Of a project that has material."""
        worlds, scenario = self._worlds, self.scenario
        if self is worlds.planned:
            return Destinations(worlds.project)
        if not worlds.pays_by_duration:  # retiming every activity is slow
            scenario = replace(scenario, durations={})
        if not (scenario.values or scenario.quantities or scenario.prices or scenario.durations):
            return worlds.planned.site
        return Destinations(worlds.scenarios.project(scenario))

    @cached_property
    def _own(self) -> Floats:
        return self._worlds.scenarios.values(self.scenario)

    @property
    def _own_change(self) -> Floats:
        """The lines take the Value column from the activities, and not as it is drawn."""
        counts = self._worlds.project.value_formula is None
        return (self._own - self._worlds.planned._own)[:, None] * counts

    @cached_property
    def _drawn(self) -> tuple[Project, Columns]:
        worlds, scenario = self._worlds, self.scenario

        def term(name: str) -> Floats:
            is_own = fold(name) == fold(OWN_VALUE)
            return self._own if is_own else worlds.scenarios.quantity(scenario, name)

        priced = replace(worlds.project, prices=worlds.scenarios.prices(scenario))
        return priced, DrawnColumns(worlds, term)

    @cached_property
    def _by_formula(self) -> Floats:
        return (
            formula_values(*self._drawn)
            if has_lines(self._worlds.project)
            else self.values[1][:, 0]
        )

    def quantity(self, name: str) -> Floats:
        """A column of numbers; under a formula, a limit's Value is its result at day 0."""
        project = self._worlds.project
        if project.value_formula is not None and name in ("Value", "Value by formula"):
            is_result = (
                name != "Value" or "Value by formula" not in self._worlds.columns.quantity_names
            )
            if is_result:
                return self._by_formula
        return self._worlds.scenarios.quantity(self.scenario, name)


class DrawnColumns(Columns):
    """The activities' attributes as they are, and their numbers from `quantity`."""

    def __init__(self, worlds: Worlds, quantity: Callable[[str], Floats]) -> None:
        super().__init__(worlds.project.activities)
        self._worlds, self._quantity = worlds, quantity
        names = worlds.columns.quantity_names
        has_value = any(fold(name) == fold(OWN_VALUE) for name in names)
        self.quantity_names = names if has_value else names | {OWN_VALUE}

    def quantity(self, name: str) -> Floats:
        return self._quantity(name)

    def matching(self, where: Filter) -> Integers:
        return self._worlds.matching(where)


class _Line(NamedTuple):
    name: str
    planned: Floats
    ore: Ore | None = None  # of which it is the metal
    per_grade: Floats | None = None


class Lines:
    """Where scenarios vary Value alone, metal follows it, if the values show at what rate."""

    def __init__(self, worlds: Worlds) -> None:
        project, self._scenarios = worlds.project, worlds.scenarios
        found, physicals = ores(project, worlds.columns)
        amounts = {m.name: m.amounts for m in physicals if m.weight is None}
        metals: list[_Line] = []
        for ore in found:
            rates = {name: ore.metal_per_grade(column) for name, column in amounts.items()}
            own = [_Line(n, amounts.pop(n), ore, r) for n, r in rates.items() if r is not None]
            name = f"{ore.tonnes_name} x {ore.grade}"
            metals += own or [_Line(name, ore.tonnes * ore.grades, ore, ore.tonnes)]
        first = sorted(
            amounts, key=lambda name: ("ounce" not in name.lower(), "ore" not in name.lower())
        )
        self._lines = [*metals, *(_Line(name, amounts[name]) for name in first)][:_MOST_LINES]
        self.names = [CASH, *(line.name for line in self._lines)]
        self.ore = found[0] if len(found) == 1 else None
        self._values = self._scenarios.values(worlds.planned.scenario)
        self.revenue = None
        if self.ore and project.value_formula is None:
            self.revenue = self.ore.revenue(self._values, physicals)

    def amounts(self, world: World) -> Iterator[Floats]:
        """Each activity's total, for each line after the cash."""
        for name, planned, ore, per_grade in self._lines:
            if name in world.scenario.quantities:
                yield world.quantity(name)
            elif ore is None or per_grade is None:
                yield planned
            else:
                yield planned + per_grade * (self._grades(world, ore) - ore.grades)

    def remarks(self, scenario: Scenario) -> Iterator[str]:
        """What a reader must know of the metal, where scenarios are like this one."""
        if self.ore is None or not scenario.values or self.ore.grade in scenario.quantities:
            return
        if self.revenue is None:
            yield "Value varies but no grade does, so metal moves only with the timing of the work."
        else:
            rate = f"{self.revenue:g} a tonne for each unit of {self.ore.grade}"
            yield f"Metal follows Value, at {rate}, as fitted to the activities' values."

    def _grades(self, world: World, ore: Ore) -> Floats:
        if ore.grade in world.scenario.quantities:
            return world.quantity(ore.grade)
        if self.revenue is None or not world.scenario.values:
            return ore.grades
        gains, rates = (
            self._scenarios.values(world.scenario) - self._values,
            ore.tonnes * self.revenue,
        )
        changes = np.divide(gains, rates, out=np.zeros(len(gains)), where=rates > 0)
        return np.maximum(ore.grades + changes, 0)
