"""The limits, the calendars and the groups."""

from collections.abc import Mapping, Sequence

from PyQt6.QtWidgets import QTabWidget, QWidget

from winze.documents import edits, tables
from winze.gui import dialogs
from winze.gui.editors.period_dialog import PeriodDialog
from winze.gui.editors.rule_form import RuleForm
from winze.gui.editors.sheet_editor import SheetEditor
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Label, button, column, row
from winze.model.findings import Finding, InputError

_LIMIT_FIELDS = {
    "": ("Name", "Quantity", "Per", "Max", "Min", "Where", "Each", "From", "To"),
    "Soft limit": ("Penalty", "Target"),
    "Blend": ("Weighted By",),
    "Stock": ("Balance", "Opening", "Less", "Less Where", "Draw"),
}
_ADVICE = {
    tables.LIMITS: "A cap or a floor on what is done in each period. All rows apply together.",
    tables.CALENDARS: "Working weeks, holidays and shutdowns. With no row, every day is worked.",
    tables.GROUPS: "Activities that may not overlap, or of which at most one is done.",
}


class RuleTable(QWidget):
    """A table, with a form for its current row."""

    def __init__(
        self, session: Session, table: str, sections: Mapping[str, Sequence[str]], *tools: QWidget
    ) -> None:
        super().__init__()
        self.editor = SheetEditor(session, table, *tools, offers_columns=False)
        self.form = RuleForm(self.editor, sections)
        body = row(self.editor, self.form)
        self.setLayout(column(Label(_ADVICE[table], "muted"), body, grow=body))


class LimitsPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.by_period = button("By period…", lambda: session.when_ready(self._open_grid))
        self.by_period.setToolTip("Type or paste the limits of each year, quarter or month")
        self.suggested = button("Add the plan's peaks", self._add_suggested)
        self.suggested.setToolTip("Limits at the most that the imported plan does")
        self.table = RuleTable(
            session, tables.LIMITS, _LIMIT_FIELDS, self.suggested, self.by_period
        )
        self.table.editor.caught_up.connect(self.invalidate)
        self.setLayout(column(self.table))

    def refresh(self) -> None:
        has_none = len(self.table.editor.model.sheet.rows) == 0
        self.suggested.setVisible(
            has_none and edits.suggestions_file(self.session.document).is_file()
        )

    def show_finding(self, finding: Finding) -> None:
        self.table.editor.show_finding(finding)

    def _add_suggested(self) -> None:
        try:
            self.session.edit("Add the plan's peaks", edits.with_suggestions(self.session.document))
        except InputError as error:
            self.session.complain("The suggested limits cannot be read", error)

    def _open_grid(self) -> None:
        self.session.when_sound(lambda: dialogs.present_dialog(PeriodDialog(self, self.session)))


class RulesPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tabs = QTabWidget()
        self.tables = {
            table: RuleTable(session, table, {"": fields})
            for table, fields in (
                (tables.CALENDARS, ("Name", "Works", "Where", "From", "To")),
                (tables.GROUPS, ("Name", "Rule", "Activities", "Where", "Each")),
            )
        }
        for table, widget in self.tables.items():
            widget.setContentsMargins(0, 10, 0, 0)
            self.tabs.addTab(widget, table.capitalize())
        self.setLayout(column(self.tabs))

    def show_finding(self, finding: Finding) -> None:
        if widget := self.tables.get(self.session.document.table_of(finding) or ""):
            self.tabs.setCurrentWidget(widget)
            widget.editor.show_finding(finding)
