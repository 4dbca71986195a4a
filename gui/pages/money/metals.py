"""The metals, their prices by year, and other named figures for formulas."""

import datetime as dt
from functools import partial

from PyQt6.QtWidgets import QGridLayout, QScrollArea, QWidget

from winze.documents import tables
from winze.documents.metals import unsold_grades, with_metal
from winze.documents.prices import is_deck, with_pasted_prices, with_price_by_date
from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import TextSetting, shown
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.pages.editors.table_pages import RuleTable
from winze.gui.pages.money.totals import Totals, total_columns
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Card, Label, button, column, row
from winze.gui.widgets.controls import action, menu_button
from winze.gui.widgets.fields import as_number
from winze.gui.widgets.grid import pasted_rows
from winze.model.findings import InputError
from winze.model.spelling import listed

_DECK_ADVICE = (
    "A price holds until a later row gives another. Type them, or copy a deck from Excel with its "
    "names and years, either way round."
)
_EARNS = "From all the ore, undiscounted, at the first day's prices."


class MetalsTab(RuleTable):
    def __init__(self, session: Session) -> None:
        self.offer = button("", self._add_metals, primary=True)
        super().__init__(session, tables.METALS, self.offer)
        self._session, self._grades = session, list[str]()
        self.paste = button("Paste a deck", self._paste)
        self.deck = SheetEditor(session, tables.PRICES, self.paste, offers_columns=False)
        self.deck.view.takes_block = self._takes_deck
        for editor in self.editor, self.deck:
            editor.search.hide()
        advice = Label(_DECK_ADVICE, "muted", wrap=True)
        self.beside_form.addWidget(Card("Prices by year", advice, self.deck, grow=self.deck), 2)
        self.named = _NamedFigures(session)
        self.below_form.addWidget(self.named)

    def refresh(self) -> None:
        document = self._session.document
        self._grades = unsold_grades(document, number_columns(document))
        self.offer.setText(f"Add from {listed(self._grades)}"[:60].replace("&", "&&"))
        self.offer.setVisible(bool(self._grades))
        self.named.refresh()

    def show_totals(self, totals: Totals) -> None:
        places = dict.fromkeys(("Recovered", "Earns"), "Price")
        self.editor.model.worked_out = total_columns(totals.metals, places, _EARNS)
        self.editor.catch_up()

    def _add_metals(self) -> None:
        session, document, years = self._session, self._session.document, range(0)
        if session.is_open:
            start, days = session.project.start, session.project.horizon_days
            years = range(start.year, (start + dt.timedelta(days - 1)).year + 1)
        for grade in self._grades:
            document = with_metal(document, grade, years)
        session.edit("Add the metals", document)
        session.tell("Now give each metal its recovery and its price.")

    def _takes_deck(self, block: list[list[str]]) -> bool:
        if is_deck(block):
            self._paste()
        return is_deck(block)

    def _paste(self) -> None:
        session = self._session
        try:
            session.edit("Paste prices", with_pasted_prices(session.document, pasted_rows()))
        except InputError as error:
            session.complain("Paste did nothing", error)


class _NamedFigures(Card):
    """The section [prices] of the project file."""

    def __init__(self, session: Session) -> None:
        self._session, self._scroll = session, QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._listed: list[tuple[str, str]] | None = None
        self.fields: dict[str, TextSetting] = {}
        add = button("Add a figure…", self._ask_name)
        super().__init__("Named figures, for formulas", self._scroll, row(add, None))
        self.setFixedSize(320, 200)

    def refresh(self) -> None:
        prices = [(name, _dated(value)) for name, value in self._prices().items()]
        if prices != self._listed:
            self._listed = prices
            self._lay_out(prices)
        for field in self.fields.values():
            field.refresh()

    def add(self, name: str) -> None:
        if name not in self._prices():
            self._set(f"Add {name}", name, 0)

    def vary(self, name: str) -> None:
        """Move it into the table, where it can have a row for each date."""
        session = self._session
        try:
            session.edit(f"Give {name} dates", with_price_by_date(session.document, name))
        except InputError as error:
            session.complain("Correct the project first", error)

    def _set(self, label: str, name: str, figure: float | None) -> None:
        self._session.edit(label, self._session.document.with_setting(("prices", name), figure))

    def _prices(self) -> dict[str, object]:
        prices = self._session.document.setting("prices")
        return prices if isinstance(prices, dict) else {}

    def _lay_out(self, prices: list[tuple[str, str]]) -> None:
        self.fields = {}
        inside, lines = QWidget(), QGridLayout()
        inside.setObjectName("bare")
        for number, (name, dated) in enumerate(prices):
            figure: QWidget = Label(dated, "muted")
            if not dated:
                figure = self.fields[name] = TextSetting(
                    self._session, ("prices", name), as_number, if_empty=0
                )
            choices = [
                action(inside, "Move it to the prices by year", partial(self.vary, name)),
                action(inside, "Remove it", partial(self._set, f"Remove {name}", name, None)),
            ]
            for place, part in enumerate((Label(name), figure, menu_button("", choices))):
                lines.addWidget(part, number, place)
        lines.setColumnStretch(1, 1)
        inside.setLayout(column(lines, None))
        if old := self._scroll.takeWidget():
            old.deleteLater()  # one of its buttons may be what led here
        self._scroll.setWidget(inside)

    def _ask_name(self) -> None:
        dialogs.ask_text(self, "Add a figure", "Its name in formulas, such as diesel", "", self.add)


def _dated(price: object) -> str:
    if not isinstance(price, dict):
        return ""
    return "\n".join(f"{shown(figure)} from {date}" for date, figure in price.items())
