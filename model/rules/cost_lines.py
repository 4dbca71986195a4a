"""The faults of cost lines and of metals."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from winze.model.columns import Columns, Flags, Integers
from winze.model.findings import Finding
from winze.model.headings import tonnes_in, unit_of
from winze.model.project import (
    GRADE_UNITS,
    METAL_UNITS,
    Basis,
    CostLine,
    DestinationKind,
    LineKind,
    Metal,
    Project,
)
from winze.model.rules.economics import line_place
from winze.model.rules.input_checks import MAX_AMOUNT, Place, column_faults, span_faults, usable
from winze.model.spelling import closest, listed, suggest
from winze.model.value.lines import (
    LineValues,
    destinations_of,
    holds_on,
    narrowness_in_time,
    rivals,
)

_OF_A_METAL = {"Of": "quantity", "Grade": "grade", "Grade Unit": "grade_unit", "Unit": "unit"}


def line_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    """All but those of a rate's text."""
    for line in project.costs:
        at, subject = partial(Finding, file=project.sources.costs, row=line.row), _subject(line)
        if not (line.name and line.kind in list(LineKind) and isinstance(line.basis, Basis)):
            problem = f"{subject} needs a name, a LineKind and a Basis"
            yield at(code="bad-cost-line", column="Name", problem=problem, remedy="Give all three")
            continue
        yield from span_faults(at, project, line, subject)
        if line.basis.is_fixed:
            yield from _fixed_faults(at, line)
            continue
        for name, _ in line.where:
            yield from column_faults(
                partial(at, column="Where"), columns, name, subject, quantity=False
            )
        yield from _place_faults(at, project, line.at, subject)
        yield from _basis_faults(partial(at, column="Per"), project, columns, line)


def _subject(row: CostLine | Metal) -> str:
    return f"{'the line' if isinstance(row, CostLine) else 'the metal'} {row.name}"


def _fixed_faults(at: Place, line: CostLine) -> Iterator[Finding]:
    fault = partial(at, code="bad-cost-line")
    what = f"{line.name} is paid {'once' if line.basis == Basis.ONCE else f'by the {line.basis}'}"
    if isinstance(line.rate, str):
        problem = f"{what}, so its rate must be a figure"
        yield fault(column="Rate", problem=problem, remedy="Give a row for each figure, with dates")
    elif usable(line.rate, MAX_AMOUNT) and line.rate < 0 and line.kind != LineKind.VALUE:
        problem = f"{what}, and its rate is negative"
        remedy = "Leave out the minus sign. Money that comes in once has the Kind revenue"
        yield at(code="negative-number", column="Rate", problem=problem, remedy=remedy)
    if line.where or line.at:
        remedy = "Clear the cell or, for each day of an activity's work, write Duration under Per"
        problem = f"{what} whatever is mined, so it can pick no work and no destination"
        yield fault(column="Where" if line.where else "At", problem=problem, remedy=remedy)
    if line.basis == Basis.ONCE and line.first_day is None:
        yield fault(column="From", problem=f"{what}, but has no date", remedy="Give it under From")
    elif line.basis == Basis.ONCE and line.last_day not in (None, line.first_day):
        remedy = "Clear To, or give a rate by the month"
        yield fault(column="To", problem=f"{what}, so it cannot run to a date", remedy=remedy)
    elif line.basis != Basis.ONCE and line.kind in (LineKind.REVENUE, LineKind.VALUE):
        remedy = "Give a row for each payment, with once under Per"
        yield fault(column="Kind", problem=f"{what}, which only a cost can be", remedy=remedy)


def _basis_faults(
    at: Place, project: Project, columns: Columns, line: CostLine
) -> Iterator[Finding]:
    metals = [metal.name for metal in project.metals]
    if line.basis == Basis.METAL and line.of not in metals:
        remedy = suggest(closest(str(line.of), metals), "Add it to the metals")
        problem = f"is not a metal ({_subject(line)})"
        yield at(code="unknown-metal", value=str(line.of), problem=problem, remedy=remedy)
    elif line.basis == Basis.QUANTITY and columns and line.of not in columns.quantity_names:
        known = [*metals, *columns.quantity_names, *columns.attribute_names]
        words = [str(basis) for basis in Basis if basis not in (Basis.QUANTITY, Basis.METAL)]
        near = closest(str(line.of), sorted({*known, *words} - {line.of}))
        yield at(
            code="unknown-column",
            value=str(line.of),
            problem=f"is neither a column of the activities nor a metal ({_subject(line)})",
            remedy=suggest(near, f"Name one, or write {', '.join(words[:-1])} or {words[-1]}"),
        )
    elif line.basis == Basis.REVENUE and line.kind == LineKind.REVENUE:
        problem = f"{line.name} is revenue, so it cannot be a share of revenue"
        yield at(code="bad-cost-line", problem=problem, remedy="Name a metal or a column")


def _place_faults(
    at: Place, project: Project, names: tuple[str, ...], subject: str, *, plants: bool = False
) -> Iterator[Finding]:
    places = destinations_of(project)
    known = [place.name for place in places if not plants or place.kind == DestinationKind.PLANT]
    for name in (name for name in names if name not in known):
        remedy = f"Choose among {listed(known)}" if known else "Add it to the destinations"
        yield at(
            code="unknown-destination",
            column="At",
            value=str(name),
            problem=f"is not a {'plant' if plants else 'destination'} ({subject})",
            remedy=suggest(closest(str(name), known), remedy),
        )


def metal_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    """All but those of a recovery or a price."""
    for number, metal in enumerate(project.metals):
        at = partial(Finding, file=project.sources.metals, row=metal.row)
        yield from _place_faults(at, project, metal.at, _subject(metal), plants=True)
        earlier = [other for other in project.metals[:number] if other.name == metal.name]
        if not earlier:
            yield from _content_faults(at, columns, metal)
            continue
        fault, first = partial(at, code="bad-metal"), earlier[0]
        remedy = "A further row gives only the Recovery at the plants that it names under At"
        if any({*(other.at or [""])} & {*(metal.at or [""])} for other in earlier):
            yield fault(column="At", problem=f"{metal.name} is given twice", remedy=remedy)
        differ = [c for c, n in _OF_A_METAL.items() if getattr(metal, n) != getattr(first, n)]
        for column in differ + ["Price"] * (metal.price not in (None, first.price)):
            problem = f"the {column} of {metal.name} differs from that in its first row"
            yield fault(column=column, problem=problem, remedy=remedy)


def _content_faults(at: Place, columns: Columns, metal: Metal) -> Iterator[Finding]:
    subject = _subject(metal)
    for column, name in (("Of", metal.quantity), ("Grade", metal.grade)):
        yield from column_faults(partial(at, column=column), columns, name, subject, quantity=True)
    for column, unit, known in (
        ("Unit", metal.unit, METAL_UNITS),
        ("Grade Unit", metal.grade_unit, GRADE_UNITS),
    ):
        if unit not in known:
            problem, remedy = f"is not a unit ({subject})", f"Use one of: {', '.join(known)}"
            yield at(
                code="unknown-unit", column=column, value=str(unit), problem=problem, remedy=remedy
            )
    if (own := unit_of(str(metal.quantity))) and not tonnes_in(metal.quantity):
        problem = f"{metal.quantity} is in {own}, so it does not say how much {metal.name} there is"
        yield at(code="wrong-unit", column="Of", problem=problem, remedy="Name a column of tonnes")


def share_faults(project: Project, values: LineValues) -> Iterator[Finding]:
    """A recovery or a share of revenue is at most 1. All rates must be sound."""
    for metal in project.metals:
        places = np.flatnonzero(values.contained(metal))
        at = partial(Finding, file=project.sources.metals, row=metal.row, column="Recovery")
        yield from _share_faults(at, values, metal.recovery, places, f"recovery of {metal.name}")
    for line in (line for line in project.costs if line.basis == Basis.REVENUE):
        places = values.rates.mine.matching(line.where)
        here, subject = line_place(project, line), f"share of revenue for {line.name}"
        yield from _share_faults(here, values, line.rate, places, subject, may_be_odd=True)


def _share_faults(
    at: Place,
    values: LineValues,
    rate: float | str,
    places: Integers,
    subject: str,
    *,
    may_be_odd: bool = False,
) -> Iterator[Finding]:
    shares = values.rates.of(rate, places)
    if (most := float(np.nan_to_num(shares).max(initial=0))) > 1:
        remedy = f"For {most:g}%, write {most:g}% or {most / 100:g}"
        remedy = "Divide a percentage by 100" if isinstance(rate, str) else remedy
        yield at(code="rate-as-percent", problem=f"the {subject} is {most:.0%}", remedy=remedy)
    elif not may_be_odd and not (shares >= 0).all():
        problem = f"the {subject} is negative, or has no finite value"
        yield at(code="bad-metal", problem=problem, remedy="Keep it between 0 and 100%")


def rival_faults(project: Project, values: LineValues) -> Iterator[Finding]:
    """Two rows of one line that both count, where neither is narrower."""
    found: dict[int, tuple[CostLine, CostLine, str]] = {}
    for group in rivals([line for line in project.costs if line.basis.is_fixed]):
        for one, other in itertools.pairwise(group):
            if narrowness_in_time(one) == narrowness_in_time(other):
                found[id(other)] = one, other, "the same days"
    for at in (None, *(place.name for place in destinations_of(project))) if project.costs else ():
        for one, other, place in _clashes(values, at):
            found.setdefault(id(other), (one, other, project.activities[place].id))
    for one, other, what in found.values():
        row = f"row {one.row}" if one.row else "another row"
        yield Finding(
            code="rows-overlap",
            file=project.sources.costs,
            row=other.row,
            problem=f"this row of {other.name} and {row} both cover {what}; neither is narrower",
            remedy="Add a row for just what they share or, to pay both, give them different names",
        )


def _clashes(values: LineValues, at: str | None) -> Iterator[tuple[CostLine, CostLine, int]]:
    shape = len(values.rates.mine), len(values.first_days)
    owners, rows = np.full(shape, -1), list[tuple[CostLine, Flags]]()
    for line, places, has_size, counts, _ in values.charges(at):
        if rows and len(rivals([rows[-1][0], line])) > 1:
            owners, rows = np.full(shape, -1), []
        picked = np.zeros(shape[0], bool)
        picked[places] = True
        taken = np.where(has_size & holds_on(line, values.first_days), owners[places], -1)
        for number in np.unique(taken[taken >= 0]).tolist():
            owner, its_own = rows[number]
            if not _is_narrower(owner, its_own, line, picked):
                yield owner, line, int(places[(taken == number).any(axis=1)][0])
        owners[places] = np.where(counts, len(rows), owners[places])
        rows.append((line, picked))


def _is_narrower(one: CostLine, own: Flags, other: CostLine, others: Flags) -> bool:
    if (own & ~others).any():
        return False
    widths = [(len(k.where), not k.at, narrowness_in_time(k)) for k in (one, other)]
    return bool((others & ~own).any()) or widths[0] != widths[1]
