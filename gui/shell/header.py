"""The bars around every page: its title and verdict, and unsaved work."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QProgressBar, QToolButton, QWidget

from winze.gui.state.files import Files
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets import dialogs, formats, theme
from winze.gui.widgets.basics import Banner, Label, button, present, row
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.icons import icon
from winze.gui.widgets.wording import headline
from winze.jobs.editing import recovery
from winze.jobs.editing.state import relative_gap
from winze.model.spelling import listed
from winze.text.console import brief_money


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
        self.solve = RunButton(self._solver.job, "Solve", self._solver.start, self._solver.stop)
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
        if run and run.stopping:
            self.solve.setText("Stop now")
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
                more = [
                    f"{brief_money(project, session.gain.total, signed=True)} on the current plan"
                ]
        name = formats.figure_name(project, None if run else report)
        named = f"{name} {headline(project, best)}"
        if session.shows_current_plan and run is None:
            return ["The current plan, as imported", *[named] * bool(best)]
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


class UnsavedBanner(Banner):
    """With a project open, it speaks only of that project."""

    def __init__(self, session: Session) -> None:
        self.restore = button("Restore it", self._restore)
        super().__init__(self.restore, button("Discard it", self._discard))
        self._session = session
        self._left: list[recovery.Unsaved] = []
        session.opened.connect(self.refresh)
        session.checked.connect(lambda: self.refresh() if self._left else None)
        self.refresh()

    def refresh(self) -> None:
        path, news = self._session.path, ""
        self._left = [left for left in recovery.left_behind() if path in (None, left.project)]
        for _, project, when, overtaken in self._left[:1]:
            news = f"Work on {project.parent.name} was not saved when winze ended"
            news += f" ({when:%Y-%m-%d %H:%M})."
            if overtaken:
                news += f" Restoring it would undo later changes of {listed(overtaken)}."
        self.say(news, "warning")

    def _restore(self) -> None:
        Files.of(self._session).restore(self._left[0])

    def _discard(self) -> None:
        file = self._left[0].file

        def discard() -> None:
            recovery.discard(file)
            self.refresh()

        question, detail = "Discard the unsaved work?", "It cannot be had back."
        dialogs.ask(present(self.window()), question, detail, {"Discard": discard})
