"""The cells to be changed in one table, whatever kind of file holds it."""

import datetime as dt
import re
from collections.abc import Container
from dataclasses import dataclass, field

from winze.io_formats.exports.date_style import DateStyle

Content = str | float | dt.datetime | None  # None empties a cell

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767


def cell_text(text: str) -> str:
    """As much of a text as a worksheet's cell can hold."""
    return _NOT_IN_XML.sub(" ", text[:_LONGEST_TEXT])


@dataclass(slots=True)
class Edits:
    """Rows are numbered as in a spreadsheet, and columns from 0."""

    header_row: int
    width: int  # the columns from here on are new
    cells: dict[int, dict[int, Content]] = field(default_factory=dict)  # by row, then column
    styles: dict[int, DateStyle] = field(default_factory=dict)  # of the columns of dates
    start_column: int | None = None  # whose look a new date takes
    finish_column: int | None = None
    section: Container[int] | None = None  # the table's rows, where the file holds other tables
    _texts: dict[tuple[int, dt.datetime], str] = field(default_factory=dict)

    @property
    def new_headings(self) -> list[str]:
        header = self.cells.get(self.header_row, {})
        return [str(header[column]) for column in sorted(header) if column >= self.width]

    def put(self, row: int, column: int, content: Content) -> None:
        self.cells.setdefault(row, {})[column] = content

    def add_column(self, heading: str) -> int:
        column = self.width + len(self.new_headings)
        self.put(self.header_row, column, heading)
        return column

    def text(self, column: int, content: Content) -> str:
        if isinstance(content, dt.datetime):
            if (column, content) not in self._texts:
                self._texts[column, content] = self.styles[column].text(content)
            return self._texts[column, content]
        return "" if content is None else str(content)
