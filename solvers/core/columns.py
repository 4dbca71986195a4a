"""The activities' columns as arrays, each read once however many rules use it."""

from collections import defaultdict

import numpy as np

from winze.model.project import Filter, Project
from winze.solvers.core.arrays import Flags, Floats


class Columns:
    def __init__(self, project: Project) -> None:
        self._activities = project.activities
        self._quantities: dict[str, Floats] = {}
        self._holders: dict[str, dict[str, list[int]]] = {}

    def quantity(self, name: str) -> Floats:
        if name not in self._quantities:
            amounts = [activity.quantities.get(name, 0.0) for activity in self._activities]
            self._quantities[name] = np.array(amounts, float)
        return self._quantities[name]

    def matching(self, where: Filter) -> Flags:
        chosen = np.ones(len(self._activities), bool)
        for column, values in where:
            holders, has_one = self._holders_of(column), np.zeros(len(chosen), bool)
            for value in values:
                has_one[holders.get(value, [])] = True
            chosen &= has_one
        return chosen

    def _holders_of(self, column: str) -> dict[str, list[int]]:
        if column not in self._holders:
            holders = self._holders[column] = defaultdict(list)
            for a, activity in enumerate(self._activities):
                holders[activity.attributes.get(column, "")].append(a)
        return self._holders[column]
