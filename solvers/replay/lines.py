"""The physicals that a replay adds up by period: metal first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats
from winze.model.project import Scenario
from winze.model.sampling.ore import Ore, ores
from winze.solvers.replay.world import World, Worlds

CASH = "Cash flow"
_MOST_LINES = 8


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
