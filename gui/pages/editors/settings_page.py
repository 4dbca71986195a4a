"""The pages of the project's settings, and of its value formula and prices."""

from functools import partial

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

from winze.documents import edits, tables
from winze.documents.records import WEEKDAYS
from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import (
    ChoiceSetting,
    FlagSetting,
    Setting,
    TextSetting,
    as_date,
    as_number,
    as_share,
    shown,
    shown_as_percent,
)
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, Label, button, column, form, present, row
from winze.model.findings import Finding, InputError
from winze.model.project import Cash, Objective

_AIMS = {
    "The highest NPV": "npv",
    "The most of a quantity": "quantity",
    "The shortest time": "shortest time",
    "The least miss of soft limits": "deviation",
}
_MONTHS = "January February March April May June July August September October November December"
_CASH = {"When it finishes": str(Cash.FINISH), "Day by day, as it is done": str(Cash.AS_DONE)}
_MARKS = {"As each table shows": None, "Point: 1,250.5": ".", "Comma: 1.250,5": ","}
_ORDERS = {"As each table shows": None, "Day first": "day-first", "Month first": "month-first"}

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
        self.fields: dict[str, Setting] = {}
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

    def card(self, title: str, *rows: tuple[str, Setting | Label]) -> Card:
        for _, field in rows:
            if not isinstance(field, Label):
                self.fields[field.key if isinstance(field.key, str) else field.key[-1]] = field
        return Card(title, form(*rows, width=150))


class SettingsPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._ends = Label("", "muted")
        self._quantity = ChoiceSetting(session, "objective_quantity", {})
        months = {name: name for name in _MONTHS.split()}
        project = self.card(
            "Project",
            ("Name", TextSetting(session, "name")),
            ("First day", TextSetting(session, "start", as_date, hint="yyyy-mm-dd")),
            ("Horizon in days", TextSetting(session, "horizon_days", as_number)),
            ("", self._ends),
        )
        aim = self.card(
            "Aim",
            (
                "Search for",
                ChoiceSetting(
                    session, "objective", _AIMS, lambda p: [*Objective].index(p.objective)
                ),
            ),
            ("The quantity", self._quantity),
            (
                "Dead ends",
                FlagSetting(session, "keep_dead_ends", "Do fill, vent raises and the like"),
            ),
            ("Fill within", TextSetting(session, "fill_within_days", as_number, hint="30 days")),
            (
                "Other such work within",
                TextSetting(session, "support_within_days", as_number, hint="90 days"),
            ),
            (
                "",
                Label(
                    "Otherwise work that only costs, and leads to nothing that earns, is left out.",
                    "muted",
                    wrap=True,
                ),
            ),
        )
        money = self.card(
            "Money",
            (
                "Discount rate a year",
                TextSetting(session, "discount_rate", as_share, shown_as_percent),
            ),
            (
                "An activity's value falls",
                ChoiceSetting(session, "cash", _CASH, lambda p: p.cash != Cash.FINISH),
            ),
            ("Fixed cost a day", TextSetting(session, "daily_cost", as_number, hint="0")),
            ("Days in a year", TextSetting(session, "days_per_year", as_number, hint="365")),
        )
        periods = self.card(
            "Periods",
            (
                "A week starts on",
                ChoiceSetting(
                    session, "week_starts", {d: d for d in WEEKDAYS}, lambda p: p.first_weekday
                ),
            ),
            (
                "The fiscal year starts in",
                ChoiceSetting(
                    session, "fiscal_year_starts", months, lambda p: p.first_fiscal_month - 1
                ),
            ),
        )
        spelling = self.card(
            "How the tables are written",
            ("Decimal mark", ChoiceSetting(session, "decimal_mark", _MARKS)),
            ("Dates like 01/02/2027", ChoiceSetting(session, "date_order", _ORDERS)),
        )
        as_text = button("Edit the project file as text…", self._edit_text)
        halves = row(
            column(project, aim, None), column(money, periods, spelling, row(None, as_text), None)
        )
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        self.setLayout(column(self.banner, halves, grow=halves))

    def refresh(self) -> None:
        session = self.session
        self._quantity.offer({"None": None} | {n: n for n in number_columns(session.document)})
        super().refresh()
        aim = self.fields["objective"]
        self._quantity.setEnabled(isinstance(aim, ChoiceSetting) and aim.currentIndex() == 1)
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
            values = [activity.value for activity in session.project.activities]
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
            self.session.edit(
                f"Give {name} dates", edits.with_price_by_date(self.session.document, name)
            )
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
