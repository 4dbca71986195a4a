"""Simulated grades for the activities, and the metal and value that follow from any grades."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from winze.model.columns import Floats, Integers, coordinate_columns
from winze.model.spelling import fold, listed
from winze.model.uncertainty.setup import GradeSetup, Ore, OreSetup, ores
from winze.model.value.terms import has_lines, names_used
from winze.solvers.sampling.field import CholeskyField
from winze.solvers.sampling.fitting import in_ranges
from winze.solvers.sampling.grade_model import GradeModel
from winze.solvers.sampling.source import VALUE, Mine, ScenarioFigures, ScenarioKey, refusal

_FOR_THE_MEAN, _AT_ONCE = 400, 50
_NOTABLE_BIAS = 0.15


def chosen_ore(mine: Mine, setup: OreSetup) -> Ore:
    found = ores(mine.project, mine.columns)[0]
    if setup.grade is None and len(found) != 1:
        names = listed([ore.grade for ore in found])
        problem = f"The activities have {f'the grades {names}' if found else 'no plain grade'}"
        raise refusal(problem, "Name the grade and tonnes columns under [ore]")
    grade = mine.column(setup.grade) if setup.grade else found[0].grade
    if setup.tonnes:
        tonnes = mine.column(setup.tonnes)
        return Ore(grade, tonnes, mine.numbers(grade), mine.numbers(tonnes))
    if own := [ore for ore in found if ore.grade == grade]:
        return own[0]
    raise refusal(f"Nothing shows which tonnes have the grade {grade}", "Name them under [ore]")


class Grades:
    """An activity's grade is that at its centre or, given its size, the mean of its eighths."""

    def __init__(self, mine: Mine, setup: GradeSetup, ore: Ore, model: GradeModel) -> None:
        picked = mine.picked(setup.where)
        has_ore = (ore.tonnes > 0) & ((ore.grades > 0) | bool(setup.where))
        self._places, self._ore = picked[has_ore[picked]], ore
        if not len(self._places):
            problem = f"No activity that is picked has both {ore.tonnes_name} and a {ore.grade}"
            raise refusal(problem, "Check the filter, and the columns under [ore]")
        centres = _centres(mine, self._places)
        _check_reach(mine, centres, model)
        offsets = np.unique(
            list(itertools.product(*((-side / 4, side / 4) for side in setup.size or (0, 0, 0)))),
            axis=0,
        )
        points = (centres[:, None] + offsets).reshape(-1, 3)
        distinct, self._point = np.unique(points, axis=0, return_inverse=True)
        self._size, self._field = len(distinct), model.field(distinct, setup.method, mine.warn)
        covariance = model.study.covariance
        self._table = model.transform.bulk_table(covariance.nugget * covariance.variance)
        self._scales = np.ones(len(self._places))
        self._compare_with_plan(mine, centre=setup.centre)
        method = "Cholesky" if isinstance(self._field, CholeskyField) else "sequential"
        self.summary = (
            f"{ore.grade} of {len(self._places):,} activities: {method} simulation at "
            f"{self._size:,} places, from {model.study.samples:,} samples"
            f"{', centred on the planned grades' if setup.centre else ''}."
        )

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        noise = [draft.ticket.dice("grades").standard_normal(self._size) for draft in drafts]
        for draft, grades in zip(drafts, self._simulate(np.array(noise).T).T, strict=True):
            column = self._ore.grades.copy()
            column[self._places] = _significant(grades * self._scales)
            draft.columns[self._ore.grade] = column

    def _simulate(self, noise: Floats) -> Floats:
        grades = np.interp(self._field.simulate(noise), *self._table)[self._point.ravel()]
        means: Floats = grades.reshape(len(self._places), -1, noise.shape[1]).mean(axis=1)
        return means

    def _compare_with_plan(self, mine: Mine, *, centre: bool) -> None:
        dice, count = (
            ScenarioKey(0, False, 0).dice("mean grades"),
            _FOR_THE_MEAN if centre else _AT_ONCE,
        )
        means = np.zeros(len(self._places))
        for _ in range(count // _AT_ONCE):
            noise = dice.standard_normal((self._size, _AT_ONCE // 2))
            means += self._simulate(np.hstack((noise, -noise))).sum(axis=1) / count
        planned, tonnes = self._ore.grades[self._places], self._ore.tonnes[self._places]
        simulated, own = (float(np.average(g, weights=tonnes)) for g in (means, planned))
        if centre:
            np.divide(planned, means, out=self._scales, where=means > 0)
        elif own and abs(simulated / own - 1) > _NOTABLE_BIAS:
            problem = (
                f"The samples give a mean {self._ore.grade} of {simulated:.3g}, the plan {own:.3g}"
            )
            remedy = "Check their units. To keep the plan's grades as the means, centre them"
            mine.warn("grades-differ", problem, remedy)


def _significant(figures: Floats) -> Floats:
    """Five digits of the largest: more would only swell the table."""
    return figures.round(4 - int(np.floor(np.log10(max(figures.max(), 1e-12)))))


def _centres(mine: Mine, places: Integers) -> Floats:
    names = coordinate_columns(mine.columns.attribute_names | mine.columns.quantity_names)
    if None in names:
        problem = "The activities have no coordinates, so grades cannot be simulated for them"
        raise refusal(problem, "Add the columns X, Y and Z", "unknown-column")
    for name in filter(None, names):
        cells = mine.texts(name)
        if bare := [mine.ids[place] for place in places if not cells[place]]:
            remedy = "Give their coordinates, or leave them out with a filter"
            raise refusal(f"{listed(bare)} have ore but no {name}", remedy)
    return np.column_stack([mine.numbers(name)[places] for name in filter(None, names)])


def _check_reach(mine: Mine, centres: Floats, model: GradeModel) -> None:
    samples, covariance = model.samples.points, model.study.covariance
    reach = np.ptp(samples, axis=0).max() + covariance.range
    if np.min(KDTree(samples).query(centres)[0]) > reach:
        near = [", ".join(f"{x:,.0f}" for x in p.mean(axis=0)) for p in (centres, samples)]
        problem = f"The activities lie around ({near[0]}), far from the samples around ({near[1]})"
        raise refusal(problem, "Give both in the same grid and units", "far-from-samples")
    gaps = KDTree(in_ranges(samples, covariance)).query(in_ranges(centres, covariance))[0]
    if beyond := int(np.sum(gaps > 1)):
        problem = (
            f"{beyond:,} of {len(centres):,} activities lie beyond the range of every sample, "
            "so their grades vary about the deposit's mean"
        )
        mine.warn("far-from-samples", problem, "Drill there, or accept the wide spread")


class Metal:
    """Makes the columns of metal, and Value, follow a grade that a draft has changed."""

    def __init__(self, mine: Mine, ore: Ore, revenue: float | None) -> None:
        self._ore, physicals = ore, ores(mine.project, mine.columns)[1]
        own = mine.columns.quantity_names | mine.columns.attribute_names
        rates = {m.name: ore.metal_per_grade(m.amounts) for m in physicals if not m.weight}
        self._rates = {name: r for name, r in rates.items() if name in own and r is not None}
        project = mine.project
        terms, by_lines = names_used(project), has_lines(project)
        if project.value_formula is None and (not by_lines or mine.numbers(VALUE).any()):
            terms.add(fold(VALUE))
        self.summary = f"Values follow by the project's {'lines' if by_lines else 'formula'}."
        uses_grade = bool(terms & {fold(name) for name in (ore.grade, *self._rates)})
        if not uses_grade and fold(VALUE) not in terms:
            none = "No line or metal uses" if by_lines else "The value formula does not use"
            self.summary = f"{none} {ore.grade}, so values stay as planned."
            remedy = "If it uses another grade, name that under [ore]"
            mine.warn("grade-unused", self.summary.rstrip("."), remedy)
        elif not uses_grade:
            how = "as given" if revenue else "fitted to the activities' values"
            revenue = revenue or ore.revenue(mine.numbers(VALUE), physicals)
            if revenue is None:
                problem = f"The values do not show what a unit of {ore.grade} in a tonne earns"
                remedy = "Give it as revenue under [ore]: price times recovery, by unit of grade"
                raise refusal(problem, remedy)
            self._rates[VALUE] = revenue * ore.tonnes
            self.summary = (
                f"Value changes by {revenue:g} a tonne for each unit of {ore.grade}, {how}."
            )
        self._planned = {name: mine.numbers(name) for name in self._rates}

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None:
        for draft in drafts:
            change = draft.columns.get(self._ore.grade, self._ore.grades) - self._ore.grades
            for name, rates in self._rates.items():
                planned = self._planned[name]
                figures = draft.columns.get(name, planned)
                follows = (figures == planned) & (change != 0)  # a figure that is given stays
                draft.columns[name] = np.where(
                    follows, (planned + rates * change).round(2), figures
                )
