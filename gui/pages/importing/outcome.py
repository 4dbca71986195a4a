"""The wizard's last step: what was imported, and what to do next."""

import html
from collections.abc import Callable, Sequence
from itertools import groupby

from PyQt6.QtWidgets import QTabWidget, QTextBrowser, QWidget

from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.state.steps import SOLVE, next_step, steps_done
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Figure, button, column, row
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.wording import for_the_window
from winze.jobs.importing.changes import rounded
from winze.jobs.importing.job import Imported
from winze.jobs.importing.preview import Preview
from winze.jobs.importing.report import READ, STOCKS, TO_ADD, Section
from winze.text.console import brief_money

_MOST_CHANGES = 20_000


class Outcome(QWidget):
    def __init__(self, session: Session, begin_again: Callable[[], object]) -> None:
        super().__init__()
        self._session, self._step = session, SOLVE
        names = "Activities", "First day", "Current plan", "Changes"
        self.figures = [*map(Figure, names)]
        self.notes, self.warnings, self.changes = QTextBrowser(), FindingsList(), Grid()
        self._tabs = QTabWidget()
        for widget in self.notes, self.warnings, self.changes:
            self._tabs.addTab(widget, "Notes")
        self.see_plan = button("See the plan", lambda: session.show_page("gantt"))
        self.go_on = button("", lambda: session.show_page(self._step.page), primary=True)
        steps = row(button("Import other files", begin_again), None, self.see_plan, self.go_on)
        self.setLayout(column(row(*self.figures), self._tabs, steps, grow=self._tabs))
        session.checked.connect(self._lead_on)
        Solver.of(session).job.running_changed.connect(self._lead_on)

    def show_import(self, imported: Imported, seen: Preview, *, has_stocks: bool) -> None:
        """Once its project is open, with any stocks that the wizard has asked for."""
        session, (activities, start, plan, changes) = self._session, self.figures
        activities.show_value(formats.number(seen.activities), formats.counted(seen.links, "link"))
        start.name.setText("Status date" if seen.has_progress else "First day")
        start.show_value(str(seen.start))
        if (report := session.current.report if session.current else None) is None:
            plan.show_value(formats.UNKNOWN, "the files have no dates" * session.is_open)
        else:
            broken = f"Breaks {formats.counted(len(report.breaches), 'rule')}"
            worth = f"NPV {brief_money(session.project, report.npv)}" * bool(report.npv)
            plan.show_value("Keeps every rule" if report.passed else broken, worth)
        changes.show_value(formats.number(len(imported.changes)), "since the last import")
        changes.setVisible(bool(imported.changes))
        shown = (READ, STOCKS) if has_stocks else (READ,)  # by the wizard
        self.notes.setHtml(_as_lists([s for s in imported.sections if s.title not in shown]))
        self.warnings.show_findings((), imported.warnings)
        rows = [
            (c.kind, c.id, c.column, rounded(c.was), rounded(c.now))
            for c in imported.changes[:_MOST_CHANGES]
        ]
        self.changes.show_rows(("Change", "ID", "Column", "Was", "Now"), rows)
        for tab, title, count in (1, "Warnings", len(imported.warnings)), (2, "Changes", len(rows)):
            self._tabs.setTabText(tab, f"{title} ({count:,})")
            self._tabs.setTabVisible(tab, bool(count))
        self._tabs.setCurrentIndex(0)
        self._lead_on()

    def _lead_on(self) -> None:
        done, is_solving = steps_done(self._session), Solver.of(self._session).running
        self._step = SOLVE if is_solving or SOLVE in done else next_step(done) or SOLVE
        text = "See the result" if SOLVE in done else f"Next: {self._step.title}"
        self.go_on.setText("Watch the solve" if is_solving else text)
        self.see_plan.setVisible(self._session.schedule is not None)


def _as_lists(sections: Sequence[Section]) -> str:
    """With what is still to add first."""
    parts = []
    for title, _, points in sorted(sections, key=lambda section: section.title != TO_ADD):
        parts.append(f"<p style='margin-bottom:0'><b>{html.escape(title)}</b></p>")
        for is_inner, run in groupby(points, lambda point: point.startswith(" ")):
            items = "".join(f"<li>{html.escape(for_the_window(point))}</li>" for point in run)
            style = f"margin-top:2px; margin-bottom:0; margin-left:{24 * is_inner - 14}px"
            parts.append(f"<ul style='{style}'>{items}</ul>")
    return "".join(parts)
