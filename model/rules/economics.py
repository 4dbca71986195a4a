"""The faults of prices, of rates and formulas, and of the objective."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from winze.model.clock import describe_day
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Activity, Basis, CostLine, Objective, Price, Project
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
from winze.model.value.lines import LineValues, destinations_of, era_days
from winze.model.value.rates import OWN_VALUE, number_names, prices_by_name

MAX_VALUES = 50_000_000  # activities times eras, or routes of material
_FORMULA = "the value formula"
_ONE_NAME = re.compile(r"[^\W\d][\w ]*(?: \([\w$%/ ]*\))?")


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


def line_place(project: Project, line: CostLine) -> Place:
    """Where the rate of one of `cost_lines` was given."""
    sources = project.sources
    if any(line is own for own in project.costs):
        return partial(Finding, file=sources.costs, row=line.row, column="Rate")
    if line.basis == Basis.METAL:
        row = next(metal.row for metal in project.metals if metal.name == line.of)
        return partial(Finding, file=sources.metals, row=row, column="Price")
    if line.at:
        row = next(place.row for place in destinations_of(project) if place.name in line.at)
        return partial(Finding, file=sources.destinations, row=row, column="Value")
    return partial(Finding, file=sources.project)


def given_rates(project: Project) -> Iterator[tuple[Place, str, float | str]]:
    """Each figure, name or formula that values work, with its place and what to call it."""
    sources = project.sources
    if project.value_formula is not None:
        yield partial(Finding, file=sources.project), _FORMULA, project.value_formula
    for line in project.costs:
        at = partial(Finding, file=sources.costs, row=line.row, column="Rate")
        yield at, f"the rate of {line.name}", line.rate
    for metal in project.metals:
        for column, rate in (("Recovery", metal.recovery), ("Price", metal.price)):
            at = partial(Finding, file=sources.metals, row=metal.row, column=column)
            if rate is not None:
                yield at, f"the {column.lower()} of {metal.name}", rate
    for place in destinations_of(project):
        at = partial(Finding, file=sources.destinations, row=place.row, column="Value")
        yield at, f"the value of {place.name}", place.value


def rate_faults(project: Project, columns: Columns, *, prices_are_sound: bool) -> Iterator[Finding]:
    can_look_up = prices_are_sound and bool(columns)
    known = number_names(project, columns) if can_look_up else {}
    late: dict[str, Finding] = {}
    for at, subject, rate in given_rates(project):
        if not isinstance(rate, str) and subject != _FORMULA:
            yield from [] if usable(rate, MAX_AMOUNT) else [number_fault(at, "Rate", rate, subject)]
            continue
        try:
            if not isinstance(rate, str):
                raise FormulaError("there is no text", "Give the formula as text", 1)
            # A name that cannot be looked up, or that is mistyped, is still no formula.
            is_name = subject != _FORMULA and _ONE_NAME.fullmatch(rate)
            formula = Formula(rate, partial(_is_number, known, rate if is_name else None))
        except FormulaError as error:
            yield at(code="bad-formula", problem=f"in {subject}, {error}", remedy=error.remedy)
            continue
        for fault in _name_faults(at, subject, formula, project, columns) if can_look_up else ():
            if fault.code != "price-starts-late" or late.setdefault(fault.problem, fault) is fault:
                yield fault


def _is_number(known: Mapping[str, str], whole: str | None, name: str) -> bool:
    return fold(name) in known or name == whole or (not known and name.isidentifier())


def _name_faults(
    at: Place, subject: str, formula: Formula, project: Project, columns: Columns
) -> Iterator[Finding]:
    prices = prices_by_name(project)
    for name, position in formula.names.items():
        rows = prices.get(fold(name), [])
        meanings = [f"column {q}" for q in sorted(columns.quantity_names) if fold(q) == fold(name)]
        meanings += [f"price {row.name}" for row in rows[:1]]
        where = f"at character {position} of {subject}"
        if len(meanings) > 1:
            problem = f"{where} names {listed(meanings)}"
            yield at(code="ambiguous-name", value=name, problem=problem, remedy="Rename one")
        elif not meanings and fold(name) != fold(OWN_VALUE):
            known = {*columns.quantity_names, *columns.attribute_names} - {name}
            known.update(price.name for price in project.prices)
            yield at(
                code="unknown-name",
                value=name,
                problem=f"{where} is neither a column of numbers nor a price",
                remedy=suggest(closest(name, sorted(known)), "Add the column or the price"),
            )
        elif rows and rows[0].first_day > 0:
            yield price_place(project, rows[0])(
                code="price-starts-late",
                problem=f"{name} has no price before {describe_day(project, rows[0].first_day)}",
                remedy=f"Give one from the start, {describe_day(project, 0)}",
            )
    for test in formula.tests:
        if fold(test.column) not in map(fold, columns.attribute_names):
            yield from column_faults(at, columns, test.column, subject, quantity=False)


def size_faults(project: Project) -> Iterator[Finding]:
    activities, eras = len(project.activities), len(era_days(project))
    if activities * eras > MAX_VALUES:
        yield Finding(
            code="too-large",
            file=project.sources.prices or project.sources.costs or project.sources.project,
            problem=f"{activities:,} activities at {eras:,} dates of prices and rates make more "
            f"than {MAX_VALUES:,} values",
            remedy="Change them less often, such as once a year",
        )


def value_faults(
    project: Project, values: LineValues, work: Sequence[Activity]
) -> Iterator[Finding]:
    """What each line comes to for that work. All that goes into it must be sound."""
    told, places = set[tuple[str, int | None]](), destinations_of(project)
    for charge in (c for at in (None, *(p.name for p in places)) for c in values.charges(at)):
        line, sound = charge.line, np.abs(charge.amounts) <= MAX_AMOUNT
        follows = line.basis == Basis.REVENUE and bool(told)  # from the revenue's own fault
        if sound.all() or follows or (line.name, line.row) in told:
            continue
        told.add((line.name, line.row))
        faulty = np.flatnonzero(~sound.all(axis=1))
        era, wrong = sound[faulty[0]].argmin(), [work[place] for place in charge.places[faulty]]
        when = f" from {describe_day(project, int(values.first_days[era]))}" if era else ""
        code, result, remedy = "too-large", "too large a value", "Check the numbers and their units"
        if np.isnan(charge.amounts[faulty[0], era]):
            code, result = "not-finite", "no finite value"
            remedy = "Guard a division with if, as in if(Tonnes > 0, Cost / Tonnes, 0)"
        at, subject = line_place(project, line), line.name
        if (line.name, line.rate) == (OWN_VALUE, project.value_formula):
            at = partial(Finding, file=project.sources.activities, row=wrong[0].row)
            subject = _FORMULA
        problem = f"{subject} gives {result} for {listed([a.id for a in wrong])}{when}"
        yield at(code=code, problem=problem, remedy=remedy)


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
