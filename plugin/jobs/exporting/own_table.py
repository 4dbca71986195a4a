"""A schedule in the planner's own CSV file or workbook."""

import datetime as dt
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from winze.io_formats.files.reading import read_bytes, refusal
from winze.io_formats.planner.csv_patch import patched_text
from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.new_file import (
    PLAIN_NUMBER,
    WORKBOOKS,
    Cell,
    Rows,
    new_csv,
    new_workbook,
)
from winze.io_formats.planner.reading import has_durations
from winze.io_formats.planner.sheets import find_sheets
from winze.io_formats.planner.task_rows import TaskRows
from winze.io_formats.schema.vocabulary import ACTIVITIES
from winze.io_formats.tables.cells import Conventions
from winze.io_formats.tables.grid import DateCell, FractionCell, NumberCell, PercentCell, UnitCell
from winze.io_formats.tables.table import split_sheet
from winze.jobs.exporting.entries import Entry
from winze.jobs.exporting.write_back import WriteBack
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import listed

# What a damaged zip, or XML of a shape that the patch does not know, may raise.
_CANNOT_EDIT = ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error


class OwnTable:
    """The tables of activities in one of the planner's files."""

    def __init__(self, reference: Path, profile: ImportMapping, ids: Mapping[str, Entry]) -> None:
        self.path, title = split_sheet(reference)
        self._data, self._profile = read_bytes(self.path), profile
        sheets, _ = find_sheets(self.path, self._data, title, profile)
        usual = Conventions(usual_mark=profile.decimal_mark, usual_order=profile.date_order)
        sheets = [sheet for sheet in sheets if sheet.kind == ACTIVITIES]
        sheets = list(filter(has_durations, sheets)) or sheets
        tables = [TaskRows(ExportTable(sheet, usual), profile) for sheet in sheets]
        self._tables = [rows for rows in tables if any(task.id in ids for task in rows.tasks)]
        self.ids = {task.id for rows in self._tables for task in rows.tasks} & ids.keys()
        self.is_workbook = any(rows.export.table.separator is None for rows in self._tables)
        self.has_dates = any(rows.export.column("Start") for rows in self._tables)
        self.has_durations = any(has_durations(rows.export.sheet) for rows in self._tables)

    def written_back(
        self, to: Path, project: Project, entries: Mapping[str, Entry], decimal_mark: str
    ) -> tuple[bytes, list[Finding]]:
        """The content of `to`, and the warnings. The mark is for a sheet that becomes text."""
        backs = [WriteBack(rows, self._profile, project, entries) for rows in self._tables]
        if faults := [f for rows in self._tables for f in rows.export.faults if _matters(f, rows)]:
            raise InputError(faults)
        notes = []
        with_times = backs[0].needs_times or self._tables[0].export.sheet.is_section
        if any(back.gains_times for back in backs):
            problem = "the dates have gained times of day, because work starts and ends inside days"
            notes.append(
                _note(to, "assumed", problem, "For bare dates, give durations in whole days")
            )
        if absent := [id_ for id_ in entries if id_ not in self.ids]:
            problem = (
                f"{self.path.name} has no row for {len(absent):,} of the "
                f"activities: {listed(absent)}"
            )
            notes.append(
                _note(to, "no-row", problem, "Write each other file too, with --like FILE")
            )
        separator = self._tables[0].export.table.separator
        wants_workbook = to.suffix.lower() in WORKBOOKS
        if separator is not None and not wants_workbook:
            encoding = self._tables[0].export.sheet.encoding
            return patched_text(self._data, encoding, separator, backs[0].edits), notes
        if separator is None and wants_workbook:
            return self._patched_workbook(to, backs, notes), notes
        sheets = {
            rows.export.sheet.title: _converted(rows, back)
            for rows, back in zip(self._tables, backs, strict=True)
        }
        if wants_workbook:
            return new_workbook(sheets, with_times), notes
        title, first = next(iter(sheets.items()))
        problem = f"a CSV file holds only the sheet {title} of {self.path.name}"
        notes.append(
            _note(to, "unused-sheet", problem, "For the whole workbook, write an .xlsx file")
        )
        return new_csv(first, with_times, decimal_mark), notes

    def _patched_workbook(
        self, to: Path, backs: Sequence[WriteBack], notes: list[Finding]
    ) -> bytes:
        # openpyxl is slow to import
        from winze.io_formats.planner.workbook_patch import Workbook, WouldNotSurviveError

        parts = (rows.export.sheet.part or "" for rows in self._tables)
        with_macros = to.suffix.lower() == ".xlsm"
        try:
            book = Workbook(self._data)
            book.patch(
                {part: b.edits for part, b in zip(parts, backs, strict=True)}, backs[0].needs_times
            )
            if book.has_formulas:
                problem = (
                    "formulas that use the dates keep their old results until it is calculated"
                )
                remedy = "Excel does that on opening; in LibreOffice, press Ctrl+Shift+F9"
                notes.append(_note(to, "stale-formulas", problem, remedy))
            if book.has_queries:
                problem = "the table comes from a query, and refreshing it puts the old dates back"
                remedy = "Take the dates into your planning tool before you refresh"
                notes.append(_note(to, "query-table", problem, remedy))
            if book.has_macros and not with_macros:
                problem = "an .xlsx file cannot hold the workbook's macros"
                notes.append(
                    _note(to, "unused-setting", problem, "To keep them, write an .xlsm file")
                )
            return book.content(with_macros)
        except WouldNotSurviveError as error:
            raise refusal(self.path, "cannot-write-back", *error.args) from error
        except _CANNOT_EDIT as error:
            problem = "the workbook is damaged, or is laid out in a way that winze cannot edit"
            remedy = "Save it again in Excel, and name that file with --like"
            raise refusal(self.path, "bad-workbook", problem, remedy) from error


def _matters(fault: Finding, rows: TaskRows) -> bool:
    """A doubt about a number is no reason to withhold the dates."""
    roles = rows.export.sheet.roles
    headings = rows.id_column.heading, *map(roles.heading, ("Start", "Finish"))
    return fault.column in (None, *headings) and fault.code != "uncalculated-formula"


def _note(file: Path, code: str, problem: str, remedy: str) -> Finding:
    return Finding(code=code, file=file, problem=problem, remedy=remedy)


def _converted(rows: TaskRows, back: WriteBack) -> Rows:
    """The planner's rows with the edits, as numbers, dates and text for another kind of file."""
    export, edits = rows.export, back.edits
    width = edits.width + len(edits.new_headings)
    typed = {} if export.table.separator is None else _numbers(rows)
    converted: list[list[Cell]] = []
    for row, cells in (export.sheet.whole or export.sheet.grid).rows:
        converted += [[] for _ in range(row - 1 - len(converted))]
        line: list[Cell] = list(map(_typed, cells))
        if edits.section is None or row in edits.section:
            line = line[:width] + [None] * (width - len(cells))
        for column, content in (typed.get(row, {}) | edits.cells.get(row, {})).items():
            line[column] = content
        converted.append(line)
    return converted


def _numbers(rows: TaskRows) -> dict[int, dict[int, Cell]]:
    """By row and column, the cells of a text file that are amounts, with no unit of time."""
    export, found = rows.export, defaultdict[int, dict[int, Cell]](dict)
    raw = dict(export.sheet.grid.rows)
    for heading, column in export.columns.items():
        if export.is_numeric(column):
            at = export.sheet.headings.index(heading)
            with export.table.tentatively():
                numbers = export.reader.numbers(column)
            for row, cell, number in zip(export.table.rows, column.cells, numbers, strict=True):
                is_label = cell.isdigit() and not PLAIN_NUMBER.fullmatch(cell)
                if number is not None and raw[row][at] == cell and not is_label:
                    found[row][at] = number
    return found


def _typed(cell: str) -> Cell:
    if isinstance(cell, DateCell):
        return dt.datetime.fromisoformat(cell)
    if isinstance(cell, UnitCell):
        return f"{cell} {cell.unit}"
    if isinstance(cell, FractionCell | PercentCell):
        return f"{float(cell) * (100 if isinstance(cell, FractionCell) else 1):.12g}%"
    return (
        float(cell) if isinstance(cell, NumberCell) and PLAIN_NUMBER.fullmatch(cell) else str(cell)
    )
