"""A project's uncertainty as the tables and the section that hold it."""

import csv
import datetime as dt
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from winze.io_formats.csv_output import as_text
from winze.io_formats.plain_tables import number_text
from winze.io_formats.uncertainty_section import TABLES
from winze.model.figures import Figures
from winze.model.project import WORST_SHARE, Project, Uncertainty


def uncertainty_tables(project: Project, decimal_mark: str = ".") -> dict[str, bytes]:
    """The CSV files by their keys in the section. `TABLES` has the usual name of each."""
    if (given := project.uncertainty) is None:
        return {}
    tables = {"scenarios": _scenario_rows(given, project.activities[0].id)}
    if any(scenario.prices for scenario in given.scenarios):
        tables["scenario_prices"] = _price_rows(given, project.start)
    if given.tolerances:
        rows: list[list[str | float | None]] = [["ID", "Tolerance"]]
        tables["tolerances"] = iter(rows + [[*pair] for pair in given.tolerances.items()])
    return {name: _csv(rows, decimal_mark) for name, rows in tables.items()}


def uncertainty_settings(given: Uncertainty) -> dict[str, str | float]:
    """The keys of the section, with the tables under their usual names."""
    days = float(given.tolerance_days)
    settings: dict[str, str | float] = {"scenarios": TABLES["scenarios"]}
    if any(scenario.prices for scenario in given.scenarios):
        settings["scenario_prices"] = TABLES["scenario_prices"]
    settings["tolerance_days"] = days if days % 1 else int(days)
    if given.tolerances:
        settings["tolerances"] = TABLES["tolerances"]
    settings["keep"] = str(given.keep)
    if given.worst_weight or given.worst_share != WORST_SHARE:
        settings |= {"worst_weight": given.worst_weight, "worst_share": given.worst_share}
    if given.setup:
        settings["setup"] = given.setup
    return settings


def _scenario_rows(given: Uncertainty, any_id: str) -> Iterator[Sequence[str | float | None]]:
    names = list(dict.fromkeys(name for each in given.scenarios for name in each.quantities))
    weighted = any(each.weight != 1 for each in given.scenarios)
    yield ["Scenario", "ID", "Duration", "Value", *names, *["Weight"] * weighted]
    for each in given.scenarios:
        columns = [each.durations, each.values, *(each.quantities.get(n, {}) for n in names)]
        rows: dict[str, list[float | None]] = {}
        for place, figures in enumerate(map(Figures.of, columns)):
            for id_, number in zip(figures.ids, figures.numbers.tolist(), strict=True):
                rows.setdefault(id_, [None] * len(columns))[place] = number
        # A scenario that changes nothing still needs a row.
        for id_, numbers in (rows or {any_id: [None] * len(columns)}).items():
            yield [each.name, id_, *numbers, *[each.weight] * weighted]


def _price_rows(given: Uncertainty, start: dt.date) -> Iterator[Sequence[str | float | None]]:
    names = list(dict.fromkeys(price.name for each in given.scenarios for price in each.prices))
    yield ["Scenario", "From", *names]
    for each in given.scenarios:
        by_day: dict[int, dict[str, float]] = defaultdict(dict)
        for price in each.prices:
            by_day[price.first_day][price.name] = price.value
        for day, prices in sorted(by_day.items()):
            yield [each.name, (start + dt.timedelta(day)).isoformat(), *map(prices.get, names)]


def _csv(rows: Iterable[Sequence[str | float | None]], decimal_mark: str) -> bytes:
    text, guarded = io.StringIO(), cache(as_text)
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if isinstance(cell, str) else _number(cell, decimal_mark) for cell in row]
        for row in rows
    )
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "replace")


def _number(number: float | None, decimal_mark: str) -> str:
    return "" if number is None else number_text(float(number)).replace(".", decimal_mark)
