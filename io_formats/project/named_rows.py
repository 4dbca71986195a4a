"""What the tables of costs, metals and destinations share: rows that go together by name."""

from collections.abc import Iterable

from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.table import Table
from winze.model.spelling import fold


def row_names(table: Table, reader: CellReader) -> list[str]:
    """Each row's Name, spelled as in the first row that has it."""
    column, firsts = table.column("Name"), dict[str, str]()
    names = [firsts.setdefault(fold(name), name) for name in reader.texts(column)]
    for index in (index for index, name in enumerate(names) if not name):
        table.fault(index, column, "empty-cell", "the name is empty", "Give every row its name")
    return names


def inherit(table: Table, names: list[str], but: Iterable[str]) -> None:
    """Fill each empty cell from the first row of its name."""
    firsts = {name: index for index, name in reversed(list(enumerate(names)))}
    for field in table.fields.keys() - set(but):
        cells = table.fields[field].cells
        table.fields[field].cells = [
            cell or cells[firsts[name]] for cell, name in zip(cells, names, strict=True)
        ]


def destinations_at(
    table: Table, reader: CellReader, known: Iterable[str]
) -> list[tuple[str, ...]]:
    """The column At. A name that is no destination is left as typed, for validation to report."""
    spellings = {fold(name): name for name in known}
    return [
        tuple(spellings.get(fold(name), name.strip()) for name in text.split("|") if name.strip())
        for text in reader.texts(table.column("At"))
    ]
