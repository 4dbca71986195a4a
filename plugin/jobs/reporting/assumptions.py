"""What a report's figures rest on: the project's prices, rates, plants, fleet and tax."""

import calendar
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from winze.io_formats.report.content import Cell, Table
from winze.jobs.reporting.periods import cash_timing
from winze.model.clock import describe_day, describe_horizon
from winze.model.columns import Columns
from winze.model.measures import numbers_in
from winze.model.project import (
    Basis,
    Calendar,
    CostLine,
    Destination,
    DestinationKind,
    Filter,
    Limit,
    LineKind,
    Practice,
    Project,
    first_rows,
)
from winze.model.rules.line_cautions import uncosted_work
from winze.model.spelling import fold, listed
from winze.model.value.lines import cost_lines
from winze.model.value.rates import prices_by_name
from winze.text.console import currency_mark, machine_rate, money
from winze.text.returns_text import BEFORE_TAX

_MOST_PRICES = 12  # dates of one price
_MOST_VALUES = 12  # of one term of a filter


def assumptions(project: Project) -> list[Table]:
    """Those that have any rows."""
    free, project = uncosted_work(project) if project.costs else [], project.planned or project
    parts: dict[tuple[str, ...], Iterable[list[Cell]]] = {
        ("General", "Assumption"): _general(project),
        ("Price", "Figure"): _prices(project),
        ("Metal", "From", "Recovery", "At"): _metals(project),
        ("Cost or revenue", "Kind", "Rate", "For", "When"): _lines(project),
        ("Work that no cost line reaches", "Name", "Type"): (
            [a.id, a.name, a.attributes.get("Type", "")] for a in free
        ),
        ("Destination", "Kind", "Capacity and grade", "Takes", "When"): _destinations(project),
        ("Fleet", "Machines", "Each does", "For", "When"): _fleet(project),
        ("Site rule", "What it asks", "For", "When"): _site_rules(project),
    }
    tables = (Table(headings, list(rows)) for headings, rows in parts.items())
    return [table for table in tables if table.rows]


def _general(project: Project) -> Iterator[list[Cell]]:
    yield ["Horizon", describe_horizon(project)]
    year = "period" if project.numbered_periods else "year"
    rate = f"{100 * project.discount_rate:g}% a {year}, to {describe_day(project, 0)}"
    yield ["Discount rate", rate]
    yield ["Cash", cash_timing(project)]
    if project.currency:
        yield ["Currency", project.currency]
    if not project.tax_rate:
        yield ["Tax", "None is counted."]
        return
    years = project.write_off_years
    capital = f"evenly over {years:g} years, starting in the year" if years > 1 else "in the year"
    losses = f", beginning with {money(project, project.opening_losses)}"
    rate = f"{100 * project.tax_rate:g}% of each fiscal year's profit"
    yield ["Tax", f"{rate}, paid at the year's end or when the mine closes. {BEFORE_TAX}"]
    yield [
        "Capital",
        f"Written off {capital} in which it is spent. What is left is written off at the close.",
    ]
    yield ["Losses", f"Carried forward{losses * bool(project.opening_losses)}, and never back."]


def _prices(project: Project) -> Iterator[list[Cell]]:
    for first, *later in prices_by_name(project).values():
        steps = [f"{p.value:,.10g} from {describe_day(project, p.first_day)}" for p in later]
        if len(steps) > _MOST_PRICES:
            steps[_MOST_PRICES - 2 : -1] = [f"{len(steps) - _MOST_PRICES + 1} more"]
        yield [first.name, "; ".join([f"{first.value:,.10g}", *steps])]


def _metals(project: Project) -> Iterator[list[Cell]]:
    firsts = {metal.name: metal for metal in first_rows(project.metals)}
    for row in project.metals:
        metal, share = firsts[row.name], row.recovery
        source = metal.quantity + f" at {metal.grade}" * bool(metal.grade)
        recovery = share if isinstance(share, str) else f"{100 * share:g}%"
        yield [f"{metal.name} ({metal.unit})", source, recovery, ", ".join(row.at) or "Any plant"]


def _lines(project: Project) -> Iterator[list[Cell]]:
    units = {metal.name: metal.unit for metal in first_rows(project.metals)}
    prices = prices_by_name(project)
    for line in sorted(cost_lines(project), key=lambda line: list(LineKind).index(line.kind)):
        rate = line.rate
        if isinstance(rate, str) and fold(rate) in prices:
            rate = f"The price {rate}"
        elif isinstance(rate, str):
            is_whole = line.basis == Basis.EACH or not re.search(r"[-+<>=]", rate)
            rate = rate if is_whole else f"({rate})"
        else:
            is_share = line.basis == Basis.REVENUE
            rate = f"{100 * rate:g}%" if is_share else _sum(project, rate)
        rate += {
            Basis.QUANTITY: f" × {line.of}",
            Basis.METAL: f" per {units.get(line.of)} of {line.of} recovered",
            Basis.EACH: "" if isinstance(line.rate, str) else " each",
            Basis.REVENUE: " of revenue",
            Basis.ONCE: " once",
        }.get(line.basis, f" a {line.basis}")
        work = [
            _picked(project, line.where),
            f"Ore arriving at {', '.join(line.at)}" * bool(line.at),
        ]
        whole = "The mine" if line.basis.is_fixed else "All work"
        picks = "; ".join(filter(None, work)) or whole
        yield [line.name, line.kind.capitalize(), rate, picks, _when(project, line)]
    for bought in (a for a in project.activities if a.purchase == a.id):
        costs = [
            -a.value for a in project.activities if a.purchase == bought.id and a is not bought
        ]
        rate = f"{_sum(project, -bought.value)} once"
        rate += f", and up to {_sum(project, max(costs))} a period in service" if any(costs) else ""
        since = describe_day(project, bought.earliest_start or 0)
        yield [bought.id, "Purchase", rate, "If it is bought", f"From {since}"]


def _destinations(project: Project) -> Iterator[list[Cell]]:
    if (material := project.material) is None:
        return
    for row in material.destinations:
        first = next(each for each in material.destinations if each.name == row.name)
        per = "" if first.kind == DestinationKind.STOCKPILE else f" a {material.per}"
        terms = [_range(row.minimum, row.maximum, f"{material.quantity}{per}")]
        terms.append(_range(row.min_grade, row.max_grade, row.grade or ""))
        if row.opening:
            terms.append(f"opens with {row.opening.quantities.get(material.quantity, 0):,.0f}")
        limits, takes = "; ".join(filter(None, terms)) or "No limit", _picked(project, first.where)
        yield [row.name, first.kind.capitalize(), limits, takes or "Any ore", _when(project, row)]


def _fleet(project: Project) -> Iterator[list[Cell]]:
    for limit in project.limits:
        if limit.machines:
            work = _picked(project, limit.where) or "All work"
            yield [
                limit.name,
                f"{limit.maximum or 0:g}",
                machine_rate(limit),
                work,
                _when(project, limit),
            ]


def _site_rules(project: Project) -> Iterator[list[Cell]]:
    for row in project.calendars:
        days = ", ".join(calendar.day_abbr[day] for day in sorted(row.weekdays))
        work = _picked(project, row.where) or "All work"
        yield [row.name, f"Work on {days}" if days else "No work", work, _when(project, row)]
    for rule in project.practice:
        asks = f"Follows within {rule.within_days or 0:g} days"
        asks = f"{rule.ahead:g} kept ready" if rule.ahead else asks
        first, then = (_picked(project, side) or "All work" for side in (rule.first, rule.then))
        work = then if first == then else f"{then}; after {first}"
        yield [rule.name, asks + ", or is fined" * bool(rule.penalty), work, _when(project, rule)]
    if project.keep_dead_ends:
        yield ["Fill", f"Within {project.fill_within_days:,} days", "Each void", "Always"]


def _picked(project: Project, where: Filter) -> str:
    """A filter keeps only the values that it picks, so a comparison is told as their range."""
    project = replace(project, activities=tuple(a for a in project.activities if not a.purchase))
    columns, terms = Columns(project.activities), []
    for name, values in where:
        labels = sorted(value or "none" for value in values)
        words = ", ".join(labels) if len(labels) <= _MOST_VALUES else listed(labels)
        if len(labels) > 3 and len(places := columns.matching(((name, values),))):
            every = numbers_in(project, columns, name)
            low, high = every[places].min(), every[places].max()
            if np.sum((every >= low) & (every <= high)) == len(places):
                words = f"from {low:,g} to {high:,g}" if low > every.min() else f"up to {high:,g}"
        terms.append(f"{name}: {words or 'nothing'}")
    return "; ".join(terms)


def _sum(project: Project, figure: float) -> str:
    digits = re.sub(r"\.\d$", r"\g<0>0", f"{abs(figure):,.12g}")  # 2.50
    return f"{'-' * (figure < 0)}{currency_mark(project)}{digits}"


def _range(least: float | None, most: float | None, unit: str) -> str:
    sides = (
        f"{word} {x:,.10g}" for word, x in (("at least", least), ("at most", most)) if x is not None
    )
    return f"{words} {unit}" if (words := " and ".join(sides)) else ""


def _when(project: Project, row: Calendar | CostLine | Destination | Limit | Practice) -> str:
    first, last = (
        d is not None and describe_day(project, d) for d in (row.first_day, row.last_day)
    )
    if isinstance(row, CostLine) and row.basis == Basis.ONCE:
        return first or describe_day(project, 0)
    if first and last:
        return f"{first} to {last}"
    return f"From {first}" if first else f"To {last}" if last else "Always"
