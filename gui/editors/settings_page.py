"""The project's settings."""

from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from winze.documents.records import WEEKDAYS
from winze.gui import dialogs, formats
from winze.gui.editors.fields import number_columns
from winze.gui.editors.setting_fields import (
    ChoiceSetting,
    FlagSetting,
    Setting,
    TextSetting,
    as_date,
    as_number,
    as_share,
    shown_as_percent,
)
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Banner, Card, Label, button, column, form, row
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
