"""The pages of the activities, the links and the tables of rules."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from PyQt6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PyQt6.QtWidgets import QCheckBox, QTabWidget, QWidget

from winze.documents import edits, tables
from winze.documents.sheet import Sheet
from winze.gui.pages.editors.pace_form import PaceForm
from winze.gui.pages.editors.period_dialog import PeriodDialog
from winze.gui.pages.editors.rule_form import RuleForm
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.pages.editors.sheet_model import WorkedOut
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.views.shared import SharedViews
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Label, button, column, present, row
from winze.model.analysis.statement import type_among
from winze.model.findings import Finding, InputError
from winze.model.placement import Placed
from winze.model.progress import TO_DATE
from winze.model.project import Schedule
from winze.model.timing import Timetable
from winze.model.value.terms import has_lines

_MOST_RUNS_SELECTED = 300  # Qt paints a selection in time that grows with its separate parts
_WHOLE_VALUE = (
    "All its lines of costs and revenue: as scheduled or, if it is not, at the first day's prices."
)

# For each table of rules: a line of advice, and the fields of its form under their titles.
_RULES: dict[str, tuple[str, Mapping[str, Sequence[str]]]] = {
    tables.LIMITS: (
        "A cap or a floor on what is done in each period. All rows apply together.",
        {
            "": ("Name", "Quantity", "Per", "Max", "Min", "Where", "Each", "From", "To"),
            "Soft limit": ("Penalty", "Target"),
            "Blend": ("Weighted By",),
            "Stock": ("Balance", "Opening", "Less", "Less Where", "Draw"),
        },
    ),
    tables.FLEET: (
        "A row for each kind of machine. To change a count, add a row with its Name and a From.",
        {
            "": ("Name", "Count", "Rate", "Quantity", "Where", "Use", "From", "To"),
            "Working days and names": ("Works", "Machines"),
        },
    ),
    tables.PURCHASES: (
        "More machines, or a higher limit. The solver decides whether to buy, and when.",
        {"": ("Name", "Limit", "Adds", "Capital", "Monthly Cost", "From")},
    ),
    tables.CALENDARS: (
        "Working weeks, holidays and shutdowns. With no row, every day is worked.",
        {"": ("Name", "Works", "Where", "From", "To", "Repeats")},
    ),
    tables.GROUPS: (
        "Activities that may not overlap, or of which at most one is done.",
        {"": ("Name", "Rule", "Activities", "Where", "Each")},
    ),
    tables.PRACTICE: (
        "A rule on every link from one kind of work to another, such as fill within 30 days.",
        {
            "": ("Name", "After", "Do", "Within", "Same", "Penalty"),
            "Keep work ready ahead": ("Ahead", "From", "To"),
        },
    ),
    tables.COSTS: (
        "Each row is a rate times what is under Per. Of rows with one Name, the narrowest counts.",
        {"": ("Name", "Kind", "Rate", "Per", "Where", "At", "From", "To")},
    ),
    tables.METALS: (
        "What is sold. A metal earns its Price or, if that is empty, the prices of its name below.",
        {
            "": ("Name", "Grade", "Recovery", "Price", "Unit"),
            "Tonnes, grade unit and plant": ("Of", "Grade Unit", "At"),
        },
    ),
    tables.DESTINATIONS: (
        "Add a mill, and any stockpiles that feed it.",
        {
            "": ("Name", "Kind", "Max", "Min", "Where", "From", "To"),
            "Band on the feed grade": ("Grade Of", "Min Grade", "Max Grade"),
        },
    ),
}


class _TablePage(Page):
    id_fields: tuple[str, ...] = ()

    def __init__(self, session: Session, editor: SheetEditor) -> None:
        super().__init__(session)
        self.editor = editor
        self._told: tuple[str, ...] | None = None
        self._telling = QTimer(self)
        self._telling.setSingleShot(True)
        self._telling.timeout.connect(self._tell_of_selection)
        present(editor.view.selectionModel()).selectionChanged.connect(
            lambda: self._telling.start(0)
        )
        self.setLayout(column(editor))

    def show_finding(self, finding: Finding) -> None:
        self.editor.show_finding(finding)

    def _tell_of_selection(self) -> None:
        if places := self.editor.view.chosen_places():
            columns = [self.editor.model.sheet.cells(field) for field in self.id_fields]
            self.session.select(cells[place] for place in places for cells in columns)
            self._told = self.session.selection


class ActivitiesPage(_TablePage):
    id_fields = ("ID",)

    def __init__(self, session: Session) -> None:
        more = button("Add column…", lambda: self.editor.view.add_column())  # noqa: PLW0108
        self.by_line = button("Value by line", lambda: session.show_page("value"))
        super().__init__(session, SheetEditor(session, tables.ACTIVITIES, self.by_line, more))
        self._views = SharedViews.of(session)
        self._views.changed.connect(self.invalidate)

    def refresh(self) -> None:
        session, columns = self.session, []
        if session.is_open and (has_lines(session.project) or session.project.value_formula):
            scene = self._views.scene if self._views.catch_up() else None
            totals = scene.whole_values if scene else {}
            text = lambda id_: f"{totals[id_]:z.0f}" if id_ in totals else ""  # noqa: E731
            columns.append(WorkedOut("Whole value", text, _WHOLE_VALUE))
        if session.schedule:
            cells = _scheduled(session, session.schedule).items()
            columns += [WorkedOut(*pair, "From the schedule on show.") for pair in cells]
        self.editor.model.worked_out = columns
        self.editor.catch_up()

    def refresh_selection(self) -> None:
        if self.session.selection == self._told:
            return
        self._told, model, view = self.session.selection, self.editor.model, self.editor.view
        ids, wanted = model.sheet.cells("ID"), set(self._told)
        runs: list[list[int]] = []
        for line in (n for n, place in enumerate(model.order) if ids[place] in wanted):
            if runs and runs[-1][1] == line - 1:
                runs[-1][1] = line
            else:
                runs.append([line, line])
        selection = QItemSelection()
        # A part of the selection would mislead: Delete rows would then take only that part.
        for first, last in runs if len(runs) <= _MOST_RUNS_SELECTED else ():
            selection.select(model.index(first, 0), model.index(last, len(model.columns) - 1))
        choosing, flag = present(view.selectionModel()), QItemSelectionModel.SelectionFlag
        choosing.select(selection, flag.ClearAndSelect)
        if runs:
            choosing.setCurrentIndex(model.index(runs[0][0], 0), flag.NoUpdate)
        self._telling.stop()


def _scheduled(session: Session, schedule: Schedule) -> Mapping[str, Callable[[str], str]]:
    """The columns that come from the schedule, each as a function of a row's ID."""
    project, in_days = session.project, session.project.whole_days
    timetable, starts, activities = Timetable(project), schedule.starts, session.activities

    def placed(id_: str) -> Placed:
        return Placed.of(timetable, 0, activities[id_], schedule)

    def start(id_: str) -> str:
        if id_ not in starts:
            return "left out" * (id_ in activities)
        return formats.date(project, starts.get(id_ + TO_DATE, starts[id_]))

    def finish(id_: str) -> str:
        if id_ not in starts:
            return ""
        end = placed(id_).finish
        is_a_day = in_days and end > starts[id_]
        return (formats.finish_date if is_a_day else formats.date)(project, end)

    def days(id_: str) -> str:
        parts = [placed(part).duration_days for part in (id_ + TO_DATE, id_) if part in starts]
        return f"{round(sum(parts), 2):g}" if parts else ""

    def machines(id_: str) -> str:
        return formats.machines(schedule.machines.get(id_, {}))

    columns = {"Scheduled start": start, "Scheduled finish": finish}
    columns |= {"Scheduled days": days} if schedule.durations else {}
    return columns | ({"Done by": machines} if schedule.machines else {})


class LinksPage(_TablePage):
    id_fields = ("Successor", "Predecessor")

    def __init__(self, session: Session) -> None:
        self.near = QCheckBox("Only those of the selected activities")
        super().__init__(session, SheetEditor(session, tables.LINKS, self.near))
        self.near.toggled.connect(self._narrow)

    def refresh(self) -> None:
        sheet = self.session.document.sheet(tables.ACTIVITIES)
        shown = [h for h in ("Name", type_among(sheet.headings)) if h and any(sheet.cells(h))]
        self.editor.model.worked_out = [
            WorkedOut(
                f"{end} {heading}",
                defaultdict(
                    str, zip(sheet.cells("ID"), sheet.cells(heading), strict=True)
                ).__getitem__,
                "From the activities.",
                key=end,
                after=end,
                is_label=True,
            )
            for end in self.id_fields
            for heading in shown
        ]
        self.editor.catch_up()

    def refresh_selection(self) -> None:
        if self.near.isChecked() and self.session.selection != self._told:
            self._narrow()

    def show_finding(self, finding: Finding) -> None:
        self.near.setChecked(False)
        super().show_finding(finding)

    def _narrow(self) -> None:
        wanted = set(self.session.selection)

        def touching(sheet: Sheet) -> set[int]:
            columns = map(sheet.cells, self.id_fields)
            return {row for ids in columns for row, id_ in enumerate(ids) if id_ in wanted}

        self._told = self.session.selection
        self.editor.model.only = touching if self.near.isChecked() else None
        self.editor.rearrange()


class RuleTable(QWidget):
    """A table, with a form for its current row."""

    def __init__(self, session: Session, table: str, *tools: QWidget) -> None:
        super().__init__()
        advice, self.sections = _RULES[table]
        self.editor = SheetEditor(session, table, *tools, offers_columns=False)
        self.form = RuleForm(self.editor, self.sections)
        self.beside_form = column(self.editor, grow=self.editor)
        self.below_form = column(self.form, grow=self.form)
        body = row(self.beside_form, self.below_form)
        body.setStretch(0, 1)
        self.advice = Label(advice, "muted", wrap=True)
        self.setLayout(column(self.advice, body, grow=body))


class _TabsPage(Page):
    """A tab for each of several tables of rules."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tabs = QTabWidget()
        self.tables: dict[str, RuleTable] = {}
        self.setLayout(column(self.tabs))

    def add_tab(self, title: str, widget: QWidget) -> None:
        widget.setContentsMargins(0, 10, 0, 0)
        self.tabs.addTab(widget, title)

    def add_table(self, table: str, *tools: QWidget) -> RuleTable:
        self.tables[table] = RuleTable(self.session, table, *tools)
        self.add_tab(table.capitalize(), self.tables[table])
        return self.tables[table]

    def show_finding(self, finding: Finding) -> None:
        if widget := self.tables.get(self.session.document.table_of(finding) or ""):
            self.tabs.setCurrentWidget(widget)
            widget.editor.show_finding(finding)


class LimitsPage(_TabsPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.by_period = button("By period…", lambda: session.when_ready(self._open_grid))
        self.by_period.setToolTip("Type or paste the limits of each year, quarter or month")
        self.suggested = button("Add the plan's peaks", self._add_suggested)
        self.suggested.setToolTip("Limits at the most that the imported plan does")
        self.table = self.add_table(tables.LIMITS, self.suggested, self.by_period)
        self.table.editor.caught_up.connect(self.invalidate)
        self.add_table(tables.FLEET)
        self.add_table(tables.PURCHASES)

    def refresh(self) -> None:
        has_none = len(self.table.editor.model.sheet.rows) == 0
        self.suggested.setVisible(
            has_none and edits.suggestions_file(self.session.document).is_file()
        )

    def _add_suggested(self) -> None:
        try:
            self.session.edit("Add the plan's peaks", edits.with_suggestions(self.session.document))
        except InputError as error:
            self.session.complain("The suggested limits cannot be read", error)

    def _open_grid(self) -> None:
        self.session.when_sound(lambda: dialogs.present_dialog(PeriodDialog(self, self.session)))


class RulesPage(_TabsPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        for table in tables.CALENDARS, tables.GROUPS, tables.PRACTICE:
            self.add_table(table)
        self.pace = PaceForm(session)
        self.add_tab("Pace", self.pace)

    def show_finding(self, finding: Finding) -> None:
        if finding.file == self.session.path:
            self.tabs.setCurrentWidget(self.pace)
            self.pace.show_finding(finding)
        else:
            super().show_finding(finding)
