"""The wizard's last step: what was imported, and what to do next."""

import itertools
from collections.abc import Callable, Iterator

from PyQt6.QtWidgets import QScrollArea, QTabWidget, QWidget

from winze.gui import formats
from winze.gui.findings_list import FindingsList
from winze.gui.grid import Grid
from winze.gui.session import Session
from winze.gui.widgets import Card, Figure, Label, button, column, row
from winze.gui.wording import for_the_window
from winze.importing.job import Imported
from winze.importing.preview import Preview
from winze.importing.report import WIDTH

_MOST_CHANGES = 20_000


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
