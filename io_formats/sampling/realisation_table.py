"""The user's own realisations: a row for each scenario and activity, or a column for each."""

import re
from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from winze.io_formats.project.scenario_tables import known_ids, read_scenarios
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.columns import ID, NOTES
from winze.io_formats.tables.cells import CellReader, Conventions, holds_only_text
from winze.io_formats.tables.headings import Field, Layout
from winze.io_formats.tables.table import Column, Table, read_table
from winze.model.columns import is_coordinate
from winze.model.figures import Figures
from winze.model.findings import Finding, InputError
from winze.model.project import Scenario
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_DAYS
from winze.model.spelling import fold
from winze.model.uncertainty.setup import Realisations

_WIDE = Layout(("realisations", "simulations"), (ID, Field("Name", cosmetic=True), NOTES))


def read_realisations(
    source: Realisations, ids: Collection[str], own_column: Callable[[str], str | None]
) -> tuple[list[Scenario], list[Finding]]:
    """`own_column` gives the activities' spelling of a heading, or None if they lack it."""
    conventions = Conventions(decimal_mark=source.decimal_mark)
    table = read_table(source.file, _WIDE if source.column else schema.SCENARIOS.layout)
    scenarios: list[Scenario] = []
    if table.has_bad_header or table.is_blank:
        pass
    elif source.column:
        scenarios = _by_column(
            table, CellReader(table, conventions), ids, source.column, own_column
        )
    else:
        numeric = [c for c in table.others if own_column(c.heading) and not holds_only_text(c)]
        unused = [column for column in table.others if column not in numeric]
        table.warn_of_unused(unused, "It is not one of the activities' columns of numbers")
        quantities = {own_column(column.heading) or "": column for column in numeric}
        scenarios = list(read_scenarios(table, conventions, ids, quantities).values())
    if not table.faults and not any(scenario.weight for scenario in scenarios):
        remedy = "Give a row for each scenario and activity, or a column for each realisation"
        problem = "the table has no realisations"
        table.faults.append(table.heading_finding("empty-file", None, problem, remedy))
    if table.faults:
        raise InputError(table.faults)
    return scenarios, table.warnings


def _by_column(
    table: Table,
    reader: CellReader,
    known: Collection[str],
    name: str,
    own_column: Callable[[str], str | None],
) -> list[Scenario]:
    ids, seen = known_ids(table, reader, known), set[str]()
    for index, id_ in enumerate(ids):
        if not id_:
            table.fault(
                index, table.fields["ID"], "empty-id", "the ID is empty", "Name the activity"
            )
        elif id_ in seen:
            table.fault(index, table.fields["ID"], "repeated-id", "has two rows", "Keep one")
        seen.add(id_)
    columns = _realisation_columns(table, own_column)
    unused = [column for column in table.others if column not in columns]
    table.warn_of_unused(unused, "It is not taken for a realisation")
    least, most = (
        -MAX_AMOUNT if name == "Value" else 0,
        MAX_DAYS if name == "Duration" else MAX_AMOUNT,
    )
    scenarios = []
    for column in columns:
        table.find(column.heading)  # reports a heading that is there twice
        numbers = np.array(reader.numbers(column), dtype=float)
        for index in np.flatnonzero((numbers < least) | (numbers > most))[:5].tolist():
            table.fault(index, column, "bad-scenario", f"cannot be a {name}", "Correct it")
        given = np.flatnonzero(~np.isnan(numbers))
        figures = Figures(tuple(ids[index] for index in given.tolist()), numbers[given])
        scenarios.append(
            Scenario(
                name=column.heading,
                durations=figures if name == "Duration" else {},
                values=figures if name == "Value" else {},
                quantities={} if name in ("Duration", "Value") else {name: figures},
            )
        )
    return scenarios


def _realisation_columns(table: Table, own_column: Callable[[str], str | None]) -> list[Column]:
    """An export often carries more along: the activities' own columns, places, and statistics."""
    columns = [
        column
        for column in table.others
        if any(column.cells)
        and not (own_column(column.heading) or is_coordinate(column.heading))
        and not holds_only_text(column)
    ]
    stems = [re.sub(r"\d+", "#", fold(column.heading)) for column in columns]
    for usual, count in Counter(stems).most_common(1):
        if count > max(len(columns) / 2, 2):
            return [column for column, stem in zip(columns, stems, strict=True) if stem == usual]
    return columns
