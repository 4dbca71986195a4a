"""Rows of texts and numbers, put on the clipboard for a spreadsheet."""

import math
from collections.abc import Iterable

from PyQt6.QtCore import QLocale
from PyQt6.QtGui import QGuiApplication

from winze.gui.widgets import present


def copy_rows(rows: Iterable[Iterable[str | float]]) -> None:
    """Numbers take the computer's decimal mark, as the spreadsheet expects."""
    mark = QLocale().decimalPoint()
    lines = ("\t".join(_cell(cell, mark) for cell in row) for row in rows)
    present(QGuiApplication.clipboard()).setText("".join(f"{line}\n" for line in lines))


def _cell(cell: str | float, mark: str) -> str:
    if not isinstance(cell, str):
        return f"{round(cell, 6):z.15g}".replace(".", mark) if math.isfinite(cell) else ""
    text = " ".join(cell.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@", '"')) else text
