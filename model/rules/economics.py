"""The faults of prices, the value formula and the objective."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from winze.model.clock import describe_day
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Objective, Price, Project
from winze.model.rules.input_checks import (
    MAX_AMOUNT,
    Place,
    column_faults,
    day_faults,
    number_fault,
    usable,
)
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.value.formula import Formula, FormulaError
from winze.model.value.lines import era_days, value_table
from winze.model.value.rates import OWN_VALUE, prices_by_name

MAX_VALUES = 50_000_000  # activities times eras


def price_place(project: Project, price: Price) -> Place:
    """A price with no row is in the project file."""
    sources = project.sources
    file = sources.project if price.row is None else sources.prices
    return partial(Finding, file=file, row=price.row)


def price_faults(project: Project) -> Iterator[Finding]:
    seen = set()
    for price in project.prices:
        at, subject = price_place(project, price), f"price {price.name}"
        if not isinstance(price.name, str) or not fold(price.name):
            problem = "cannot be the name of a price"
            yield at(code="bad-setting", value=str(price.name), problem=problem, remedy="Give text")
            continue
        if not usable(price.value, MAX_AMOUNT):
            yield number_fault(at, price.name if price.row else None, price.value, subject)
        yield from day_faults(at, "From", price.first_day, subject)
        if (key := (fold(price.name), price.first_day)) in seen:
            problem = f"{subject} is given twice from {describe_day(project, price.first_day)}"
            yield at(code="repeated-price", problem=problem, remedy="Keep one of the two")
        seen.add(key)


def formula_faults(
    project: Project, columns: Columns, *, prices_are_sound: bool
) -> Iterator[Finding]:
    if project.value_formula is None:
        return
    at = partial(Finding, file=project.sources.project)
    try:
        if not isinstance(project.value_formula, str):
            raise FormulaError("there is no text", "Give the formula as text", 1)
        formula = Formula(project.value_formula)
    except FormulaError as error:
        yield at(code="bad-formula", problem=f"in the value formula, {error}", remedy=error.remedy)
        return
    if not (prices_are_sound and columns):
        return
    prices = prices_by_name(project)
    for name, position in formula.names.items():
        rows = prices.get(fold(name), [])
        meanings = [f"column {q}" for q in sorted(columns.quantity_names) if fold(q) == fold(name)]
        meanings += [f"price {row.name}" for row in rows[:1]]
        where = f"at character {position} of the value formula"
        if len(meanings) > 1:
            problem = f"{where} names {listed(meanings)}"
            yield at(code="ambiguous-name", value=name, problem=problem, remedy="Rename one")
        elif not meanings and fold(name) != fold(OWN_VALUE):
            known = sorted({*columns.quantity_names, *(price.name for price in project.prices)})
            yield at(
                code="unknown-name",
                value=name,
                problem=f"{where} is neither a column of numbers nor a price",
                remedy=suggest(closest(name, known), "Add the column or the price"),
            )
        elif rows and rows[0].first_day > 0:
            yield price_place(project, rows[0])(
                code="price-starts-late",
                problem=f"{name} has no price before {describe_day(project, rows[0].first_day)}",
                remedy=f"Give one from the start, {describe_day(project, 0)}",
            )


def value_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    """The settings, the activities, the prices and the formula must be sound."""
    if project.value_formula is None:
        return
    activities, eras = project.activities, len(era_days(project))
    if len(activities) * eras > MAX_VALUES:
        yield Finding(
            code="too-large",
            file=project.sources.prices or project.sources.project,
            problem=f"{len(activities):,} activities at {eras:,} dates of prices make more than "
            f"{MAX_VALUES:,} values",
            remedy="Change the prices less often, such as once a year",
        )
        return
    first_days, table = value_table(project, columns)
    sound = (table >= -MAX_AMOUNT) & (table <= MAX_AMOUNT)
    if len(faulty := np.flatnonzero(~sound.all(axis=1))):
        first, era = faulty[0], sound[faulty[0]].argmin()
        ids = listed([activities[place].id for place in faulty])
        when = f" from {describe_day(project, int(first_days[era]))}" if era else ""
        code, result, remedy = "too-large", "too large a value", "Check the numbers and their units"
        if np.isnan(table[first, era]):
            code, result = "not-finite", "no finite value"
            remedy = "Guard a division with if, as in if(Tonnes > 0, Cost / Tonnes, 0)"
        yield Finding(
            code=code,
            file=project.sources.activities,
            row=activities[first].row,
            problem=f"the value formula gives {result} for {ids}{when}",
            remedy=remedy,
        )


def objective_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.project)
    empty = partial(at, code="empty-objective")
    if project.objective == Objective.QUANTITY:
        name = project.objective_quantity
        yield from column_faults(at, columns, name, "objective_quantity", quantity=True)
        if name is None:
            problem = "the objective is a quantity, but none is named"
            yield empty(
                problem=problem, remedy="Set objective_quantity to a column, such as Ounces"
            )
    elif project.objective == Objective.MAKESPAN:
        has_work = project.keep_dead_ends or any(a.required for a in project.activities)
        if columns and not has_work:
            problem = "the objective is the shortest time, but no activity has to be done"
            yield empty(problem=problem, remedy="Mark the work to be finished as Mandatory")
    elif project.objective == Objective.DEVIATION and all(
        limit.penalty is None for limit in project.limits
    ):
        problem = "the objective is the least deviation, but no limit is soft"
        yield empty(problem=problem, remedy="Give a limit a Target or a Penalty")
