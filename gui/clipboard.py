"""Rows of cells, to and from a spreadsheet by the clipboard."""

import csv
import io
import math
import re
from collections.abc import Iterable

from PyQt6.QtCore import QLocale, QObject
from PyQt6.QtGui import QGuiApplication

from winze.gui.jobs import Errand
from winze.gui.widgets import present

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEGATIVE = re.compile(r"-[\d.,]+(?:[eE][-+]?\d+)?%?")


Rows = Iterable[Iterable[str | float | None]]


def copy_rows(rows: Rows) -> None:
    present(QGuiApplication.clipboard()).setText(_text_of(rows))


class Copier(Errand):
    """Copies a table that is too large to write out on the window's thread."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.succeeded.connect(lambda text: present(QGuiApplication.clipboard()).setText(text))

    def copy(self, rows: Rows) -> None:
        """A generator of rows is run on another thread, so it must touch no widget."""
        self.start(lambda: _text_of(rows))


def _text_of(rows: Rows) -> str:
    """Numbers take the computer's decimal mark, as the spreadsheet expects."""
    mark, text = QLocale().decimalPoint(), io.StringIO()
    for row in rows:
        text.write("\t".join(_cell(cell, mark) for cell in row) + "\n")
    return text.getvalue()


def _cell(cell: str | float | None, mark: str) -> str:
    if cell is None:
        return ""
    if not isinstance(cell, str):
        return f"{round(cell, 6):z.15g}".replace(".", mark) if math.isfinite(cell) else ""
    if cell.lstrip().startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(cell):
        cell = f"'{cell}"
    needs_quotes = cell.startswith('"') or "\t" in cell or "\n" in cell or "\r" in cell
    return '"{}"'.format(cell.replace('"', '""')) if needs_quotes else cell


def pasted_text() -> str:
    return present(QGuiApplication.clipboard()).text().replace("\0", "")


def pasted_rows(text: str | None = None) -> list[list[str]]:
    """What is on the clipboard, as a rectangle of cells. Given its text, any thread may ask."""
    text = pasted_text() if text is None else text
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:  # Excel quotes only the cells that hold a tab or a line break
        rows = [line.split("\t") for line in text.splitlines()]
    width = max(map(len, rows), default=0) or 1
    return [[*map(_unguarded, row), *[""] * (width - len(row))] for row in rows]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
