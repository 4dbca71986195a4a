"""The tables that [uncertainty] names: scenarios, their prices, and tolerances."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.io_formats.project import price_table
from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.project_file import UncertaintySection
from winze.io_formats.schema.columns import UNCERTAINTY_TABLES
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Column, Table
from winze.io_formats.tables.writer import csv_content, number_text
from winze.model.columns import Floats
from winze.model.figures import Figures
from winze.model.project import WORST_SHARE, Price, Project, Scenario, Uncertainty
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_DAYS
from winze.model.spelling import IdFinder, closest, fold, suggest

_MOST_FAULTS = 200  # of one kind: past these the file is the wrong one


class ScenarioTables:
    """Make it before the activities are read: it decides which of their columns are numbers."""

    def __init__(
        self, tables: Mapping[str, Table], conventions: Conventions, columns: ActivityColumns
    ) -> None:
        self._tables = {name: t for name, t in tables.items() if name in UNCERTAINTY_TABLES}
        self._conventions = conventions
        self._quantities: dict[str, Column] = {}
        if (table := tables.get("scenarios")) and columns.table:
            self._claim_quantities(table, columns)

    def read(
        self,
        section: UncertaintySection,
        ids: Collection[str],
        years: price_table.Years,
        used: Collection[str],
    ) -> Uncertainty:
        """What the tables say of the activities with these `ids`."""
        scenarios: dict[str, Scenario] = {}
        if table := self._usable("scenarios"):
            scenarios = read_scenarios(table, self._conventions, ids, self._quantities)
        is_empty = "scenarios" in self._tables and not scenarios  # prices must not hide that
        if not is_empty and (table := self._usable("scenario_prices")):
            paths = self._prices(table, years, used, list(scenarios))
            for name, prices in paths.items():
                scenarios[name] = replace(scenarios.get(name, Scenario(name=name)), prices=prices)
        table = self._usable("tolerances")
        return Uncertainty(
            scenarios=tuple(scenarios.values()),
            tolerances=self._tolerances(table, ids) if table else {},
            **section.attributes,
        )

    def _usable(self, name: str) -> Table | None:
        table = self._tables.get(name)
        return table if table and not table.layout.lacking(table.fields) else None

    def _claim_quantities(self, table: Table, columns: ActivityColumns) -> None:
        unused = []
        for column in table.others:
            own = columns.find(column.heading)
            if own and own.match is None and (name := columns.as_quantity(column.heading)):
                table.find(column.heading)  # reports a heading that is there twice
                self._quantities[name] = column
            else:
                unused.append(column)
        remedy = "A scenario changes Duration, Value, and the activities' other columns of numbers"
        table.warn_of_unused(unused, remedy)

    def _prices(
        self,
        table: Table,
        years: price_table.Years,
        used: Collection[str],
        known: list[str],
    ) -> dict[str, tuple[Price, ...]]:
        reader = CellReader(table, self._conventions)
        rows = _rows_by_scenario(table, reader)
        by_row: dict[int | None, list[Price]] = defaultdict(list)
        for price in price_table.read_prices(table, reader, years, used, ()).prices:
            by_row[price.row].append(price)
        strangers = rows.keys() - known if known else set()  # prices alone may make the scenarios
        for name in sorted(strangers)[:_MOST_FAULTS]:
            remedy = suggest(closest(name, known[:500]), "Add it to the scenarios table")
            column, problem = table.fields["Scenario"], "is not a scenario"
            table.fault(rows[name][0], column, "unknown-scenario", problem, remedy)
        return {
            name: tuple(price for index in indices for price in by_row[table.rows[index]])
            for name, indices in rows.items()
        }

    def _tolerances(self, table: Table, known: Collection[str]) -> dict[str, float]:
        reader = CellReader(table, self._conventions)
        ids = known_ids(table, reader, known)
        days = _numbers(table, reader, table.fields["Tolerance"], 0, MAX_DAYS)
        table.warn_of_others()
        once = _first_rows(table, ids, range(len(ids)), days[:, None])
        return {ids[index]: float(days[index]) for index in once if not np.isnan(days[index])}


def read_scenarios(
    table: Table, conventions: Conventions, known: Collection[str], columns: Mapping[str, Column]
) -> dict[str, Scenario]:
    """The scenarios by name. `columns` are the table's further ones, by the quantity of each."""
    reader = CellReader(table, conventions)
    rows, ids = _rows_by_scenario(table, reader), known_ids(table, reader, known)
    durations = _numbers(table, reader, table.fields.get("Duration"), 0, MAX_DAYS)
    values = _numbers(table, reader, table.fields.get("Value"))
    quantities = {name: _numbers(table, reader, c) for name, c in columns.items()}
    chances = _weights(table, reader, rows)
    shared: dict[tuple[str, ...], tuple[str, ...]] = {}
    figured = np.column_stack([durations, values, *quantities.values()])

    def figures(numbers: Floats, indices: list[int]) -> Figures:
        given = np.array(indices, dtype=np.int64)[~np.isnan(numbers[indices])]
        named = tuple([ids[index] for index in given.tolist()])
        return Figures(shared.setdefault(named, named), numbers[given])

    scenarios = {}
    for name, indices in rows.items():
        once = _first_rows(table, ids, indices, figured)
        changed = {q: figures(numbers, once) for q, numbers in quantities.items()}
        scenarios[name] = Scenario(
            name=name,
            weight=chances[name],
            durations=figures(durations, once),
            values=figures(values, once),
            quantities={q: numbers for q, numbers in changed.items() if numbers},
        )
    return scenarios


def _rows_by_scenario(table: Table, reader: CellReader) -> dict[str, list[int]]:
    column, rows = table.fields["Scenario"], defaultdict(list)
    for index, name in enumerate(reader.texts(column)):
        rows[name].append(index)
    for index in rows.pop("", [])[:_MOST_FAULTS]:
        remedy = "Name the scenario in every row"
        table.fault(index, column, "empty-cell", "the scenario is empty", remedy)
    spellings: dict[str, str] = {}
    for name, indices in rows.items():
        if (first := spellings.setdefault(fold(name), name)) != name:
            problem = f"counts as another scenario than {first!r}"
            remedy = "If they are one, spell it one way"
            table.warn(indices[0], column, "several-spellings", problem, remedy)
    return dict(rows)


def known_ids(table: Table, reader: CellReader, known: Collection[str]) -> list[str]:
    """Each row's ID, as the activities' own string; "" where there is none to use."""
    column, own, finder = table.fields["ID"], {id_: id_ for id_ in known}, IdFinder(known)
    typed = reader.texts(column)
    ids = [own.get(id_, "") for id_ in typed]
    told: set[str] = set()
    for index in (index for index, id_ in enumerate(ids) if not id_ and known):
        if typed[index] and typed[index] not in told and len(told) < _MOST_FAULTS:
            told.add(typed[index])
            remedy = suggest(finder.near(typed[index]), "Correct the ID, or delete its rows")
            table.fault(index, column, "unknown-activity", "is not in the project", remedy)
    return ids


def _numbers(
    table: Table,
    reader: CellReader,
    column: Column | None,
    least: float = -MAX_AMOUNT,
    most: float = MAX_AMOUNT,
) -> Floats:
    """NaN for a cell that is empty or at fault."""
    numbers = np.array(reader.numbers(column, dash_is_zero=least < 0), dtype=float)
    wrong = np.flatnonzero((numbers < least) | (numbers > most))
    for index in wrong[:_MOST_FAULTS].tolist() if column else ():
        assert column
        if numbers[index] < 0 <= least:
            table.fault(index, column, "negative-number", "is negative", "Give 0 or more")
        else:
            table.fault(index, column, "too-large", "is too large", "Check the number and its unit")
    numbers[wrong] = np.nan
    return numbers


def _first_rows(table: Table, ids: list[str], indices: Sequence[int], figures: Floats) -> list[int]:
    """One row for each activity. A row with no ID may give only its scenario's weight."""
    column, first = table.fields["ID"], dict[str, int]()
    for index in indices:
        if not ids[index]:
            if not column.cells[index] and not np.isnan(figures[index]).all():
                table.fault(index, column, "empty-id", "the ID is empty", "Name the activity")
        elif (other := first.setdefault(ids[index], index)) != index and not np.array_equal(
            figures[index], figures[other], equal_nan=True
        ):
            problem = f"has other figures in row {table.rows[other]}"
            table.fault(index, column, "repeated-id", problem, "Keep one of the rows")
    return list(first.values())


def _report_odd_weights(table: Table, column: Column) -> None:
    """The column is read as a lag is, for its percentages, and would otherwise take `2d`."""
    odd = {
        cell for cell in set(column.cells) if cell and not parse_number(cell.rstrip("% ")).readings
    }
    for index in [n for n, cell in enumerate(column.cells) if cell in odd][:_MOST_FAULTS]:
        table.fault(index, column, "bad-weight", "is not a weight", "Write it like 0.2 or 20%")


def _weights(table: Table, reader: CellReader, rows: Mapping[str, list[int]]) -> dict[str, float]:
    """Any one row of a scenario may give its weight."""
    column = table.fields.get("Weight")
    if column is not None:
        _report_odd_weights(table, column)
    numbers, found = _numbers(table, reader, column, 0), {}
    if column is None or np.isnan(numbers).all():
        return dict.fromkeys(rows, 1.0)
    for name, indices in rows.items():
        given = np.array(indices)[~np.isnan(numbers[indices])]
        found[name] = float(numbers[given[0]]) if len(given) else 1.0
        if not any(column.cells[index] for index in indices):
            problem = f"scenario {name} has no weight, but others have"
            remedy = "Give every scenario one, or none to make them equally likely"
            table.fault(indices[0], column, "bad-weight", problem, remedy)
        for index in given[numbers[given] != found[name]][:1].tolist():
            problem = f"is not the weight that row {table.rows[given[0]]} gives scenario {name}"
            table.fault(index, column, "bad-weight", problem, "Give a scenario one weight")
    if (total := math.fsum(found.values())) and not math.isclose(total, 1, abs_tol=1e-6):
        problem = f"the weights add up to {total:.6g}, so each is divided by that"
        remedy = "If they are chances, check them"
        table.warnings.append(
            table.heading_finding("weights-scaled", column.heading, problem, remedy)
        )
    return found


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
    return {
        name: csv_content(rows, number=lambda n: number_text(n).replace(".", decimal_mark))
        for name, rows in tables.items()
    }


def uncertainty_settings(given: Uncertainty) -> dict[str, str | float]:
    """The keys of the section, with the tables under their usual names."""
    days = float(given.tolerance_days)
    settings: dict[str, str | float] = {"scenarios": UNCERTAINTY_TABLES["scenarios"].file}
    if any(scenario.prices for scenario in given.scenarios):
        settings["scenario_prices"] = UNCERTAINTY_TABLES["scenario_prices"].file
    settings["tolerance_days"] = days if days % 1 else int(days)
    if given.tolerances:
        settings["tolerances"] = UNCERTAINTY_TABLES["tolerances"].file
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
