"""The page of cases, sweeps and kept runs."""

import re
from collections.abc import Callable
from dataclasses import replace

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QAbstractItemView, QLineEdit, QSizePolicy

from winze.documents.document import Document
from winze.documents.sheet import Sheet
from winze.documents.tables import CASES, TABLES
from winze.gui.pages.cases.change_dialog import ChangeDialog, LeverChoice
from winze.gui.pages.cases.comparison_view import ComparisonView
from winze.gui.pages.cases.study_panel import StudyPanel
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats, theme
from winze.gui.widgets.basics import Banner, Card, Label, button, column, present, row, tabs_of
from winze.gui.widgets.fields import typed_number
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import ThreadJob
from winze.gui.widgets.plot import AmountAxis, Plot, pen
from winze.gui.widgets.wording import for_the_window, without_its_place
from winze.jobs.cases import runs, tables
from winze.jobs.cases.study import checked_cases, sweep_cases, swept
from winze.jobs.cases.tables import aim_of
from winze.model.cases.case import COSTS, Case, CaseChange, Lever, figure_now, levers_of
from winze.model.cases.run import Run, RunFacts
from winze.model.findings import Finding, InputError

_HEADINGS = TABLES[CASES].headings
_FIRST = "A case is one or more changes, such as one more jumbo with its capital. Add a change."

_AROUND = (0.8, 0.9, 1.0, 1.1, 1.2)
_FEW = 6  # a limit this small counts machines

_MOST_SIDE_BY_SIDE = 8


class CasesPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cases, self.sweep, self.runs = CasesTab(session), SweepTab(session), RunsTab(session)
        self.tabs = tabs_of({"Cases": self.cases, "Sweep": self.sweep, "Kept runs": self.runs})
        for study in self.cases.study, self.sweep.study:
            study.kept.connect(self.runs.invalidate)
        self.setLayout(column(self.tabs))


class CasesTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cases: tuple[Case, ...] = ()
        self._faults: list[Finding] = []
        self.grid, self.banner, self._reader = Grid(sortable=False), Banner(), ThreadJob(self)
        self.add = button("Add a change…", lambda: self._ask(None))
        self.edit = button("Edit…", lambda: self._ask(self.grid.currentIndex().row()))
        self.remove = button("Remove", self._remove)
        self.study = StudyPanel(
            session, self._to_run, is_sweep=False, source=lambda: self._sheet().content
        )
        self.plot = Plot(bottom=AmountAxis("bottom"))
        self.plot.showGrid(x=True, y=False, alpha=0.18)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        changes = Card("", self.banner, self.grid, grow=self.grid)
        chart = Card("Difference from the base, and its proven range", self.plot, grow=self.plot)
        top = row(changes, chart)
        top.setStretch(0, 5)
        top.setStretch(1, 3)
        layout = column(
            row(self.add, self.edit, self.remove, None, self.study.controls), top, self.study
        )
        layout.setStretch(1, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.grid.row_opened.connect(self._ask)
        self.grid.row_chosen.connect(self._enable)
        self.study.changed.connect(self._draw)
        self._reader.succeeded.connect(self._show_rows)
        self._reader.failed.connect(lambda e: session.complain("The cases cannot be read", e))
        session.opened.connect(self._reader.abandon)
        session.document_changed.connect(self.invalidate)

    def refresh(self) -> None:
        self._draw()
        if self.session.is_open:
            project, content = self.session.project, self._sheet().content
            self._reader.start(lambda: checked_cases(project, content))

    def _document(self) -> Document:
        """A cases.csv beside the project is taken in, so that it is saved and undone with it."""
        document, usual = self.session.document, TABLES[CASES].file
        is_beside = document.reference(CASES) is None and document.path.with_name(usual).is_file()
        return document.with_setting(CASES, usual) if is_beside else document

    def _sheet(self) -> Sheet:
        return self._document().sheet(CASES)

    def _show_rows(self, read: tuple[tuple[Case, ...], list[Finding]]) -> None:
        (self._cases, self._faults), sheet = read, self._sheet()
        rows, marked = [*zip(*map(sheet.cells, _HEADINGS), strict=True)], {}
        for fault in self._faults:
            place = _HEADINGS.index(fault.column) if fault.column in _HEADINGS else 0
            marked[sheet.index_of(fault.row or 0), place] = without_its_place(fault)
        self.grid.show_rows(_HEADINGS, rows, marked=marked)
        self.grid.columns.setStretchLastSection(True)
        if self._faults:
            self.banner.say(for_the_window(self._faults[0]), "bad")
        else:
            self.banner.say("" if self._cases else _FIRST)
        self._enable()

    def _enable(self) -> None:
        for action in self.edit, self.remove:
            action.setEnabled(self.grid.currentIndex().isValid())

    def _ask(self, place: int | None) -> None:
        sheet = self._sheet()
        names = [name for name in dict.fromkeys(sheet.cells("Case")) if name]
        name, change = names[-1] if names else "", None
        if place is not None:
            changes = (change for case in self._cases for change in case.changes)
            change = next((c for c in changes if c.row == sheet.row_number(place)), None)
            name = sheet.cells("Case")[place]
        at = len(sheet.rows) if place is None else place
        then = lambda case, made: self._put(at, case, made)  # noqa: E731
        dialogs.present_dialog(
            ChangeDialog(self, self.session.project, names, (name, change), then)
        )

    def _put(self, place: int, case: str, change: CaseChange) -> None:
        project = self.session.project
        dates = (
            "" if d is None else formats.date(project, d)
            for d in (change.first_day, change.last_day)
        )
        cells: tuple[str | float, ...] = (
            case,
            str(change.lever),
            change.of,
            str(change.how),
            change.amount,
            *dates,
            change.where,
        )
        sheet = self._sheet().with_records({place: dict(zip(_HEADINGS, cells, strict=True))})
        self.session.edit("Change a case", self._document().with_sheet(CASES, sheet))

    def _remove(self) -> None:
        sheet = self._sheet().without_rows(
            self.grid.chosen()[0] or [self.grid.currentIndex().row()]
        )
        self.session.edit("Remove from a case", self._document().with_sheet(CASES, sheet))

    def _to_run(self) -> tuple[Case, ...]:
        cases, faults = checked_cases(self.session.project, self._sheet().content, deeply=False)
        if faults:
            self.session.complain("Correct the cases first", InputError(faults))
        elif not cases:
            self.session.tell(_FIRST)
        return cases

    def _draw(self) -> None:
        plot, colours, study = self.plot, theme.colours(), self.study.study
        plot.clear()
        shown = [(r.case.name, r.difference) for r in study.cases if r.difference] if study else []
        plot.getAxis("left").setTicks([[(-n, name[:24]) for n, (name, _) in enumerate(shown)]])
        plot.getAxis("bottom").setStyle(showValues=bool(shown))
        plot.name_axes(aim_of(study) if study else "", "")
        if not shown:
            return
        plot.addItem(pg.InfiniteLine(0, pen=pen(colours.muted, 1, dashed=True)))
        figures = [0.0]
        for number, (_, apart) in enumerate(shown):
            ink = colours.accent if apart.verdict.startswith("proven") else colours.ghost
            span = [apart.found if end is None else end for end in (apart.low, apart.high)]
            bar = pen(ink, 7)
            bar.setCapStyle(Qt.PenCapStyle.FlatCap)
            plot.plot(span, [-number] * 2, pen=bar)
            plot.plot(
                [apart.found],
                [-number],
                symbol="d",
                symbolBrush=colours.text,
                symbolPen=None,
                symbolSize=13,
            )
            figures += span
        plot.setRange(
            xRange=(min(figures), max(figures)), yRange=(0.5 - len(shown), 0.5), padding=0.06
        )


class SweepTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.figures, self.banner, self.plot = QLineEdit(), Banner(), Plot()
        self.choice = LeverChoice(self._suggest)
        self.study = StudyPanel(session, self._to_run, is_sweep=True)
        self.plot.add_legend()
        choice = self.choice
        top = row(choice.kind, choice.of, Label("at"), self.figures, self.study.controls)
        top.setStretch(3, 1)
        layout = column(top, self.banner, Card("", self.plot), self.study)
        layout.setStretch(2, 6)
        layout.setStretch(3, 5)
        self.setLayout(layout)
        self.study.changed.connect(self._draw)

    def refresh(self) -> None:
        if self.session.is_open:
            levers = levers_of(self.session.project)
            self.choice.offer({lever: of for lever, of in levers.items() if lever not in COSTS})
        self._draw()

    def _suggest(self) -> None:
        lever = self.choice.lever
        now = figure_now(self.session.project, lever, self.choice.of.currentText())
        figures = [factor * (now or 1) for factor in _AROUND]
        if lever == Lever.CUT_OFF:
            figures = [1, 2, 3, 4, 5]
        elif lever == Lever.DISCOUNT_RATE:
            figures = [0.05, 0.075, 0.1, 0.125, 0.15]
        elif lever in (Lever.MAX, Lever.MIN) and now is not None and now < _FEW and not now % 1:
            figures = [figure for figure in (now - 1, now, now + 1, now + 2) if figure > 0]
        self.figures.setText("; ".join(f"{float(f'{figure:.4g}'):.10g}" for figure in figures))

    def _to_run(self) -> list[Case]:
        lever, texts = self.choice.lever, re.split(r";|,\s|\s+(?!%)", self.figures.text())
        percent = 1 if lever == Lever.CUT_OFF else 0.01
        figures = [typed_number(text, percent_is=percent) for text in texts if text.strip()]
        if not figures or None in figures:
            self.banner.say("Give plain numbers with semicolons between them: 1800; 2100.5", "bad")
            return []
        self.banner.say("")
        return sweep_cases(
            lever, [x for x in figures if x is not None], self.choice.of.currentText()
        )

    def _draw(self) -> None:
        plot, colours, study = self.plot, theme.colours(), self.study.study
        plot.clear()
        label, points = swept(study) if study else ("", [])
        plot.name_axes(label, aim_of(study) if study else "")
        for side in "left", "bottom":
            plot.getAxis(side).setStyle(showValues=bool(points))
        if not (study and points):
            return
        amounts, found, bounds = zip(*points, strict=True)
        dots = {"symbol": "o", "symbolBrush": colours.accent, "symbolPen": None, "symbolSize": 9}
        plot.plot(amounts, bounds, pen=pen(colours.ghost, 1.5, dashed=True), name="Proven bound")
        plot.plot(amounts, found, pen=pen(colours.accent), name="Best schedule found", **dots)
        if base := study.base.run:
            style = {"position": 0.03, "color": colours.muted}
            line = pen(colours.muted, 1)
            plot.addItem(
                pg.InfiniteLine(base.facts.objective, 0, line, label="Base", labelOpts=style)
            )
        rises = found[-1] >= found[0]
        plot.getPlotItem().legend.setOffset((-10, -10) if rises else (10, -10))
        plot.enableAutoRange()


class RunsTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.listed: tuple[RunFacts, ...] = ()
        self.grid, self.banner, self.view = Grid(sortable=False), Banner(), ComparisonView(session)
        self.grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.keep = button("Keep this schedule…", self._ask_for_a_name, primary=True)
        self.bring = button("Show its schedule", self._bring)
        self.delete = button("Delete…", self._ask_to_delete)
        advice = Label("Select two or more to compare them with the first.", "muted")
        top = row(self.keep, self.bring, self.delete, advice, None)
        layout = column(top, self.banner, self.grid, self.view)
        layout.setStretch(2, 2)
        layout.setStretch(3, 5)
        self.setLayout(layout)
        self._lister, self._thread_job, self._opener = (
            ThreadJob(self),
            ThreadJob(self),
            ThreadJob(self),
        )
        session.opened.connect(self._opener.abandon)
        self._lister.succeeded.connect(self._show)
        self._thread_job.succeeded.connect(self.invalidate)
        self._opener.succeeded.connect(self._show_schedule)
        for thread_job in self._lister, self._thread_job, self._opener:
            thread_job.failed.connect(lambda error: session.complain("This cannot be done", error))
        present(self.grid.selectionModel()).selectionChanged.connect(self._compare)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.invalidate()  # a budget or a command may have added a run
        super().showEvent(event)

    def refresh(self) -> None:
        report, path = self.session.report, self.session.path
        self.keep.setEnabled(bool(report and report.passed))

        def read() -> tuple[tuple[RunFacts, ...], list[Finding]]:
            unread: list[Finding] = []
            return runs.list_runs(path, on_warning=unread.append) if path else (), unread

        self._lister.start(read)

    def _show(self, read: tuple[tuple[RunFacts, ...], list[Finding]]) -> None:
        listed, unread = read
        none = "" if listed else "No run is kept yet. Solve, and keep the schedule under a name."
        news = for_the_window(unread[0]) if unread else none
        self.banner.say(news, "warning" if unread else "note")
        if listed != self.listed or not listed:
            self.listed = listed
            self.grid.show_rows(*tables.runs_table(listed), {3: formats.money})
            self.grid.columns.setStretchLastSection(True)
            self._compare()

    def _chosen(self) -> list[str]:
        return [self.listed[place].name for place in self.grid.chosen()[0]]

    def _compare(self) -> None:
        names, path = self._chosen()[:_MOST_SIDE_BY_SIDE], self.session.path
        for action in self.bring, self.delete:
            action.setEnabled(len(names) == 1)
        if path is None or len(names) < 2:
            self.view.compare(None)
        else:
            self.view.compare(lambda: [runs.read_run(path, name) for name in names])

    def _ask_for_a_name(self) -> None:
        dialogs.ask_text(self, "Keep this schedule", "The name of the run", "", self.keep_as)

    def keep_as(self, name: str) -> None:
        session = self.session
        project, schedule, result, bound = (
            session.project,
            session.schedule,
            session.result,
            session.bound,
        )

        def keep() -> None:
            assert schedule is not None
            if result is not None and result.ok:
                run = runs.run_of(result, name)
            else:
                run = runs.run_of_schedule(project, schedule, name)
                run = replace(run, facts=replace(run.facts, bound=bound))
            runs.keep_run(project, run, replace=True)

        if runs.is_kept(project, name):
            self._ask("Replace the kept run of this name?", name, "Replace", keep)
        else:
            self._thread_job.start(keep)

    def _ask_to_delete(self) -> None:
        (name,), project = self._chosen(), self.session.project
        question = "Delete this run? That cannot be undone."
        self._ask(question, name, "Delete", lambda: runs.delete_run(project, name))

    def _ask(self, question: str, name: str, answer: str, work: Callable[[], None]) -> None:
        dialogs.ask(self, question, name, {answer: lambda: self._thread_job.start(work)})

    def _bring(self) -> None:
        (name,), project = self._chosen(), self.session.project
        self._opener.start(lambda: runs.read_run(project, name))

    def _show_schedule(self, run: Run) -> None:
        """It is checked against the project as that now is."""
        session = self.session
        session.show_schedule("Show a kept run", runs.schedule_for(session.project, run))
        session.tell(f"The schedule of {run.facts.name} is on show.")
