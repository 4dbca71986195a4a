"""The pages of the project's settings, and of its value formula and prices."""

from collections import defaultdict
from functools import partial
from typing import cast

from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import (
    QDialog,
    QGridLayout,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QWidget,
)

from winze.documents import tables
from winze.documents.prices import with_price_by_date
from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import (
    ChoiceSetting,
    SettingField,
    TextSetting,
    field_for,
    shown,
)
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, Label, button, column, form, present, row
from winze.gui.widgets.fields import as_number
from winze.io_formats.schema.settings import (
    HORIZON,
    OBJECTIVE,
    OBJECTIVE_QUANTITY,
    SETTINGS,
)
from winze.model.findings import Finding, InputError

_FORMULA_ADVICE = (
    "It works out each activity's value from its columns and the prices below, with + - * /, "
    "min, max, abs and if(test, a, b). Left empty, the column Value is used as it is."
)
_DECK_ADVICE = "Each price holds from its row's date until a later row gives another."


class SettingsBase(Page):
    """Keeps its fields as the document has them, and shows the project file's faults."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.banner = Banner()
        self.fields: dict[str, SettingField] = {}
        session.document_changed.connect(self.invalidate)
        session.checked.connect(self.invalidate)

    def refresh(self) -> None:
        for field in self.fields.values():
            field.refresh()
        faults = [f for f in self.session.faults if f.file in (self.session.path, None)]
        self.banner.say(
            "\n".join(str(fault).partition(": ")[2] or str(fault) for fault in faults[:3]), "bad"
        )

    def show_finding(self, finding: Finding) -> None:
        words = finding.problem.replace(",", " ").split()
        for word in (word for word in reversed(words) if word in self.fields):
            self.fields[word].setFocus()


class SettingsPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._ends = Label("", "muted")
        rows: dict[str, list[tuple[str, QWidget]]] = defaultdict(list)
        for setting in (each for each in SETTINGS if each.card):
            field = self.fields[setting.key] = field_for(session, setting)
            rows[setting.card].append((setting.label, field))
            rows[setting.card] += [("", self._ends)] * (setting is HORIZON)
        cards = {title: Card(title, form(*own, width=150)) for title, own in rows.items()}
        left = [cards.pop(setting.card) for setting in (HORIZON, OBJECTIVE)]
        as_text = button("Edit the project file as text…", self._edit_text)
        halves = row(column(*left, None), column(*cards.values(), row(None, as_text), None))
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        self.setLayout(column(self.banner, halves, grow=halves))

    def refresh(self) -> None:
        session = self.session
        aim, quantity = (
            cast("ChoiceSetting", self.fields[each.key]) for each in (OBJECTIVE, OBJECTIVE_QUANTITY)
        )
        quantity.offer({"None": None} | {name: name for name in number_columns(session.document)})
        super().refresh()
        quantity.setEnabled(aim.currentIndex() == 1)
        ends = ""
        if session.is_open and not session.faults:
            days = session.project.horizon_days
            ends = f"Until {formats.date(session.project, days - 1)}: {days / 365.25:.1f} years."
        self._ends.setText(ends)

    def _edit_text(self) -> None:
        dialogs.present_dialog(_TextDialog(self, self.session))


class _TextDialog(QDialog):
    """For what has no field, such as a mistyped key or the name of a table's file."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle(session.document.path.name)
        self._session = session
        self.text, self.banner = QPlainTextEdit(session.document.text), Banner()
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = row(
            None, button("Apply", self.apply, primary=True), button("Cancel", self.reject)
        )
        layout = column(self.banner, self.text, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(760, 520)

    def apply(self) -> None:
        try:
            document = self._session.document.with_text(self.text.toPlainText())
        except InputError as error:
            self.banner.say(str(error), "bad")
        else:
            self._session.edit("Edit the project file", document)
            self.accept()


class PricesPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        hint = "[Ore Tonnes] * Grade / 31.1035 * gold - Cost"
        self.formula = self.fields["value"] = TextSetting(session, "value", hint=hint)
        insert, self._names = QPushButton("Insert"), QMenu(self)
        insert.setMenu(self._names)
        self._names.aboutToShow.connect(self._list_names)
        self._total = Label("", "muted")
        formula = Card(
            "Value formula",
            *(Label(_FORMULA_ADVICE, "muted", wrap=True), row(self.formula, insert), self._total),
        )
        self._listed: list[tuple[str, str]] | None = None
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        add = button("Add a price…", self._ask_name)
        prices = Card("Prices", self._scroll, row(add, None), grow=self._scroll)
        prices.setFixedWidth(430)
        self.deck = SheetEditor(session, tables.PRICES)
        self.deck.search.hide()
        deck = Card(
            "Prices by date", Label(_DECK_ADVICE, "muted", wrap=True), self.deck, grow=self.deck
        )
        below = row(prices, deck)
        self.setLayout(column(self.banner, formula, below, grow=below))

    def refresh(self) -> None:
        session, prices = self.session, self._prices()
        listed = [(name, _dated(value)) for name, value in prices.items()]
        if listed != self._listed:
            self._listed = listed
            self._list_prices(listed)
        super().refresh()
        total = ""
        if session.is_open and not session.faults:
            values = [a.value for a in session.project.activities if not a.purchase]
            earning = [value for value in values if value > 0]
            total = f"{formats.counted(len(earning), 'activity earns', 'activities earn')} "
            total += f"{formats.money(sum(earning))}, and the others cost "
            total += f"{formats.money(sum(earning) - sum(values))}, at the first day's prices."
        self._total.setText(total)

    def show_finding(self, finding: Finding) -> None:
        if self.session.document.table_of(finding):
            self.deck.show_finding(finding)
        else:
            self.formula.setFocus()
            super().show_finding(finding)

    def add_price(self, name: str) -> None:
        if name not in self._prices():
            self.session.edit(
                f"Add {name}", self.session.document.with_setting(("prices", name), 0)
            )

    def vary(self, name: str) -> None:
        """Move a price into the table, where it can have a row for each date."""
        try:
            self.session.edit(f"Give {name} dates", with_price_by_date(self.session.document, name))
        except InputError as error:
            self.session.complain("Correct the project first", error)

    def _remove(self, name: str) -> None:
        self.session.edit(
            f"Remove {name}", self.session.document.with_setting(("prices", name), None)
        )

    def _prices(self) -> dict[str, object]:
        prices = self.session.document.setting("prices")
        return prices if isinstance(prices, dict) else {}

    def _list_prices(self, prices: list[tuple[str, str]]) -> None:
        self.fields = {"value": self.formula}
        inside, lines = QWidget(), QGridLayout()
        inside.setObjectName("bare")
        for number, (name, dated) in enumerate(prices):
            figure: QWidget = Label(dated, "muted")
            if not dated:
                figure = self.fields[name] = TextSetting(
                    self.session, ("prices", name), as_number, if_empty=0
                )
            vary = button("By date", partial(self.vary, name))
            vary.setToolTip("Move it to the table, to give it a figure for each date")
            for place, part in enumerate(
                (Label(name), figure, vary, button("Remove", partial(self._remove, name)))
            ):
                lines.addWidget(part, number, place)
        lines.setColumnStretch(1, 1)
        inside.setLayout(column(lines, None))
        if old := self._scroll.takeWidget():
            old.deleteLater()  # one of its buttons may be what led here
        self._scroll.setWidget(inside)

    def _list_names(self) -> None:
        self._names.clear()
        dated = self.session.document.sheet(tables.PRICES).headings[1:]
        for names in number_columns(self.session.document), [*self._prices(), *dated]:
            self._names.addSeparator()
            for name in names:
                action = present(self._names.addAction(name.replace("&", "&&")))
                action.triggered.connect(partial(self._insert, name))

    def _insert(self, name: str) -> None:
        self.formula.setFocus()
        self.formula.deselect()
        self.formula.insert(name if name.isidentifier() else f"[{name}]")

    def _ask_name(self) -> None:
        dialogs.ask_text(
            self, "Add a price", "Its name in the formula, such as gold", "", self.add_price
        )


def _dated(price: object) -> str:
    if not isinstance(price, dict):
        return ""
    return "\n".join(f"{shown(figure)} from {date}" for date, figure in price.items())
