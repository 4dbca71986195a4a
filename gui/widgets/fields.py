"""A date that may be left out, and numbers as they are typed."""

import datetime as dt
import re

from PyQt6.QtCore import QDate, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDateEdit, QWidget

from winze.gui.widgets.basics import row

_FIGURE = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3}){2,}(?:\.\d+)?")


def typed_number(text: str, *, percent_is: float = 0.01) -> float | None:
    """None unless it can be read in only one way: 1,500 cannot."""
    figure = text.strip().removesuffix("%").strip()
    figure = figure.replace(",", "") if _THOUSANDS.fullmatch(figure) else figure
    if not _FIGURE.fullmatch(figure):
        return None
    return float(f"{float(figure) * (percent_is if '%' in text else 1):.14g}")


class OptionalDate(QWidget):
    edited = pyqtSignal()  # by the user

    def __init__(self, label: str = "") -> None:
        super().__init__()
        self.is_given, self.field = QCheckBox(label), QDateEdit()
        self.field.setCalendarPopup(True)
        self.field.setKeyboardTracking(False)
        self.field.setDisplayFormat("yyyy-MM-dd")
        self.is_given.toggled.connect(self.field.setEnabled)
        self.is_given.toggled.connect(self.edited)
        self.field.dateChanged.connect(self.edited)
        self.setLayout(row(self.is_given, self.field, None))

    @property
    def date(self) -> dt.date | None:
        return self.field.date().toPyDate() if self.is_given.isChecked() else None

    def show_date(self, date: dt.date | None, otherwise: dt.date) -> None:
        """`otherwise` is offered if the user asks for a date."""
        self.blockSignals(True)
        shown = date or otherwise
        self.field.setDate(QDate(shown.year, shown.month, shown.day))
        self.is_given.setChecked(date is not None)
        self.field.setEnabled(date is not None)
        self.blockSignals(False)
