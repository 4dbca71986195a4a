"""A date that may be left out, and numbers as they are typed."""

import datetime as dt
import re

from PyQt6.QtCore import QDate, QLocale, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDateEdit, QWidget

from winze.gui.widgets.basics import row

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+\.\d+|-?[1-9]\d{0,2}(,\d{3}){2,}")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})|-?0,\d+")  # 1,250 could be either


def as_number(text: str) -> object:
    """The text itself if it is no number. 1,500 is one only where the decimal mark is a point."""
    is_grouped = _GROUPED.fullmatch(text) or (
        _THOUSANDS.fullmatch(text) and QLocale().decimalPoint() == "."
    )
    plain = text.replace("," if is_grouped else " ", "")
    plain = plain.replace(",", ".") if _DECIMAL_COMMA.fullmatch(plain) else plain
    if not _PLAIN.fullmatch(plain):
        return text
    number = float(plain)
    return int(number) if abs(number) < 1e15 and number.is_integer() else number


def typed_number(text: str, *, percent_is: float = 0.01) -> float | None:
    """None for 100,200 too, which may be meant as two."""
    number = as_number(digits := text.strip().removesuffix("%").strip())
    if not isinstance(number, int | float) or _THOUSANDS.fullmatch(digits):
        return None
    return float(f"{number * (percent_is if '%' in text else 1):.14g}")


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
