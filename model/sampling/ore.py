"""How an activity's grade becomes metal and value, worked out from the project's own columns."""

from dataclasses import dataclass, field

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.measures import Measure, measures, numbers_in
from winze.model.project import Project

_LEAST_FIT = 0.9995  # of the variance of the values
_LEAST_TO_FIT = 6


@dataclass(frozen=True, slots=True, eq=False)
class Ore:
    """One grade column, with the tonnes that it is the grade of."""

    grade: str
    tonnes_name: str
    grades: Floats = field(repr=False)
    tonnes: Floats = field(repr=False)

    def metal_per_grade(self, amounts: Floats) -> Floats | None:
        """What a unit of grade adds to each of `amounts`, if they are tonnes times grade."""
        metal = self.tonnes * self.grades
        if not metal.any() or np.ptp(self.grades[metal != 0]) == 0:
            return None
        factor = float(amounts @ metal / (metal @ metal))
        # Room for a column that was rounded to whole ounces.
        if factor > 0 and np.allclose(amounts, factor * metal, rtol=0.02, atol=0.51):
            return factor * self.tonnes
        return None

    def revenue(self, values: Floats, physicals: list[Measure]) -> float | None:
        """What a unit of grade in a tonne earns, if the values are plainly linear in the metal.

        The other physicals, and a constant, stand for the costs.
        """
        ore = (self.tonnes > 0) & (self.grades > 0)
        costs = [m.amounts for m in physicals if not m.weight]
        others = [c for c in costs if self.metal_per_grade(c) is None]
        terms = np.column_stack((self.tonnes, np.ones(len(ore)), *others))[ore]
        terms = terms / np.maximum(np.abs(terms).max(axis=0, initial=0), 1e-300)
        if ore.sum() < _LEAST_TO_FIT or ore.sum() < np.linalg.matrix_rank(terms) + 4:
            return None
        both = np.column_stack((self.tonnes * self.grades, values))[ore]
        metal, value = (both - terms @ np.linalg.lstsq(terms, both)[0]).T
        if metal @ metal <= 1e-12 * (both[:, 0] @ both[:, 0]):
            return None
        slope = float(metal @ value / (metal @ metal))
        fits = np.sum((value - slope * metal) ** 2) <= (1 - _LEAST_FIT) * (value @ value)
        return float(f"{slope:.5g}") if fits and slope > 0 else None


def ores(project: Project, columns: Columns) -> tuple[list[Ore], list[Measure]]:
    """Each grade that the project seems to have, and all its physicals."""
    physicals = measures(project, columns)[0]
    found = [
        Ore(m.name, m.weight, numbers_in(project, columns, m.name), m.weights)
        for m in physicals
        if m.weight is not None and m.weights is not None
    ]
    return found, physicals
