"""The bar above every page: its title, the schedule's worth and verdict, and Solve."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QProgressBar, QToolButton, QWidget

from winze.documents.live import relative_gap
from winze.gui import formats, theme
from winze.gui.icons import icon
from winze.gui.session import Session
from winze.gui.solver import Solver
from winze.gui.widgets import Label, button, row


class Header(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._solver = session, Solver.of(session)
        self.title, self.figures = Label("", "title"), Label("", "muted")
        self.progress, self.verdict, self.panels = QProgressBar(), QToolButton(), QToolButton()
        self.progress.setFixedSize(110, 6)
        self.progress.setTextVisible(False)
        self.verdict.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.verdict.setToolTip("List the faults, the warnings and the broken rules")
        self.verdict.clicked.connect(lambda: session.show_page("problems"))
        self.solve = button("Solve", self._solver.start_or_stop, primary=True)
        self.solve.setMinimumWidth(96)
        self.export = button("Export…", lambda: session.show_page("export"))
        self._of_project = QWidget()
        self._of_project.setLayout(
            row(self.figures, self.progress, self.verdict, self.solve, self.export, self.panels)
        )
        self.setLayout(row(self.title, None, self._of_project))
        self.setMinimumHeight(self.solve.sizeHint().height())
        self._wanted = True
        for signal in session.checked, self._solver.changed, theme.changed:
            signal.connect(self.refresh)

    def show_for(self, title: str, *, of_project: bool) -> None:
        self.title.setText(title)
        self._wanted = of_project
        self.refresh()

    def refresh(self) -> None:
        session, colours, running = self._session, theme.colours(), self._solver.running
        run = self._solver.run if running else None
        self._of_project.setVisible(session.path is not None and (self._wanted or running))
        self.solve.setText("Solve" if run is None else "Stop now" if run.stopping else "Stop")
        self.solve.setToolTip("Stop, and keep the best so far" if running else "Solve (F5)")
        self.solve.setIcon(icon("stop" if running else "solve", colours.on_accent))
        self.panels.setIcon(icon("panel", colours.muted))
        self.export.setEnabled(session.schedule is not None)
        self.progress.setVisible(running)
        latest = run.latest if run and not run.is_compiling else None
        if latest is None or latest.seconds_left is None:
            self.progress.setRange(0, 0)
        else:
            self.progress.setRange(0, 1000)
            self.progress.setValue(
                int(1000 * latest.seconds / (latest.seconds + latest.seconds_left or 1))
            )
        self.figures.setText("   ·   ".join(self._figures()) if session.is_open else "")
        text, picture, colour = self._verdict()
        self.verdict.setText(text)
        self.verdict.setIcon(icon(picture, colour))
        self.verdict.setVisible(bool(session.faults or (text and not running)))

    def _figures(self) -> list[str]:
        session, project, report = self._session, self._session.project, self._session.report
        run = self._solver.run if self._solver.running else None
        best, gap, more = None, None, []
        if run is not None:
            if run.is_compiling:
                return ["Compiling the solver, this once: a minute or two"]
            if run.latest is None:
                return ["Starting"]
            best, gap, more = run.latest.objective, run.latest.gap, [run.latest.stage.capitalize()]
            if run.latest.seconds_left is not None:
                more.append(f"{formats.clock(run.latest.seconds_left)} left")
        elif report is not None:
            best = report.objective
            gap = relative_gap(best, session.bound) if report.passed else None
            if session.gain is not None and session.gain.total:
                more = [f"{formats.money(session.gain.total, signed=True)} on the current plan"]
        name = formats.figure_name(project, None if run else report)
        named = f"{name} {formats.objective(project, best)}"
        proven = "proven best" if gap == 0 else f"gap {formats.gap(gap)}"
        return [*[named] * (best is not None), *[proven] * (gap is not None), *more]

    def _verdict(self) -> tuple[str, str, str]:
        session, colours, report = self._session, theme.colours(), self._session.report
        if session.faults:
            return formats.counted(len(session.faults), "fault"), "fault", colours.bad
        if report is not None and not report.passed:
            return f"Breaks {formats.counted(len(report.breaches), 'rule')}", "fault", colours.bad
        if report is not None:
            return "Keeps every rule", "passed", colours.good
        count = len(session.warnings)
        return formats.counted(count, "warning") * bool(count), "warning", colours.warning
