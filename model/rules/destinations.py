"""The faults of a project's material, its destinations and their opening stocks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.clock import describe_day
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.material.destinations import period_edges
from winze.model.project import Activity, Basis, Destination, DestinationKind, Period, Project
from winze.model.rules.economics import MAX_VALUES
from winze.model.rules.input_checks import (
    MAX_AMOUNT,
    Place,
    column_faults,
    number_fault,
    span_faults,
    usable,
)
from winze.model.spelling import fold, listed
from winze.model.value.lines import LineValues, destinations_of, holds_on
from winze.model.value.rates import prices_by_name


def _place(project: Project, row: Destination) -> Place:
    return partial(Finding, file=project.sources.destinations, row=row.row)


def destination_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    """All but those of a Value."""
    if (material := project.material) is None:
        return
    at: Place = partial(Finding, file=project.sources.project)
    yield from column_faults(at, columns, material.quantity, "material", quantity=True)
    if material.per not in set(Period) - {Period.AT_ONCE} or not material.destinations:
        problem = "the material needs a period and at least one destination"
        yield at(code="bad-destination", problem=problem, remedy="Give both")
    ids, firsts = {a.id for a in project.activities}, dict[str, Destination]()
    seen = set[tuple[str, int | None, int | None]]()
    for row in material.destinations:
        at, first = _place(project, row), firsts.setdefault(row.name, row)
        fault = partial(at, code="bad-destination")
        if not row.name or row.kind not in list(DestinationKind):
            problem = "a destination needs a name and a kind"
            yield fault(column="Name", problem=problem, remedy="Give both")
            continue
        if row is first and row.name in ids:
            problem = f"{row.name} is also the ID of an activity, so a flow could be from either"
            yield fault(column="Name", problem=problem, remedy="Rename the destination")
        for column in ("Kind", "Where", "Value"):
            if (own := getattr(row, column.lower())) and own != getattr(first, column.lower()):
                problem = f"the {column} of {row.name} differs from that in its first row"
                remedy = "Clear the cell: a further row changes only its limits or its stock"
                yield fault(column=column, problem=problem, remedy=remedy)
        if (dates := (row.name, row.first_day, row.last_day)) in seen:
            problem = f"an earlier row of {row.name} has the same dates"
            yield fault(column="From", problem=problem, remedy="Give each row its From")
        seen.add(dates)
        yield from _row_faults(at, project, columns, row)
        yield from _opening_faults(at, row, material.quantity)


def _row_faults(
    at: Place, project: Project, columns: Columns, row: Destination
) -> Iterator[Finding]:
    subject = f"the destination {row.name}"
    yield from span_faults(at, project, row, subject)
    for name, _ in row.where:
        yield from column_faults(
            partial(at, column="Where"), columns, name, subject, quantity=False
        )
    at_grade = partial(at, column="Grade Of")
    yield from column_faults(at_grade, columns, row.grade, subject, quantity=True)
    for of, low, high in ("", row.minimum, row.maximum), (" Grade", row.min_grade, row.max_grade):
        given = {f"{side}{of}": x for side, x in (("Min", low), ("Max", high)) if x is not None}
        if faults := [f for c, x in given.items() for f in _amount_faults(at, c, x, subject)]:
            yield from faults
        elif low is not None and high is not None and low > high:
            problem = f"the Min{of} of {row.name}, {low:,g}, is above its Max{of}, {high:,g}"
            remedy = "Correct or swap the two"
            yield at(code="min-above-max", column=f"Min{of}", problem=problem, remedy=remedy)
    if row.min_grade is not None or row.max_grade is not None:
        if row.kind != DestinationKind.PLANT:
            problem = f"{row.name} is a {row.kind}, and only a plant's feed has a band of grades"
            remedy = "To take only some grades, write a filter such as Grade<2.5 under Where"
            yield at_grade(code="bad-destination", problem=problem, remedy=remedy)
        elif row.grade is None:
            problem = f"nothing says which grade the band of {row.name} is on"
            yield at_grade(code="bad-destination", problem=problem, remedy="Name its column")


def _amount_faults(at: Place, column: str, amount: float, subject: str) -> Iterator[Finding]:
    if not usable(amount, MAX_AMOUNT):
        yield number_fault(at, column, amount, subject)
    elif amount < 0:
        yield at(
            code="negative-number",
            column=column,
            value=f"{amount:g}",
            problem=f"is negative ({subject})",
            remedy="Give 0 or more",
        )


def _opening_faults(at: Place, row: Destination, quantity: str) -> Iterator[Finding]:
    if row.opening is None:
        return
    subject, figures = f"the opening stock of {row.name}", row.opening.quantities
    if row.kind != DestinationKind.STOCKPILE:
        problem = f"{row.name} is a {row.kind}, and only a stockpile has an opening stock"
        yield at(code="bad-opening", column="Opening", problem=problem, remedy="Clear the cell")
    yield from _amount_faults(at, "Opening", figures.get(quantity, 0.0), subject)
    for name, figure in figures.items():
        if name != quantity and not usable(figure, MAX_AMOUNT):
            yield number_fault(at, name, figure, subject)


def material_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    """The settings, the activities, the destinations and all rates must be sound."""
    if (material := project.material) is None:
        return
    amounts, places = columns.quantity(material.quantity), destinations_of(project)
    homeless = amounts > 0
    for place in places:
        homeless[columns.matching(place.where)] = False
    for code, wrong, problem, remedy in (
        ("negative-number", amounts < 0, "is negative for", "Give 0 or more"),
        (
            "nowhere-to-go",
            homeless,
            "has no destination for",
            "Widen a destination's Where, or add a dump that takes all",
        ),
    ):
        if work := [project.activities[k] for k in np.flatnonzero(wrong)]:
            problem = f"{material.quantity} {problem} {listed([a.id for a in work])}"
            file, row = project.sources.activities, work[0].row
            yield Finding(code=code, file=file, row=row, problem=problem, remedy=remedy)
    periods, parcels = len(period_edges(project)) - 1, int((amounts > 0).sum())
    if periods * len(places) * max(parcels, len(places)) > MAX_VALUES:
        yield Finding(
            code="too-large",
            file=project.sources.project,
            problem=f"the material of {parcels:,} activities, with {len(places):,} destinations "
            f"in {periods:,} periods, has more than {MAX_VALUES:,} routes",
            remedy='Set per = "year", or shorten the horizon',
        )
    stated = set[tuple[str, int]]()
    for pile in material.destinations:
        if pile.opening is not None:
            yield from _stock_faults(project, pile, pile.opening, stated)


def _stock_faults(
    project: Project, row: Destination, stock: Activity, stated: set[tuple[str, int]]
) -> Iterator[Finding]:
    assert project.material is not None
    at = partial(_place(project, row), code="bad-opening", column="Opening")
    day, amount = max(row.first_day or 0, 0), stock.quantities.get(project.material.quantity, 0.0)
    if (row.name, day) in stated:
        problem = f"{row.name} has two stocks for {describe_day(project, day)}"
        yield at(problem=problem, remedy="Keep the later one")
    stated.add((row.name, day))
    rows = [r for r in project.material.destinations if r.name == row.name]
    holding = [r for r in reversed(rows) if holds_on(r, np.array(day))]
    size = max(holding, key=lambda r: r.first_day or 0, default=row).maximum
    if size is not None and amount > size:
        problem = f"{row.name} starts with {amount:,g}, which is over its Max of {size:,g}"
        yield at(problem=problem, remedy="Correct one of the two")
    if amount and (lacking := sorted(_lacking(project, stock))):
        yield at(
            problem=f"the opening stock of {row.name} has no {listed(lacking)}, "
            "which it needs when it is drawn",
            remedy="Give each in this row, in a column that is named as the activities' is",
        )


def _lacking(project: Project, stock: Activity) -> set[str]:
    """The columns that the lines and the bands at plants and dumps read, and it does not have."""
    numbers = {row.grade for row in project.destinations if row.grade}
    texts, rates = set[str](), list[float | str]()
    # With 1 of everything, no line passes it over.
    ones = dict.fromkeys(Columns(project.activities).quantity_names, 1.0)
    values = LineValues(project, work=[replace(stock, quantities=ones)])
    for place in (p for p in destinations_of(project) if p.kind != DestinationKind.STOCKPILE):
        for line, places, *_ in values.charges(place.name):
            texts.update(name for name, _ in line.where)
            rates += [line.rate] * len(places)
            if len(places) and line.basis == Basis.QUANTITY:
                numbers.add(line.of)
            for metal in project.metals if len(places) and line.basis == Basis.METAL else ():
                if metal.name == line.of:
                    numbers.update(filter(None, (metal.quantity, metal.grade)))
                    rates.append(metal.recovery)
    for formula in (values.rates.formula(rate) for rate in rates if isinstance(rate, str)):
        numbers.update(n for n in formula.names if fold(n) not in prices_by_name(project))
        texts.update(test.column for test in formula.tests)
    return {
        name
        for names, own in ((numbers, stock.quantities), (texts, stock.attributes))
        for name in names
        if fold(name) not in map(fold, own)
    }


def late_openings(project: Project) -> Iterator[Finding]:
    """A stock is a fact, so it cannot be dated in the future."""
    for row in project.destinations:
        if row.opening is not None and (row.first_day or 0) > (today := project.status_day):
            yield _place(project, row)(
                code="bad-opening",
                column="From",
                problem=f"the stock of {row.name} is dated after the "
                f"{'status date' if today else 'start'}, {describe_day(project, today)}",
                remedy="Give what it holds on that day",
            )
