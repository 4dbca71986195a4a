"""The faults of scenarios and tolerances."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.columns import Columns
from winze.model.figures import Figures
from winze.model.findings import Finding
from winze.model.project import Project, Scenario, Uncertainty
from winze.model.rules.economics import price_faults
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_DAYS, Place, column_faults, usable
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.value.formula import Formula
from winze.model.value.rates import OWN_VALUE

MAX_SCENARIOS = 10_000


def uncertainty_faults(
    project: Project, columns: Columns, *, formula_is_sound: bool
) -> Iterator[Finding]:
    if (given := project.uncertainty) is None:
        return
    sources, known = project.sources, {activity.id for activity in project.activities}
    yield from _setting_faults(partial(Finding, file=sources.project), given)
    at = partial(Finding, file=sources.tolerances)
    yield from _figure_faults(at, given.tolerances, known, "the tolerance", 0, MAX_DAYS)
    at = partial(Finding, file=sources.scenarios)
    if not 0 < len(given.scenarios) <= MAX_SCENARIOS:
        problem = f"there are {len(given.scenarios):,} scenarios"
        yield at(code="scenario-count", problem=problem, remedy=f"Give 1 to {MAX_SCENARIOS:,}")
        return
    names: set[str] = set()
    for scenario in given.scenarios:
        name = scenario.name
        if not isinstance(name, str) or not name or name != name.strip() or name in names:
            remedy = "Give each its own, with no space at either end"
            problem = "cannot be the name of a scenario"
            yield at(code="bad-scenario", value=str(name), problem=problem, remedy=remedy)
        names.add(name)
        yield from _scenario_faults(at, scenario, known, columns)
        yield from _price_faults(project, scenario)
    yield from _weight_faults(at, given)
    text = project.value_formula
    if text is not None and formula_is_sound and any(s.values for s in given.scenarios):
        terms = [*Formula(text).names]
        if fold(OWN_VALUE) not in map(fold, terms):
            yield at(
                code="value-by-formula",
                problem="the scenarios give a Value, but values come from the project's formula",
                remedy=f"Leave Value out, and vary what the formula uses: {listed(terms)}",
            )


def _setting_faults(at: Place, given: Uncertainty) -> Iterator[Finding]:
    for name, figure, most, remedy in (
        ("tolerance_days", given.tolerance_days, MAX_DAYS, "Give 0 or more days"),
        ("worst_weight", given.worst_weight, 1, "Give a share from 0 to 1"),
        ("worst_share", given.worst_share, 1, "Give a share above 0, and up to 1"),
    ):
        if not usable(figure, most) or figure < 0 or (name == "worst_share" and not figure):
            yield at(code="bad-setting", problem=f"{name} cannot be {figure!r}", remedy=remedy)


def _scenario_faults(
    at: Place, scenario: Scenario, known: Collection[str], columns: Columns
) -> Iterator[Finding]:
    faults, subject = partial(_figure_faults, at), f"in scenario {scenario.name}"
    yield from faults(scenario.durations, known, f"the duration {subject}", 0, MAX_DAYS)
    yield from faults(scenario.values, known, f"the value {subject}", -MAX_AMOUNT, MAX_AMOUNT)
    for name, figures in scenario.quantities.items():
        yield from column_faults(at, columns, name, subject, quantity=True)
        yield from faults(figures, known, f"{name} {subject}", -MAX_AMOUNT, MAX_AMOUNT)


def _figure_faults(
    at: Place,
    figures: Mapping[str, float],
    known: Collection[str],
    subject: str,
    least: float,
    most: float,
) -> Iterator[Finding]:
    given = Figures.of(figures)
    if known and (strangers := set(given.ids).difference(known)):
        problem = f"{subject} is given for {listed(sorted(strangers))}, which the project lacks"
        yield at(code="unknown-activity", problem=problem, remedy="Correct or remove the ID")
    if len(wrong := np.flatnonzero(~((given.numbers >= least) & (given.numbers <= most)))):
        problem = f"{subject} cannot be {given.numbers[wrong[0]]:g} for {given.ids[wrong[0]]}"
        remedy = f"Give a number from {least:,.0f} to {most:,.0f}"
        yield at(code="bad-scenario", problem=problem, remedy=remedy)


def _price_faults(project: Project, scenario: Scenario) -> Iterator[Finding]:
    if not scenario.prices:
        return
    file, names = project.sources.scenario_prices, {fold(p.name): p.name for p in project.prices}
    sources = replace(project.sources, prices=file)
    yield from price_faults(replace(project, prices=scenario.prices, sources=sources))
    for name in dict.fromkeys(str(price.name) for price in scenario.prices):
        if fold(name) not in names:
            yield Finding(
                code="unknown-price",
                file=file,
                value=name,
                problem=f"is not a price of the project (scenario {scenario.name})",
                remedy=suggest(closest(name, names.values()), "Name it under [prices] too"),
            )


def _weight_faults(at: Place, given: Uncertainty) -> Iterator[Finding]:
    wrong = [s for s in given.scenarios if not usable(s.weight, MAX_AMOUNT) or s.weight < 0]
    remedy = "Give each scenario its chance, such as 0.2"
    for scenario in wrong:
        problem = f"the weight of scenario {scenario.name} cannot be {scenario.weight!r}"
        yield at(code="bad-weight", problem=problem, remedy=remedy)
    if not wrong and not any(scenario.weight for scenario in given.scenarios):
        yield at(code="bad-weight", problem="every scenario has a weight of 0", remedy=remedy)
