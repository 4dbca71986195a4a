"""What cost lines, metals and destinations allow, but their author probably did not mean."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.clock import describe_day, describe_horizon
from winze.model.columns import Columns, Flags
from winze.model.findings import Finding
from winze.model.project import Activity, Basis, CostLine, DestinationKind, LineKind, Project
from winze.model.rules.economics import line_place
from winze.model.spelling import listed
from winze.model.timing import days_within
from winze.model.value.formula import names_in
from winze.model.value.lines import Charge, LineValues, destinations_of, rivals
from winze.model.value.rates import OWN_VALUE

_COSTS = LineKind.OPERATING, LineKind.CAPITAL


def uncosted_work(project: Project) -> list[Activity]:
    """The work still to do that no cost line reaches, and that has no value of its own.

    A rate of 0 reaches it, and what is paid at a destination does not.
    """
    values = LineValues(project)
    return _work(project, _uncosted(project, values, list(values.charges())))


def line_cautions(project: Project, columns: Columns) -> Iterator[Finding]:
    """`project` must have passed `validate`."""
    for place in destinations_of(project):
        if place.kind != DestinationKind.PLANT and not isinstance(place.value, str):
            at = partial(Finding, file=project.sources.destinations, row=place.row, column="Value")
            if place.value > 0:
                problem = f"material earns {place.value:,g} for each unit that goes to {place.name}"
                yield at(code="sign-reversed", problem=problem, remedy="A cost is negative here")
    if not (project.costs or project.metals):
        return
    values = LineValues(project, columns)
    with_work = list(values.charges())
    charges = [*with_work, *(c for p in destinations_of(project) for c in values.charges(p.name))]
    for line in project.costs:
        yield from _row_cautions(project, line, [c for c in charges if c.line is line])
    yield from _metal_cautions(project, values, charges)
    yield from _lost_revenue(project, values, with_work)
    yield from _missed_by_tables(project, values, with_work)
    at = partial(Finding, file=project.sources.costs or project.sources.metals)
    if work := _work(project, _uncosted(project, values, with_work)):
        problem = f"no cost line reaches {_described(work)}, so that work is free"
        yield at(code="uncosted-work", problem=problem, remedy="Add a row, with 0 if it is free")
    has_own = _has_own_value(project) & _reached(project, charges)
    if work := _work(project, has_own):
        own = "the column Value" if project.value_formula is None else "the value formula"
        problem = f"{own} is added to the lines of {_described(work)}"
        yield at(code="value-added", problem=problem, remedy="If it holds the same money, clear it")


def _row_cautions(project: Project, line: CostLine, charges: list[Charge]) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.costs, row=line.row)
    last = line.first_day if line.basis == Basis.ONCE else line.last_day
    if not days_within(project, line.first_day, last):
        problem = f"{line.name} is dated outside the horizon, {describe_horizon(project)}"
        yield at(
            code="date-outside-horizon", problem=f"{problem}, so it is left out", remedy="Check it"
        )
    elif any(len(c.places) for c in charges) and not any(c.has_size.any() for c in charges):
        lacks = line.of or ("revenue" if line.basis == Basis.REVENUE else "work left to do")
        problem = f"{line.name} comes to nothing here, as the work that it picks has no {lacks}"
        yield at(code="filter-matches-nothing", problem=problem, remedy="Check Per, Where and At")
    elif line.kind != LineKind.VALUE:
        sign = 1 if line.kind == LineKind.REVENUE else -1
        if sign * sum(float(charge.amounts.sum()) for charge in charges) < 0:
            does = "costs" if sign > 0 else "earns"
            problem = (
                f"{line.name} has the Kind {line.kind}, but {does} money: its rate is negative"
            )
            remedy = "Write costs and revenue both as positive rates"
            yield at(code="sign-reversed", column="Rate", problem=problem, remedy=remedy)


def _metal_cautions(
    project: Project, values: LineValues, charges: list[Charge]
) -> Iterator[Finding]:
    for metal in {metal.name: metal for metal in reversed(project.metals)}.values():
        at = partial(Finding, file=project.sources.metals, row=metal.row, column="Price")
        sales = [c for c in charges if c.line.of == metal.name and c.line.basis == Basis.METAL]
        sales = [charge for charge in sales if charge.line.kind == LineKind.REVENUE]
        unsold = np.tile(values.contained(metal)[:, None] > 0, len(values.first_days))
        for charge in sales:  # work with no material has a warning of its own
            unsold[charge.places] &= ~charge.counts & charge.has_size
        named = set().union(*(names_in(str(charge.line.rate)) for charge in sales))
        if work := _work(project, np.array(unsold.any(axis=1))):
            since = describe_day(project, int(values.first_days[unsold.any(axis=0).argmax()]))
            problem = f"nothing pays for the {metal.name}, as it has no price"
            remedy = "Give it a Price, or a price of its name"
            if sales:
                problem = f"nothing pays for the {metal.name} of {_described(work)} on {since}"
                remedy = "Its lines of revenue replace its Price, so add a row for the rest"
            yield at(code="unsold-metal", problem=problem, remedy=remedy)
        elif sales and metal.price is not None and not names_in(str(metal.price)) <= named:
            problem = f"the price of {metal.name} is not used, as {sales[0].line.name} sells it"
            remedy = "To earn both, add a line of revenue with that price as its rate"
            yield at(code="unused-setting", problem=problem, remedy=remedy)


def _lost_revenue(
    project: Project, values: LineValues, with_work: list[Charge]
) -> Iterator[Finding]:
    """Revenue falls at a plant, which work with no material never reaches."""
    if project.material is None:
        return
    unrouted = replace(project, material=None)
    stays = {(charge.line.name, charge.line.of) for charge in with_work}
    for line, places, _, _, amounts in LineValues(unrouted, values.rates.mine).charges():
        if line.kind == LineKind.REVENUE and (line.name, line.of) not in stays:
            lost = places[(amounts > 0).any(axis=1) & (values.per_unit[places] == 0)]
            if work := [project.activities[place] for place in lost]:
                yield line_place(project, line)(
                    code="revenue-without-material",
                    problem=f"{line.name} is earned at a plant, but there is no "
                    f"{project.material.quantity} in {_described(work)}, so it is lost",
                    remedy="Correct the amounts or, to earn it with the work, use the Kind value",
                )


def _missed_by_tables(
    project: Project, values: LineValues, with_work: list[Charge]
) -> Iterator[Finding]:
    """A new type of heading may pay for its haulage, and still have no rate for its metres."""
    costs = [charge for charge in with_work if charge.line.kind in _COSTS]
    general = _reached(project, costs) & ~_reached(project, [c for c in costs if c.line.where])
    for rows in rivals([c.line for c in costs if c.line.basis == Basis.QUANTITY]):
        if len({row.where for row in rows}) > 1 and all(row.where for row in rows):
            name, of = rows[0].name, rows[0].of
            if work := _work(project, general & (values.rates.as_stated(of) != 0)):
                yield Finding(
                    code="uncosted-work",
                    file=project.sources.costs,
                    row=min(row.row or 0 for row in rows) or None,
                    problem=f"no row of {name} picks {_described(work)}, though that work has {of}",
                    remedy="Add a row, with 0 if it is free",
                )


def _uncosted(project: Project, values: LineValues, with_work: list[Charge]) -> Flags:
    is_work = np.array([a.duration_days > 0 and not a.purchase for a in project.activities], bool)
    is_ahead = np.array([not (a.part and a.part.is_done) for a in project.activities], bool)
    costs = [c for c in with_work if c.line.kind in (*_COSTS, LineKind.VALUE)]
    is_free = ~_reached(project, costs) & ~_has_own_value(project)
    # A part of work under way bears no lines unless the value falls with it.
    pays = np.array([not a.part or a.part.paid > 0 for a in project.activities], bool)
    uncosted: Flags = is_work & is_ahead & pays & is_free & (values.rates.left > 0)
    return uncosted


def _has_own_value(project: Project) -> Flags:
    has_formula = project.value_formula is not None
    return np.array([(has_formula or a.value != 0) and not a.purchase for a in project.activities])


def _reached(project: Project, charges: Sequence[Charge]) -> Flags:
    reached = np.zeros(len(project.activities), bool)
    for line, places, _, counts, _ in charges:
        is_own = line.kind == LineKind.VALUE and (line.name == OWN_VALUE or bool(line.at))
        reached[places] |= counts.any(axis=1) & (not is_own)
    return reached


def _work(project: Project, picked: Flags) -> list[Activity]:
    return [project.activities[place] for place in np.flatnonzero(picked)]


def _described(work: Sequence[Activity]) -> str:
    types = [kind for kind in dict.fromkeys(a.attributes.get("Type") for a in work) if kind]
    return listed([activity.id for activity in work]) + f" ({listed(types)})" * bool(types)
