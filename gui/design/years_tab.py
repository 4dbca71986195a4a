"""A design's years: money, metal, and how much of each limit is used."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from winze.designing.result import DesignResult
from winze.gui import formats, theme
from winze.gui.widgets import Label, column, present
from winze.model.design.keys import KEYS
from winze.model.design.settings import LimitName
from winze.model.design.totals import year_totals

_NEARLY_FULL = 0.95


class YearsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        present(self.table.horizontalHeader()).setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        present(self.table.horizontalHeader()).setMinimumSectionSize(72)
        present(self.table.verticalHeader()).setDefaultSectionSize(24)
        note = Label("Bold figures use 95% or more of their limit.", "muted")
        layout = column(self.table, note, grow=self.table)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def show_result(self, result: DesignResult) -> None:
        if result.design is None:
            return
        totals, limits = year_totals(result.problem, result.design), result.problem.settings.limits
        lines = {
            "Cash": [formats.money(total.cash) for total in totals],
            "Discounted": [formats.money(total.discounted) for total in totals],
            "Mill grade": [formats.number(total.grade) for total in totals],
        }
        table = self.table
        table.clear()
        table.setColumnCount(len(totals) + 1)
        table.setRowCount(len(lines) + len(LimitName))
        table.setHorizontalHeaderLabels(["Limit", *(f"Year {total.year}" for total in totals)])
        for number, texts in enumerate(lines.values()):
            for place, text in enumerate(texts, 1):
                table.setItem(number, place, _item(text))
        names = list(lines)
        for key in (key for key in KEYS if key.section == "limits"):
            limit, number = LimitName(key.name), len(names)
            unit = {"metres": ", m", "tonnes": ", t"}.get(key.meaning[:6], "")
            names.append(key.label + unit)
            cap = limits.get(limit)
            table.setItem(number, 0, _item(formats.number(cap)))
            for total in totals:
                is_full = cap is not None and total.used[limit] >= _NEARLY_FULL * cap
                table.setItem(
                    number, total.year, _item(formats.number(total.used[limit], 0), is_full)
                )
        table.setVerticalHeaderLabels(names)


def _item(text: str, is_full: bool = False) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    if is_full:
        font = item.font()
        font.setBold(True)
        item.setFont(font)
        item.setBackground(QColor(theme.colours().warning_wash))
    return item
