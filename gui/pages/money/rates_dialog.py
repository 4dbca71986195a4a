"""A line's rates for each type, level or zone, as a small table."""

from itertools import pairwise

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QScrollArea, QWidget

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.rates import EACH, Rates, Work, with_rates, work_by
from winze.gui.pages.editors.fields import label_columns, number_columns
from winze.gui.state.session import Session
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Banner, Label, button, column, form, row
from winze.gui.widgets.controls import Choice
from winze.model.analysis.statement import type_among
from winze.model.headings import adds_up, unit_of

_MOST_VALUES = 200
_ADVICE = "Each rate that you give becomes a row of the line. Leave the others empty."


def groupings(document: Document) -> list[str]:
    """The activities' columns that have few enough values to give each a rate."""
    sheet = document.sheet(tables.ACTIVITIES)
    labels = (heading for heading in label_columns(document) if not adds_up(heading))
    return [heading for heading in labels if len(set(sheet.cells(heading))) <= _MOST_VALUES]


def physicals(document: Document) -> list[str]:
    return list(filter(adds_up, number_columns(document)))


class RatesDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, given: Rates | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rates by type, level or zone")
        self._session, document = session, session.document
        self.name, self.banner, self._scroll = QLineEdit(), Banner(), QScrollArea()
        self.name.setPlaceholderText("Such as Development")
        self.per = Choice("What a rate multiplies", self._lay_out)
        self.by = Choice("The column that the rates go by", self._lay_out)
        labels, pers = groupings(document), [*physicals(document), EACH, *number_columns(document)]
        self.by.offer(labels, given.by if given else type_among(labels))
        self.per.offer(dict.fromkeys(pers), given.per if given else None)
        self.name.setText(given.name if given else "")
        self.rates: dict[str, QLineEdit] = {}
        self.capital: dict[str, QCheckBox] = {}
        self._by = self.by.value  # that of the rates on show
        self._scroll.setWidgetResizable(True)
        self.add, cancel = (
            button("Add the rows", self._add, primary=True),
            button("Cancel", self.reject),
        )
        for each in self.add, cancel:
            each.setAutoDefault(False)
        layout = column(
            form(("Line", self.name), ("A rate for each", self.by), ("Per", self.per)),
            *(Label(_ADVICE, "muted", wrap=True), self._scroll, self.banner),
            row(None, self.add, cancel),
            grow=self._scroll,
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(620, 580)
        self._lay_out(dict(given.rates) if given else None)

    def _typed(self) -> dict[str, str]:
        return {value: text for value, line in self.rates.items() if (text := line.text().strip())}

    def _ticked(self) -> frozenset[str]:
        return frozenset(value for value, box in self.capital.items() if box.isChecked())

    def _lay_out(self, typed: dict[str, str] | None = None) -> None:
        """A rate that was given stays on show, even if its work has none of the physical."""
        by, per, ticked = self.by.value, self.per.value, self._ticked()
        typed, self._by = typed or (self._typed() if by == self._by else {}), by
        found = work_by(self._session.document.sheet(tables.ACTIVITIES), by, per)
        found |= {value: Work(0, 0) for value in typed if value not in found}
        self.rates = {value: QLineEdit(typed.get(value, "")) for value in found}
        self.capital = {value: QCheckBox("Capital") for value in found}
        inside, lines, unit = QWidget(), QGridLayout(), unit_of(per)
        inside.setObjectName("bare")
        for number, (value, work) in enumerate(found.items()):
            rate, count = (
                self.rates[value],
                formats.counted(work.activities, "activity", "activities"),
            )
            rate.setAccessibleName(f"The rate for {value}")
            rate.setPlaceholderText(f"per {unit}" if unit else "each" * (per == EACH))
            rate.returnPressed.connect(self.focusNextChild)
            self.capital[value].setChecked(value in ticked)
            self.capital[value].setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            size = count if per == EACH else f"{formats.number(work.amount)} {per} in {count}"
            note = Label(size, "muted" if work.activities else "bad")
            for place, part in enumerate((Label(value), rate, self.capital[value], note)):
                lines.addWidget(part, number, place)
        inside.setLayout(column(lines, None))
        self._scroll.setWidget(inside)
        order = [self.name, self.by, self.per, *self.rates.values(), self.add]
        for first, then in pairwise(order):
            self.setTabOrder(first, then)

    def _add(self) -> None:
        name, session = self.name.text().strip(), self._session
        if not name:
            self.banner.say("Give the line a name, such as Development.", "bad")
            self.name.setFocus()
        elif not self._typed():
            self.banner.say("Give at least one rate.", "bad")
        else:
            line = Rates(name, self.per.value, self.by.value, self._typed(), self._ticked())
            session.edit(f"Add rates for {name}", with_rates(session.document, line))
            self.accept()
