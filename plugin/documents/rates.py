"""Quick ways into the costs: a rate for each type or level, and a rate at a destination."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from winze.documents.document import Document
from winze.documents.sheet import Sheet, rank
from winze.documents.tables import ACTIVITIES, COSTS, MATERIAL_QUANTITY
from winze.io_formats.project.rate_cells import split_heading
from winze.io_formats.tables.money import MoneyUnit, money_unit, split_money
from winze.model.findings import Finding, InputError
from winze.model.headings import is_ore, unit_of
from winze.model.project import Basis, LineKind
from winze.model.spelling import fold

EACH = str(Basis.EACH)


class Work(NamedTuple):
    """The activities that have one value of a column, and some of a physical."""

    activities: int
    amount: float


class Rates(NamedTuple):
    """One line, with a rate for each value of the column `by`."""

    name: str
    per: str
    by: str
    rates: Mapping[str, str]
    capital: frozenset[str] = frozenset()  # the values whose cost is not an operating cost


def work_by(sheet: Sheet, by: str, per: str) -> dict[str, Work]:
    """In natural order, and without the values whose activities have none of `per`."""
    mark, amounts = sheet.decimal_mark, defaultdict(list)
    cells = ["1"] * len(sheet.rows) if per == EACH else sheet.cells(per)
    for value, cell in zip(sheet.cells(by), cells, strict=True):
        if value and isinstance(amount := rank(cell, mark)[1], float) and amount:
            amounts[value].append(amount)
    values = sorted(amounts, key=lambda value: rank(value, mark))
    return {value: Work(len(amounts[value]), sum(amounts[value])) for value in values}


def pasted_rates(
    document: Document,
    block: Sequence[Sequence[str]],
    labels: Sequence[str],
    physicals: Sequence[str],
) -> Rates | None:
    """A block such as `Type | Rate`, with or without headings. None for any other block.

    Its first column is one of `labels`. Its `per` is a guess among `physicals`.
    """
    sheet, rows = document.sheet(ACTIVITIES), [[c.strip() for c in r] for r in block if any(r)]
    if not rows or len(rows[0]) < 2 or document.sheet(COSTS).layout.match(rows[0][0]):
        return None
    by = next((label for label in labels if fold(label) == fold(rows[0][0])), None)
    if len(rows[0]) > 2 and by:
        problem, remedy = f"The block has more than a {by} and a rate", "Paste one line at a time"
        raise InputError([Finding(code="bad-grid", problem=problem, remedy=remedy)])
    spellings = {label: {fold(cell): cell for cell in set(sheet.cells(label))} for label in labels}
    is_data = split_money(rows[0][1]) or any(fold(rows[0][0]) in s for s in spellings.values())
    heading = rows.pop(0)[1] if by or not is_data else ""
    if not rows or len(rows[0]) > 2 or not (by or any(split_money(rate) for _, rate in rows)):
        return None
    found = {label: sum(fold(row[0]) in spellings[label] for row in rows) for label in labels}
    by = by or next((label for label in labels if 2 * found[label] > len(rows)), None)
    if by is None:
        return None
    name, unit = _name_and_unit(heading)
    rates = {spellings[by].get(fold(v), v): _with_unit(rate, unit) for v, rate in rows if rate}
    if len(rates) < sum(bool(rate) for _, rate in rows):
        problem, remedy = f"The block has a {by} twice", "Give each one rate"
        raise InputError([Finding(code="bad-grid", problem=problem, remedy=remedy)])
    name = "" if document.sheet(COSTS).layout.match(name) else name
    return Rates(name, _likely_per(sheet, by, rates, physicals), by, rates)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """`Fill ($/m3)`, `Raises k$` or `$/t`."""
    name, unit = split_heading(heading)
    rest, _, last = heading.rpartition(" ")
    name, unit = (rest, last) if not unit and money_unit(last) else (name, unit)
    return name, "" if money_unit(unit) == MoneyUnit() else unit  # such as the year of the money


def _with_unit(rate: str, unit: str) -> str:
    figure = split_money(rate)
    if not unit or figure is None or figure[1]._replace(currency="") != MoneyUnit():
        return rate
    return f"{rate.lstrip('$ ') if '$' in unit else rate} {unit}"


def _likely_per(sheet: Sheet, by: str, rates: Mapping[str, str], physicals: Sequence[str]) -> str:
    """A physical that all that work has, and little other work. Rock moved comes before ore."""
    units = {unit_of(figure[1].per) for rate in rates.values() if (figure := split_money(rate))}
    fitting = [name for name in physicals if units <= {None} or unit_of(name) in units]
    holders = {name: work_by(sheet, by, name).keys() for name in fitting}
    values = rates.keys() & set(sheet.cells(by))
    shared = (name for name in fitting if values <= holders[name])
    return min(shared, key=lambda name: (is_ore(name), len(holders[name])), default=EACH)


def with_rates(document: Document, line: Rates) -> Document:
    return _with_rows(
        document,
        (
            {
                "Name": line.name,
                "Kind": str(LineKind.CAPITAL if value in line.capital else LineKind.OPERATING),
                "Rate": rate,
                "Per": line.per,
                "Where": f"{line.by}={value}",
            }
            for value, rate in line.rates.items()
        ),
    )


def with_rate_at(document: Document, name: str, destination: str, rate: str) -> Document:
    """A cost for each unit of material that arrives there.

    It takes the place of the line's row that is shared with others, or is paid with the work.
    """
    sheet = document.sheet(COSTS)
    rows = zip(*map(sheet.cells, ("Name", "Where", "From", "To", "At")), strict=True)
    for place, (own, *terms, at) in reversed([*enumerate(rows)]):
        names = at.split("|")
        others = [other for other in names if fold(other) != fold(destination)]
        if fold(own) == fold(name) and not any(terms) and (not at or others != names):
            sheet = sheet.with_records({place: {"At": "|".join(others)}})
            sheet = sheet.without_rows([] if any(others) else [place])
    per, kind = str(document.setting(MATERIAL_QUANTITY) or ""), str(LineKind.OPERATING)
    row = {"Name": name, "Kind": kind, "Rate": rate, "Per": per, "At": destination}
    return _with_rows(document.with_sheet(COSTS, sheet), [row])


def _with_rows(document: Document, records: Iterable[Mapping[str, str]]) -> Document:
    """Each replaces the row of its line that has the same work and no dates, or is added."""
    sheet, fields = document.sheet(COSTS), ("Name", "Per", "Where", "At", "From", "To")
    keys = zip(*(map(fold, sheet.cells(field)) for field in fields), strict=True)
    places, end, rows = {key: place for place, key in enumerate(keys)}, len(sheet.rows), {}
    for record in records:
        place = places.get(tuple(fold(record.get(field, "")) for field in fields), end)
        rows[place], end = record, end + (place == end)
    return document.with_sheet(COSTS, sheet.with_records(rows))
