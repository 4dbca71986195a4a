"""Writing the schedule for another tool, after a look at what it changes."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFormLayout

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, Figure, Label, button, column, form, row
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.jobs.exporting import preview
from winze.jobs.exporting.job import Exported, export_schedule

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_FORMATS = {
    ".xlsx": "Excel workbook",
    ".csv": "CSV table",
    ".xml": "Microsoft Project XML",
    ".xer": "Primavera XER",
    ".dxf": "DXF, a layer for each period",
}
_HOLDS = {"Pin each start": True, "Add links for the sequence": False}
_FIGURES = preview.EARLIER, preview.LATER, preview.SAME, preview.DROPPED, preview.ADDED


class ExportPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.changes: preview.Changes | None = None
        self._like: Path | None = None
        self._comparing, self._job = ThreadJob(self), Job(self, title="An export")
        self._comparing.succeeded.connect(self._show_changes)
        self._comparing.failed.connect(partial(session.complain, "There is no preview"))
        self._job.succeeded.connect(self._show_outcome)
        self._job.failed.connect(partial(session.complain, "Nothing was exported"))
        self._job.running_changed.connect(self._describe)
        self.figures = {
            name: Figure(name) for name in (*_FIGURES, preview.SCHEDULED, preview.LEFT_OUT)
        }
        self.warning, self.done, self.grid = Banner(), Banner(), Grid()
        self.notes, self._caption = FindingsList(), Label("", "heading")
        self.notes.hide()
        self.only_changes = QCheckBox("Only what changes")
        self.only_changes.setChecked(True)
        self.only_changes.toggled.connect(self._list_changes)
        self._shown: list[preview.DateChange] = []
        self.grid.row_chosen.connect(lambda number: session.select([self._shown[number].id]))
        table = column(row(self._caption, None, self.only_changes), self.grid, grow=self.grid)
        body = row(table, self._options())
        self.setLayout(
            column(self.warning, self.done, row(*self.figures.values()), body, grow=body)
        )
        session.opened.connect(self._forget)

    def _options(self) -> Card:
        self.format, self.hold, self.period = QComboBox(), QComboBox(), QComboBox()
        self.hold.addItems(_HOLDS)
        self.hold.setToolTip("How the other tool is kept from moving the dates")
        self.period.addItems(("day", "week", "month", "quarter", "year"))
        self.period.setCurrentText("month")
        self.format.currentIndexChanged.connect(self._describe)
        self._form: QFormLayout = form(
            ("Format", self.format), ("Hold by", self.hold), ("Period", self.period)
        )
        self._what = Label("", "muted", wrap=True)
        self._other = button("Put the dates in another file…", self._choose_like)
        self.go = button("Export…", self._choose_target, primary=True)
        card = Card(
            "Write", self._form, self._what, self._other, self.go, self.notes, None, grow=self.notes
        )
        card.setFixedWidth(320)
        return card

    def refresh(self) -> None:
        session, report = self.session, self.session.report
        project, schedule, current = session.project, session.schedule, session.current
        assert schedule is not None
        assert report is not None
        broken = formats.counted(len(report.breaches), "rule")
        news = f"This schedule breaks {broken}. The file will say so beside each activity."
        if session.shows_current_plan:
            self.warning.say("This is the plan that you imported. Solve first, for new dates.")
        else:
            self.warning.say(news * (not report.passed), "bad")
        self.done.say("")
        self.notes.hide()
        plan = current.schedule if current else None
        self._comparing.start(lambda: preview.changes(project, schedule, plan))

    def export_to(self, path: Path) -> None:
        self.session.when_sound(lambda: self._export(path))

    def _export(self, path: Path) -> None:
        session = self.session
        self._job.start(
            export_schedule,
            *(session.project, session.schedule, path),
            like=self._like if self._takes(path.suffix, self._like) else None,
            pinned=_HOLDS[self.hold.currentText()],
            period=self.period.currentText(),
            replace=True,  # the file dialog has asked
            on_progress=None,
        )

    @staticmethod
    def _takes(suffix: str, own: Path | None) -> bool:
        """Whether a file of that kind can be made from the planner's own."""
        kinds = suffix.lower(), own.suffix.lower() if own else ""
        return all(kind in _TABLES for kind in kinds) or kinds == (".dxf", ".dxf")

    def _own_files(self, suffix: str) -> list[Path]:
        imported = list(map(Path, self.changes.imported if self.changes else ()))
        chosen = [self._like] if self._like and self._takes(suffix, self._like) else []
        return chosen or [path for path in imported if self._takes(suffix, path)]

    def _show_changes(self, changes: preview.Changes) -> None:
        is_first, self.changes = self.changes is None, changes
        has_plan = self.session.current is not None
        for name, figure in self.figures.items():
            moves = [
                abs(k.days) for k in changes.lines if k.change == name != preview.SAME and k.days
            ]
            note = f"{formats.number(sum(moves) / len(moves))} days on average" if moves else ""
            figure.show_value(formats.number(changes.counts[name]), note)
            figure.setVisible((name in _FIGURES) == has_plan)
        self._caption.setText(
            "What changes from the current plan" if has_plan else "What is written"
        )
        self.only_changes.setVisible(has_plan)
        if is_first:
            own = [Path(name).suffix.lower() for name in changes.imported]
            self.format.clear()
            for suffix, title in (
                {".xlsm": "Excel, with macros"} if ".xlsm" in own else {}
            ).items():
                self.format.addItem(title, suffix)
            for suffix, title in _FORMATS.items():
                self.format.addItem(title, suffix)
            usual = (self.format.findData(suffix) for suffix in own if suffix != ".dxf")
            self.format.setCurrentIndex(max(next(usual, 0), 0))
        self._list_changes()
        self._describe()

    def _list_changes(self) -> None:
        if self.changes is None or not self.session.is_open:
            return
        has_plan, date = (
            self.session.current is not None,
            partial(formats.date, self.session.project),
        )
        quiet = (
            (preview.SAME, preview.LEFT_OUT) if has_plan and self.only_changes.isChecked() else ()
        )
        self._shown = [line for line in self.changes.lines if line.change not in quiet]
        if has_plan:
            headings = "ID", "Name", "Change", "Start was", "Start is", "Days later"
            days = partial(formats.number, places=0 if self.session.project.whole_days else 1)
            self.grid.show_rows(headings, self._shown, {3: date, 4: date, 5: days})
        else:
            rows = [(line.id, line.name, line.change, line.now) for line in self._shown]
            self.grid.show_rows(("ID", "Name", "Status", "Start"), rows, {3: date})

    def _describe(self) -> None:
        suffix = self.format.currentData() or ".xlsx"
        files = self._own_files(suffix)
        names = " or ".join(path.name for path in files)
        if suffix in _TABLES:
            own = "your table of activities" if len(files) > 1 else names
            what = f"A copy of {own} with the new dates. Its other cells stay as they are."
            what = what if files else "A new table of the activities, with their dates and links."
        elif suffix == ".dxf":
            what = (
                f"{f'The shapes of {names}' if names else 'A point at each X, Y and Z'}, by period."
            )
        else:
            what = "The activities with their links, calendars and dates."
        self._what.setText(what)
        self._form.setRowVisible(self.hold, suffix != ".dxf")
        self._form.setRowVisible(self.period, suffix == ".dxf")
        self._other.setVisible(suffix in (*_TABLES, ".dxf"))
        self.go.setText("Writing…" if self._job.running else "Export…")
        self.go.setEnabled(not self._job.running)

    def _choose_like(self) -> None:
        def take(path: Path) -> None:
            self._like = path
            self._describe()

        is_drawing = self.format.currentData() == ".dxf"
        kinds = "Drawings (*.dxf)" if is_drawing else f"Tables (*{' *'.join(_TABLES)})"
        dialogs.choose_file(self, "Choose your own file, to copy with the new dates", kinds, take)

    def _choose_target(self) -> None:
        suffix, folder = self.format.currentData(), self.session.document.path.parent
        stem = next((path.stem for path in self._own_files(suffix)), folder.name)
        kinds, suggested = f"{self.format.currentText()} (*{suffix})", f"{stem} scheduled{suffix}"
        dialogs.choose_target(
            self, "Export the schedule", kinds, folder / suggested, self.export_to
        )

    def _show_outcome(self, exported: Exported) -> None:
        self.session.exported.emit()
        self.done.say(" ".join(exported.summary.partition("\n\n")[0].split()))
        self.notes.show_findings((), exported.warnings)
        self.notes.setVisible(bool(exported.warnings))

    def _forget(self) -> None:
        self._comparing.abandon()
        self.changes = self._like = None
