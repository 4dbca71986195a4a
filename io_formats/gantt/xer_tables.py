"""The tables of an XER file, and the codes and text conventions that they use."""

import html
import re
from collections import defaultdict

from winze.io_formats.gantt.plan import Constraint
from winze.io_formats.gantt.record import Reading, Record
from winze.io_formats.grid import refuse_if_oversized
from winze.io_formats.source_file import refusal
from winze.model.project import LinkType

HEADER = "ERMHDR"
LINK_TYPES = {f"PR_{kind}": kind for kind in LinkType}
AS_LATE_AS_POSSIBLE = "CS_ALAP"
CONSTRAINTS = {
    AS_LATE_AS_POSSIBLE: None,
    "CS_MANDSTART": Constraint.MUST_START,
    "CS_MANDFIN": Constraint.MUST_FINISH,
    "CS_MSO": Constraint.START_ON,
    "CS_MEO": Constraint.FINISH_ON,
    "CS_MSOA": Constraint.START_AFTER,
    "CS_MEOA": Constraint.FINISH_AFTER,
    "CS_MSOB": Constraint.START_BY,
    "CS_MEOB": Constraint.FINISH_BY,
}
SETTINGS_FIELD = "winze Settings"  # a project's user field

_NEWLINE = "\x7f\x7f"
_CURRENCY_CELL = 8  # in the header
_SPREADSHEET_QUOTED = re.compile(r'"(?!")(?:[^"]|"")*"')
_HTML_HEAD = re.compile(r"<head\b.{0,5000}?</head>", re.IGNORECASE | re.DOTALL)
_HTML_BREAK = re.compile(r"<(?:br|/p|/div|/li)\b[^<>]*>", re.IGNORECASE)
_HTML_TAG = re.compile(r"<[^<>]*>")


class XerTables:
    """Rows by table. It notes which tables are asked for, so that the rest can be listed."""

    def __init__(self, reading: Reading, text: str) -> None:
        self._tables: dict[str, list[Record]] = defaultdict(list)
        self._asked: set[str] = set()
        currency = self._parse(reading, text)
        for record in self.rows("CURRTYPE"):
            if record.text("curr_short_name").upper() == currency.upper():
                mark = record.text("decimal_symbol")
                reading.decimal_mark = mark if mark in (".", ",") else None
        reading.date_texts = lambda: (
            cell
            for rows in self._tables.values()
            for record in rows
            for name, cell in record.values.items()
            if "_date" in name
        )

    def rows(self, table: str, *needed: str) -> list[Record]:
        """A table's rows, which must have the `needed` fields."""
        self._asked.add(table)
        rows = self._tables.get(table, [])
        if missing := [name for name in needed if rows and name not in rows[0].values]:
            problem = f"the table {table} has no field {missing[0]}"
            raise refusal(rows[0].reading.file, "missing-column", problem, "Export the file again")
        return rows

    @property
    def unused(self) -> list[str]:
        return [name for name in self._tables if name not in self._asked]

    def _parse(self, reading: Reading, text: str) -> str:
        """Fill the tables, and return the name of the file's currency."""
        path, lines = reading.file, text.count("\n")
        refuse_if_oversized(path, lines, 0, text.count("\t"))
        table, currency, padded = "", "", 0
        fields: list[str] = []
        for number, line in enumerate(text.split("\n"), 1):
            mark, *cells = (_plain(cell) for cell in line.split("\t"))
            mark = mark.upper()
            if mark == "%R" and fields and not any(cells[len(fields) :]):
                padded += len(fields)
                refuse_if_oversized(path, 0, len(fields), padded)
                cells += [""] * (len(fields) - len(cells))  # P6 drops empty cells at the end
                values = dict(zip(fields, cells, strict=False))
                self._tables[table].append(Record(reading, table, values, number))
            elif mark == "%T" and cells:
                table, fields = cells[0].upper(), []
            elif mark == "%F" and table:
                while cells and not cells[-1]:
                    cells.pop()
                fields = [cell.lower() for cell in cells]
            elif mark == HEADER:
                currency = "".join(cells[_CURRENCY_CELL - 1 : _CURRENCY_CELL])
            elif mark == "%E":
                if any(rest.strip() for rest in text.split("\n")[number:]):
                    problem = "there is more after the end mark %E, as if two files were joined"
                    raise refusal(path, "bad-line", problem, "Export one file with both", number)
                return currency
            elif (mark or any(cells)) and number <= lines:
                problem = "the line is not a row of the table above it, or has too many cells"
                remedy = "Take tabs and line breaks out of names and notes, and export again"
                reading.fault("bad-line", problem, remedy, row=number)
        problem = "the file is cut short: it does not end with %E"
        raise refusal(path, "truncated", problem, "Copy or export it again")


def _plain(cell: str) -> str:
    if '"' in cell:
        if _SPREADSHEET_QUOTED.fullmatch(cell):
            cell = cell[1:-1]
        cell = cell.replace('""', '"')
    return cell.replace(_NEWLINE, "\n").strip()


def quoted(text: str) -> str:
    """Text as a cell."""
    return text.replace('"', '""').replace("\n", _NEWLINE)


def text_of_html(markup: str) -> str:
    """The words of a notebook entry."""
    body = _HTML_BREAK.sub("\n", " ".join(_HTML_HEAD.sub("", markup, 1).split()))
    # Python refuses to convert a very long number, such as a damaged &#1234...; may hold.
    return html.unescape(re.sub(r"&#[0-9]{10,}", "", _HTML_TAG.sub("", body))).strip()
