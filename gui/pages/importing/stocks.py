"""Asks what the stockpiles hold, since ore that has been mined leaves the export."""

from PyQt6.QtWidgets import QGridLayout, QLineEdit, QWidget

from winze.gui.widgets.basics import Card, Label, row
from winze.jobs.importing.next_month import OPENING, Stocks


class StocksCard(Card):
    def __init__(self) -> None:
        self._sheet = QWidget()
        super().__init__("", self._sheet)
        self.body.setSpacing(2)
        self.fields: dict[str, dict[str, QLineEdit]] = {}
        self.hide()

    def offer(self, stocks: Stocks, quantity: str) -> None:
        grid, self.fields = QGridLayout(), {}
        grid.setVerticalSpacing(3)
        for line, (pile, cells) in enumerate(stocks.items()):
            grid.addWidget(Label(pile), line, 0)
            for place, (heading, cell) in enumerate(cells.items()):
                name = quantity if heading == OPENING else heading
                field = self.fields.setdefault(pile, {})[heading] = QLineEdit(cell)
                field.setAccessibleName(f"{pile}: {name}")
                field.setPlaceholderText("Empty" * (heading == OPENING))
                field.setFixedWidth(100)
                grid.addWidget(Label(f"   {name}", "muted"), line, 2 * place + 1)
                grid.addWidget(field, line, 2 * place + 2)
        sheet = QWidget()
        sheet.setLayout(row(grid, None))
        self.body.replaceWidget(self._sheet, sheet)
        self._sheet.hide()
        self._sheet.deleteLater()
        self._sheet = sheet

    def ask_for(self, day: object) -> None:
        """With no day, there is nothing to ask."""
        self.heading.setText(f"What did the stockpiles hold on {day}?")
        self.heading.show()
        self.setVisible(bool(day and self.fields))

    @property
    def stocks(self) -> Stocks:
        return {pile: {h: f.text() for h, f in own.items()} for pile, own in self.fields.items()}
