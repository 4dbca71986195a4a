"""Files, then their columns and findings, then the project."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QLineEdit, QScrollArea, QStackedLayout, QTabWidget, QWidget

from winze.gui.pages.importing.columns import ImportOptions, TableTab
from winze.gui.state.files import Files
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, DropZone, Figure, Label, button, column, row
from winze.gui.widgets.findings_list import FindingsList, for_the_window
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import Job
from winze.jobs.importing.job import Imported
from winze.jobs.importing.preview import (
    Choices,
    Preview,
    carry_out,
    is_imported,
    preview,
    suggested_folder,
)
from winze.jobs.importing.report import WIDTH
from winze.model.findings import Finding
from winze.model.spelling import listed

_MOST_CHANGES = 20_000
_TALLEST_FINDINGS, _BESIDE_A_FINDING, _AROUND_A_FINDING = 118, 120, 24  # pixels


class ImportPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.files: list[Path] = []
        self.seen: Preview | None = None
        self._columns: dict[str, str] = {}
        self._asked: tuple[list[Path], Path, Choices] | None = None
        self._reading, self._writing = Job(self, keep_warm=True), Job(self)
        self._reading.succeeded.connect(self._show_preview)
        self._reading.failed.connect(self._not_read)
        self._writing.succeeded.connect(self._show_outcome)
        self._writing.failed.connect(lambda error: session.complain("Nothing was imported", error))
        for job in self._reading, self._writing:
            job.running_changed.connect(self._say_how_it_stands)
            job.progressed.connect(self._tell_of_drawing)
        self.outcome = Outcome(session, self.begin_again)
        self._steps = QStackedLayout(self)
        self._steps.addWidget(DropZone(button("Choose files…", self._choose, primary=True)))
        self._steps.addWidget(self._review())
        self._steps.addWidget(self.outcome)

    def _review(self) -> QWidget:
        self.options, self.tabs, self.findings = ImportOptions(), QTabWidget(), FindingsList()
        self.options.changed.connect(self.read)
        self.findings.chosen.connect(self.show_finding)
        self.verdict = Banner(
            self.options.layers,
            button("Add files…", self._choose),
            button("Read again", lambda: self.read(again=True)),
            button("Start again", self.begin_again),
        )
        self.folder, self._purpose = QLineEdit(), Label()
        self.folder.setAccessibleName("The project's folder")
        self.folder.editingFinished.connect(self.read)
        self.go = button("Import", self._import, primary=True)
        self.go.setMinimumWidth(96)
        self._update = button("Update the open project", self._aim_at_open_project)
        end = row(
            self._purpose, self.folder, button("Browse…", self._browse), self._update, self.go
        )
        review = QWidget()
        parts = self.verdict, self.options, self.tabs, self.findings, end
        review.setLayout(column(*parts, grow=self.tabs))
        return review

    def open(self, paths: Sequence[Path]) -> None:
        """More files join those that are being reviewed."""
        if self._writing.running:
            return
        if self._steps.currentIndex() != 1:
            self.begin_again()
            self.folder.setText(str(suggested_folder(paths, self.session.path)))
        self.files = list(dict.fromkeys([*self.files, *paths]))
        self._steps.setCurrentIndex(1)
        self.read(again=True)

    def begin_again(self) -> None:
        self.files, self.seen, self._columns, self._asked = [], None, {}, None
        self._reading.kill()
        self.options.reset()
        self._show_tables(Preview(tables=[]))
        self._steps.setCurrentIndex(0)

    def read(self, *, again: bool = False) -> None:
        asked = self.files, Path(self.folder.text().strip()), self.options.choices(self._columns)
        if self.files and (again or asked != self._asked):
            self._asked = asked
            self._reading.start(preview, *asked)
            self._say_how_it_stands()

    def choose_role(self, heading: str, role: str) -> None:
        self._columns.pop(heading, None)  # the latest choice takes a role from an earlier one
        self._columns[heading] = role
        self.read()

    def show_finding(self, finding: Finding) -> None:
        # A Gantt file or a drawing gives several tables under one name.
        tabs = [tab for tab in self._table_tabs() if tab.table.label == finding.file]
        for tab in sorted(tabs, key=lambda tab: tab.cell_of(finding) is None)[:1]:
            self.tabs.setCurrentWidget(tab)
            tab.show_finding(finding)

    def may_close(self) -> bool:
        if self._writing.running:
            self.session.tell("Wait for the import to finish.")
        return not self._writing.running

    def _table_tabs(self) -> list[TableTab]:
        tabs = map(self.tabs.widget, range(self.tabs.count()))
        return [tab for tab in tabs if isinstance(tab, TableTab)]

    def _show_preview(self, seen: Preview) -> None:
        self.seen = seen
        self.options.offer_layers(seen.layers)
        self._show_tables(seen)
        self._say_how_it_stands()

    def _not_read(self, error: Exception) -> None:
        self.seen = None
        self._say_how_it_stands()
        self.session.complain("The files cannot be read", error)

    def _show_tables(self, seen: Preview) -> None:
        tabs, at = self._table_tabs(), self.tabs.currentIndex()
        shapes = [(table.label, table.headings, bool(table.roles)) for table in seen.tables]
        if shapes != [(tab.table.label, tab.table.headings, bool(tab.table.roles)) for tab in tabs]:
            self.tabs.clear()
            for tab in tabs:
                tab.deleteLater()
            for table in seen.tables:
                tab = TableTab(table)
                tab.role_chosen.connect(self.choose_role)
                self.tabs.addTab(tab, "")
            self.tabs.setCurrentIndex(at)
        for number, (tab, table) in enumerate(zip(self._table_tabs(), seen.tables, strict=True)):
            tab.show_table(table, seen.faults)
            title = f"{table.label.name}: {table.kind or 'not used'}"
            self.tabs.setTabText(number, title.replace("&", "&&"))
        self.findings.show_findings(seen.faults, seen.warnings)
        self.findings.setVisible(bool(seen.faults or seen.warnings))
        self._fit_findings()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_findings()

    def _fit_findings(self) -> None:
        """As tall as its lines need at this width, up to a few of them."""
        findings, metrics = self.findings, self.findings.fontMetrics()
        width, height = max(self.width() - _BESIDE_A_FINDING, 1), 2 * findings.frameWidth()
        for item in filter(None, map(findings.item, range(min(findings.count(), 8)))):
            lines = metrics.horizontalAdvance(item.text()) // width + 1
            height += lines * metrics.lineSpacing() + _AROUND_A_FINDING
        findings.setFixedHeight(min(height, _TALLEST_FINDINGS))

    def _say_how_it_stands(self) -> None:
        seen, writing, folder = self.seen, self._writing.running, Path(self.folder.text().strip())
        if writing or self._reading.running:
            names = listed([file.name for file in self.files])
            self.verdict.say(f"{'Importing' if writing else 'Reading'} {names}…")
        elif seen is None:
            self.verdict.say("The files could not be read.", "bad")
        elif seen.faults:
            faults = formats.counted(len(seen.faults), "fault")
            self.verdict.say(
                f"{faults} to settle here, or in the files. A click leads to each.", "bad"
            )
        else:
            activities = formats.counted(seen.activities, "activity", "activities")
            links = formats.counted(seen.links, "link")
            found = ". ".join([f"{activities} and {links}", *seen.drawings])
            self.verdict.say(f"{found}. Check what each column is read as.")
        self._purpose.setText(
            "Update the project in" if is_imported(folder) else "Make a project in"
        )
        own = self.session.path and self.session.path.parent
        self._update.setVisible(own is not None and own != folder and is_imported(own))
        self.go.setEnabled(bool(seen and not seen.faults) and not self._reading.running)
        self.setEnabled(not writing)

    def _tell_of_drawing(self, progress: tuple[Path, float]) -> None:
        self.verdict.say(f"Reading {progress[0].name}: {progress[1]:.0%}")

    def _choose(self) -> None:
        dialogs.choose_files(self, "Choose your exports", dialogs.EXPORTS, self.open)

    def _browse(self) -> None:
        dialogs.choose_folder(self, "Choose the project's folder", self._aim_at)

    def _aim_at_open_project(self) -> None:
        self._aim_at(self.session.document.path.parent)

    def _aim_at(self, folder: Path) -> None:
        self.folder.setText(str(folder))
        self.read()

    def _import(self) -> None:
        asked = self._asked
        if asked is None or not asked[1].is_absolute():
            dialogs.inform(
                self, "The project needs a folder.", "Browse to one, or type its full path."
            )
        else:
            Files.of(self.session).leave(lambda: self._writing.start(carry_out, *asked))

    def _show_outcome(self, imported: Imported) -> None:
        self._reading.kill()
        if self.seen is not None:
            self.outcome.show_import(imported, self.seen)
        self._steps.setCurrentIndex(2)
        self.session.open(imported.project_file)


# The wizard's last step: what was imported, and what to do next.


class Outcome(QWidget):
    def __init__(self, session: Session, begin_again: Callable[[], object]) -> None:
        super().__init__()
        self._figures = [*map(Figure, ("Activities", "Links", "Current plan's NPV", "Changes"))]
        self.report, self.warnings, self.changes = QScrollArea(), FindingsList(), Grid()
        self.report.setWidgetResizable(True)
        self._tabs = QTabWidget()
        for widget in self.report, self.warnings, self.changes:
            self._tabs.addTab(widget, "Summary")
        steps = row(
            button("Import other files", begin_again),
            None,
            button("See the activities", lambda: session.show_page("activities")),
            button("Check the settings", lambda: session.show_page("settings")),
            button("Set the limits", lambda: session.show_page("limits"), primary=True),
        )
        self.setLayout(column(row(*self._figures), self._tabs, steps, grow=self._tabs))

    def show_import(self, imported: Imported, seen: Preview) -> None:
        activities, links, plan, changes = self._figures
        activities.show_value(formats.number(seen.activities))
        links.show_value(formats.number(seen.links))
        if (report := imported.current_plan) is None:
            plan.show_value(formats.UNKNOWN, "the files have no dates")
        else:
            broken = f"breaks {formats.counted(len(report.breaches), 'rule')}"
            plan.show_value(
                formats.money(report.npv), "keeps every rule" if report.passed else broken
            )
        changes.show_value(formats.number(len(imported.changes)), "since the last import")
        changes.setVisible(bool(imported.changes))
        cards = [
            Card(title, Label("\n".join(points), wrap=True))
            for title, points in _sections(imported.summary)
        ]
        sheet = QWidget()
        sheet.setContentsMargins(0, 10, 0, 0)
        sheet.setLayout(column(*cards, None))
        self.report.setWidget(sheet)
        self.warnings.show_findings((), imported.warnings)
        rows = [(c.kind, c.id, c.column, c.was, c.now) for c in imported.changes[:_MOST_CHANGES]]
        self.changes.show_rows(("Change", "ID", "Column", "Was", "Now"), rows)
        for tab, title, count in (1, "Warnings", len(imported.warnings)), (2, "Changes", len(rows)):
            self._tabs.setTabText(tab, f"{title} ({count:,})")
            self._tabs.setTabVisible(tab, bool(count))
        self._tabs.setCurrentIndex(0)


def _sections(summary: str) -> Iterator[tuple[str, list[str]]]:
    """The report's titles and points, less what the wizard has shown and the command to type."""
    for section in summary.split("\n\n")[1:]:
        title, *lines = section.split("\n")
        points: list[str] = []
        for before, line in itertools.pairwise(["", *lines]):
            is_run_on = len(before) + 1 + len(line.split()[0]) > WIDTH and line.startswith("    ")
            if is_run_on:
                points[-1] += f" {line.strip()}"
            else:
                points.append(line[2:])
        if points and not title.startswith("Read"):
            yield title.partition(" (")[0].rstrip(":"), list(map(for_the_window, points))
