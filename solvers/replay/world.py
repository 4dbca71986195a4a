"""One scenario's figures as arrays, worked out once for every schedule that is replayed in it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from winze.model.columns import Columns, Floats, Integers
from winze.model.project import Filter, Keep, Project, Scenario
from winze.model.spelling import fold
from winze.model.uncertainty import Scenarios
from winze.model.values import OWN_VALUE, value_table


class Worlds:
    """What the scenarios of one project share."""

    def __init__(self, project: Project, keep: Keep) -> None:
        self.project, self.keep = project, keep
        self.scenarios, self.columns = Scenarios(project, keep), Columns(project.activities)
        self.matching = cache(self.columns.matching)
        self.planned = World(self, Scenario(name="plan"))


class World:
    def __init__(self, worlds: Worlds, scenario: Scenario) -> None:
        self.scenario, self._worlds = scenario, worlds
        self.durations = worlds.scenarios.durations(scenario)

    @cached_property
    def values(self) -> tuple[Integers, Floats]:
        """As `value_table`: the first day of each era, and values by activity and era."""
        worlds, scenario = self._worlds, self.scenario
        own = worlds.scenarios.values(scenario)
        if worlds.project.value_formula is None:
            return np.zeros(1, dtype=np.int64), own[:, None]

        def term(name: str) -> Floats:
            is_own = fold(name) == fold(OWN_VALUE)
            return own if is_own else worlds.scenarios.quantity(scenario, name)

        priced = replace(worlds.project, prices=worlds.scenarios.prices(scenario))
        first_days, table = value_table(priced, DrawnColumns(worlds, term))
        return first_days, np.nan_to_num(table)

    def quantity(self, name: str) -> Floats:
        """A column of numbers; under a formula, a limit's Value is its result at day 0."""
        project = self._worlds.project
        if project.value_formula is not None and name in ("Value", "Value by formula"):
            is_result = (
                name != "Value" or "Value by formula" not in self._worlds.columns.quantity_names
            )
            if is_result:
                return self.values[1][:, 0]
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
