"""The table of cases, and what each is worth against the base."""

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSizePolicy

from winze.cases.study import checked_cases
from winze.cases.tables import aim_of
from winze.documents.document import Document
from winze.documents.sheet import Sheet
from winze.documents.tables import CASES, TABLES
from winze.gui import dialogs, formats, theme
from winze.gui.cases.change_dialog import ChangeDialog
from winze.gui.cases.study_panel import StudyPanel
from winze.gui.grid import Grid
from winze.gui.jobs import Errand
from winze.gui.page import Page
from winze.gui.plot import AmountAxis, Plot, pen
from winze.gui.session import Session
from winze.gui.widgets import Banner, Card, button, column, row
from winze.model.cases.case import Case, CaseChange
from winze.model.findings import Finding, InputError

_HEADINGS = TABLES[CASES].headings
_FIRST = "A case is one or more changes, such as one more jumbo with its capital. Add a change."


class CasesTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cases: tuple[Case, ...] = ()
        self._faults: list[Finding] = []
        self.grid, self.banner, self._reader = Grid(sortable=False), Banner(), Errand(self)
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
            marked[sheet.index_of(fault.row or 0), place] = str(fault)
        self.grid.show_rows(_HEADINGS, rows, marked=marked)
        self.grid.columns.setStretchLastSection(True)
        if self._faults:
            self.banner.say(str(self._faults[0]), "bad")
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
