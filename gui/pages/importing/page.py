"""Files, then their columns and findings, then the project."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QHideEvent, QResizeEvent
from PyQt6.QtWidgets import QLineEdit, QStackedLayout, QTabWidget, QWidget

from winze.documents.tables import LINKS
from winze.gui.pages.importing.columns import ImportOptions, TableTab
from winze.gui.pages.importing.outcome import Outcome
from winze.gui.pages.importing.stocks import StocksCard
from winze.gui.state.files import Files
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.state.steps import LIMITS, MONEY, steps_done
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, DropZone, Label, button, column, present, row
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.jobs import Job
from winze.jobs.editing.saving import is_imported
from winze.jobs.importing import next_month
from winze.jobs.importing.job import Imported
from winze.jobs.importing.preview import (
    Choices,
    Preview,
    carry_out,
    is_same_mine,
    new_folder,
    preview,
)
from winze.model.findings import Finding
from winze.model.project import Forecast, Project, Schedule
from winze.model.spelling import listed

_TALLEST_FINDINGS, _BESIDE_A_FINDING, _AROUND_A_FINDING = 118, 120, 24  # pixels
_CHOOSING, _REVIEWING, _DONE = range(3)


class ImportPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.files: list[Path] = []
        self.seen: Preview | None = None
        self._columns: dict[str, str] = {}
        self._asked: tuple[list[Path], Path, Choices] | None = None
        self._is_guessed = False  # that the files are the open project's, before they are read
        self._reading, self._writing = Job(self, keep_warm=True), Job(self)
        self._reading.succeeded.connect(self._show_preview)
        self._reading.failed.connect(self._not_read)
        self._writing.succeeded.connect(self._open_imported)
        self._writing.failed.connect(lambda error: session.complain("Nothing was imported", error))
        for job in self._reading, self._writing:
            job.running_changed.connect(self._say_how_it_stands)
            job.progressed.connect(self._tell_of_drawing)
        self.outcome = Outcome(session, self.begin_again)
        self._steps = QStackedLayout(self)
        self._steps.addWidget(DropZone(button("Choose files…", self._choose, primary=True)))
        self._steps.addWidget(self._review())
        self._steps.addWidget(self.outcome)
        session.opened.connect(self.begin_again)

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
        self.other, self.stocks = button("", self._aim_elsewhere), StocksCard()
        end = row(self._purpose, self.folder, button("Browse…", self._browse), self.other, self.go)
        review = QWidget()
        parts = self.verdict, self.options, self.tabs, self.findings, self.stocks, end
        review.setLayout(column(*parts, grow=self.tabs))
        return review

    def open(self, paths: Sequence[Path]) -> None:
        """More files join those that are being reviewed."""
        if self._writing.running:
            return
        if self._steps.currentIndex() != _REVIEWING:
            self.begin_again()
            if not paths:
                return
            self._is_guessed = self._own_folder is not None
            self.folder.setText(str(self._own_folder or new_folder(paths)))
            self._offer_stocks()
        self.files = list(dict.fromkeys([*self.files, *paths]))
        self._steps.setCurrentIndex(_REVIEWING)
        self.read(again=True)

    @property
    def _own_folder(self) -> Path | None:
        """The open project's, if an import can bring that up to date."""
        path = self.session.path
        return path.parent if path and is_imported(path.parent) else None

    @property
    def _is_update(self) -> bool:
        return Path(self.folder.text().strip()) == self._own_folder

    def _offer_stocks(self) -> None:
        session = self.session
        if session.is_open and not session.faults and (material := session.project.material):
            stocks = next_month.stocks_of(session.project, session.document)
            self.stocks.offer(stocks, material.quantity)
        else:
            self.stocks.offer({}, "")

    def hideEvent(self, event: QHideEvent | None) -> None:
        super().hideEvent(event)
        if event and not event.spontaneous() and self._steps.currentIndex() == _DONE:
            self.begin_again()

    def begin_again(self) -> None:
        self.files, self.seen, self._columns, self._asked = [], None, {}, None
        self._reading.kill()
        self.options.reset()
        self._show_tables(Preview(tables=[]))
        self._steps.setCurrentIndex(_CHOOSING)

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
        session, own = self.session, self._own_folder
        if self._is_guessed and not seen.faults and own and session.is_open and self._is_update:
            self._is_guessed = False
            if not is_same_mine(self.files, seen, session.project, own):
                self._aim_at(new_folder(self.files))
                return
        self.seen = seen
        self.options.offer_start(seen)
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
            advice = "Check what each column is read as."
            if seen.has_progress:
                advice = f"Progress is as of {seen.start}. If that is wrong, fill in Status date."
            if is_bare := not seen.links and seen.activities > 1:
                advice = "If the links are in a file of their own, press Add files."
                advice += " An update would remove those imported before." * self._loses_links()
            self.verdict.say(f"{found}. {advice}", "warning" if is_bare else "note")
        self._purpose.setText(
            "Update the project in" if is_imported(folder) else "Make a project in"
        )
        is_update = self._is_update
        self.other.setText("Make a new project instead" if is_update else "Update the open project")
        self.other.setVisible(self._own_folder is not None)
        self.go.setText("Update and solve" if is_update and self._may_solve() else "Import")
        self.stocks.ask_for(seen.start if seen and is_update else None)
        self.go.setEnabled(bool(seen and not seen.faults) and not self._reading.running)
        self.setEnabled(not writing)

    def _tell_of_drawing(self, progress: tuple[Path, float]) -> None:
        self.verdict.say(f"Reading {progress[0].name}: {progress[1]:.0%}")

    def _choose(self) -> None:
        dialogs.choose_files(self, "Choose your exports", dialogs.EXPORTS, self.open)

    def _browse(self) -> None:
        dialogs.choose_folder(self, "Choose the project's folder", self._aim_at)

    def _aim_elsewhere(self) -> None:
        own = None if self._is_update else self._own_folder
        self._aim_at(own or new_folder(self.files))

    def _aim_at(self, folder: Path) -> None:
        self._is_guessed = False
        self.folder.setText(str(folder))
        self.read()

    def _import(self) -> None:
        asked = self._asked
        if asked is None or not asked[1].is_absolute():
            dialogs.inform(
                self, "The project needs a folder.", "Browse to one, or type its full path."
            )
        else:
            files, write = Files.of(self.session), partial(self._writing.start, carry_out, *asked)
            # The import merges the export with what is saved.
            (files.settle if self._is_update else files.leave)(write)

    def _loses_links(self) -> bool:
        is_bare = self.seen is not None and not self.seen.links
        return is_bare and self._is_update and bool(self.session.document.sheet(LINKS).rows)

    def _may_solve(self) -> bool:
        return steps_done(self.session) >= {MONEY, LIMITS} and not self._loses_links()

    def _open_imported(self, imported: Imported) -> None:
        session, seen, is_update = self.session, present(self.seen), self._is_update
        before, stocks, solves = session.state, self.stocks.stocks, is_update and self._may_solve()

        def show() -> None:
            self.outcome.show_import(imported, seen, has_stocks=is_update and bool(stocks))
            if self.isVisible():
                self._steps.setCurrentIndex(_DONE)

        def carry_over() -> None:
            if is_update and before and before.reading:
                was = before.reading.project
                if before.schedule and not before.is_current_plan and session.is_open:
                    self._take_last_plan(was, before.schedule)
                day = present(seen.start)
                document = next_month.with_stocks(was, session.document, stocks, day)
                if document is not session.document:
                    session.edit("Set the stocks", document)
            session.when_ready(show)
            if solves and session.is_open:
                session.solve()

        session.open(imported.project_file)
        session.when_ready(carry_over)

    def _take_last_plan(self, before: Project, schedule: Schedule) -> None:
        project = self.session.project
        plan = next_month.carried_over(before, schedule, project)
        forecast = replace(project.forecast or Forecast(), last_plan=plan)
        self.session.edit("Take the last plan", replace(project, forecast=forecast), plan)
