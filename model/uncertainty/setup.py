"""The set-up from which scenarios are drawn. Columns and filters are spelled as in the tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.measures import Measure, measures, numbers_in
from winze.model.project import Keep, Project

SMOOTHNESS = (0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
TRANSFORMS = ("auto", "none", "log", "normal score")
METHODS = ("auto", "cholesky", "sequential")
SHAPES = ("pert", "triangular")
USUAL_TOLERANCE_DAYS = 5.0

_LEAST_FIT = 0.9995  # of the variance of the values
_LEAST_TO_FIT = 6


@dataclass(frozen=True, slots=True, kw_only=True)
class GradeSetup:
    """Grades from a table of `samples`, or from `collars`, `surveys` and `assays`."""

    column: str  # of the samples or assays
    samples: Path | None = None
    collars: Path | None = None
    surveys: Path | None = None
    assays: Path | None = None
    composite_length: float | None = None
    down: str | None = None  # the sign of a dip that points down: "positive" or "negative"
    cap: float | None = None  # the top cut
    transform: str = "auto"
    smoothness: tuple[float, ...] = SMOOTHNESS
    where: str = ""  # of the activities that have ore
    size: tuple[float, ...] = ()  # of an activity: east, north and up; none for a point
    centre: bool = False  # scale each activity's grades, so that their mean is its planned grade
    method: str = "auto"
    decimal_mark: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class OreSetup:
    """How a grade becomes value. Whatever is None is worked out from the activities."""

    grade: str | None = None
    tonnes: str | None = None
    revenue: float | None = None  # from a unit of grade in a tonne


@dataclass(frozen=True, slots=True, kw_only=True)
class GroundSetup:
    """All work in a ground area is quicker or slower together, by up to its spread."""

    column: str
    spreads: Mapping[str, float] = field(default_factory=dict)  # by area; 0.2 is 20% either way


@dataclass(frozen=True, slots=True, kw_only=True)
class ThreePoint:
    """Each estimate is a multiple of the planned duration, or the name of a column of days."""

    low: float | str
    high: float | str
    likely: float | str = 1.0
    where: str = ""
    shape: str = "pert"
    correlation: float = 0.0  # between any two of its activities


@dataclass(frozen=True, slots=True, kw_only=True)
class PricePath:
    """A price that wanders about the project's own, month by month."""

    name: str
    volatility: float  # of its logarithm, in a year
    half_life_years: float | None = None  # in which a shock fades by half; None for never


@dataclass(frozen=True, slots=True, kw_only=True)
class Realisations:
    """The user's own: a table of scenarios or, with `column`, one column for each realisation."""

    file: Path
    column: str | None = None  # of the activities, whose figures these are
    decimal_mark: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ScenarioSetup:
    """The sources are drawn apart from one another, and any may be left out."""

    count: int = 5  # of scenarios to plan with
    seed: int = 0
    tolerance_days: float | None = None  # these two stay as the project has them, if None
    keep: Keep | None = None
    grades: GradeSetup | None = None
    ore: OreSetup = OreSetup()
    ground: GroundSetup | None = None
    three_point: tuple[ThreePoint, ...] = ()  # the last that picks an activity counts
    prices: tuple[PricePath, ...] = ()
    realisations: Realisations | None = None

    @property
    def files(self) -> list[Path]:
        own, grades = self.realisations, self.grades
        tables = (grades.samples, grades.collars, grades.surveys, grades.assays) if grades else ()
        return [path for path in (*tables, own and own.file) if path]


# How an activity's grade becomes metal and value, worked out from the project's own columns.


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
