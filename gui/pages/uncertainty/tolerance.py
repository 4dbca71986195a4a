"""The tolerance and the weight on the worst outcomes, and what other tolerances would be worth."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QDoubleSpinBox, QLayout, QLineEdit, QStackedLayout, QVBoxLayout, QWidget

from winze import Progress
from winze.gui.pages.uncertainty.windows import no_scenarios
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats, theme
from winze.gui.widgets.basics import (
    Banner,
    Card,
    Label,
    Placeholder,
    button,
    column,
    present,
    row,
    tooltip,
)
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.grid import Cell, Grid
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.plot import Plot, pen
from winze.jobs.solving.summary import endurance_notes, missing_figure, robust_name
from winze.jobs.tolerance import COMPARISON, CURVE, USUAL_DAYS, ToleranceStudy, study_tolerance
from winze.model.project import Project

_INTRODUCTION = (
    "The tolerance is how far a start may move from the baseline when things turn out otherwise. "
    "A wider one earns more, and promises less."
)


class TolerancePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study: ToleranceStudy | None = None
        self.job = Job(self, title="A comparison of tolerances")
        self._saver = ThreadJob(self, title="A save")
        self.tolerance = _spin("Tolerance", " days", 0, 3650, decimals=1)
        self.caution = _spin("The weight of the worst outcomes in the objective", "%", 0, 100)
        self.share = _spin("The chance that the worst outcomes have together", "%", 1, 100)
        self.days = QLineEdit(" ".join(f"{days:g}" for days in USUAL_DAYS))
        self.days.setAccessibleName("Tolerances to try")
        self.days.setMaximumWidth(170)
        self.seconds = _spin("The time for all the solves", " s", 0, 86400)
        self.seconds.setSpecialValueText("a time to suit")
        self.run = RunButton(self.job, "Compare", self._compare)
        self.use = button("Use this tolerance and its plan", self.use_chosen)
        self.save = button("Save…", self._choose_folder)
        self.status, self.banner = Label("", "muted"), Banner()
        self.view = StudyView(row(self.use, self.save, None))
        self.no_study = Placeholder(
            "What is each day of tolerance worth?",
            "Compare solves the project at each tolerance, and once on the mean of its scenarios.",
        )
        self.body, self.absent, self.results = QWidget(), no_scenarios(session), QStackedLayout()
        self.body.setLayout(self._laid_out())
        self.stack = QStackedLayout(self)
        for part in self.body, self.absent:
            self.stack.addWidget(part)
        self._connect()

    def _laid_out(self) -> QVBoxLayout:
        caution = Label("Give"), self.caution, Label("of the weight to the worst"), self.share
        settings = row(Label("Tolerance"), self.tolerance, *caution, Label("of outcomes"), None)
        settings.insertSpacing(2, 24)
        trial = row(Label("Try"), self.days, Label("days, in"), self.seconds, self.run, self.status)
        trial.addStretch(1)
        card = Card("", Label(_INTRODUCTION, "muted", wrap=True), settings)
        layout = column(card, trial, self.banner, self.results, grow=self.results)
        for part in self.no_study, self.view:
            self.results.addWidget(part)
        return layout

    def _connect(self) -> None:
        session = self.session
        self.tolerance.valueChanged.connect(lambda days: self._set("tolerance_days", days))
        self.caution.valueChanged.connect(lambda figure: self._set("worst_weight", figure / 100))
        self.share.valueChanged.connect(lambda figure: self._set("worst_share", figure / 100))
        self.days.returnPressed.connect(self.run.click)
        self.view.curve.row_chosen.connect(lambda _: self._enable())
        self.view.curve.row_opened.connect(lambda _: self.use_chosen())
        self.job.succeeded.connect(self.show_study)
        self.job.failed.connect(lambda error: session.complain("The comparison failed", error))
        self.job.progressed.connect(self._show_progress)
        self.job.running_changed.connect(self._show_running)
        self._saver.succeeded.connect(lambda paths: session.tell(f"Saved in {paths[0].parent}"))
        self._saver.failed.connect(lambda error: session.complain("It was not saved", error))
        session.opened.connect(self._forget)

    def refresh(self) -> None:
        given = self.session.project.uncertainty
        self.stack.setCurrentWidget(self.body if given else self.absent)
        if given is None:
            return
        figures = given.tolerance_days, 100 * given.worst_weight, 100 * given.worst_share
        for box, figure in zip((self.tolerance, self.caution, self.share), figures, strict=True):
            box.blockSignals(True)
            box.setValue(figure)
            box.blockSignals(False)
        self.results.setCurrentWidget(self.view if self.study else self.no_study)
        if self.study is not None:
            self.view.show_study(self.study, given.tolerance_days)
        is_stale = self.study is not None and not self._is_current
        self.banner.say("The project has changed since this comparison." * is_stale, "warning")
        self._enable()

    def _compare(self) -> None:
        try:
            days = [float(word.rstrip(",;")) for word in self.days.text().split()]
        except ValueError:
            self.banner.say("Give the tolerances as numbers of days, like 0 2.5 5 10.", "bad")
            return
        self.banner.say("")
        self.session.when_sound(
            lambda: self.job.start(
                study_tolerance,
                self.session.project,
                days,
                time_limit=self.seconds.value() or None,
                start_from=self.session.schedule,
            )
        )

    def show_study(self, study: ToleranceStudy) -> None:
        self.study = study
        self.invalidate()

    def use_chosen(self) -> None:
        """One step of the history: the tolerance, and the plan that was solved for it."""
        if self.study is not None and self.use.isEnabled():
            days, result = [*self.study.results.items()][self.view.curve.currentIndex().row()]
            document = self.session.document.with_setting(_setting("tolerance_days"), _tidy(days))
            self.session.edit(f"Use a tolerance of {days:g} days", document, result.schedule)

    @property
    def _is_current(self) -> bool:
        """Whether the project differs from the study's in nothing but its tolerance."""
        now = _without_tolerance(self.session.project)
        return self.study is not None and _without_tolerance(self.study.project) == now

    def _set(self, key: str, figure: float) -> None:
        label = "Set the tolerance" if key == "tolerance_days" else "Weigh the worst outcomes"
        self.session.edit(label, self.session.document.with_setting(_setting(key), _tidy(figure)))

    def _show_running(self, running: bool) -> None:
        self.status.setText("Starting" * running)

    def _show_progress(self, progress: Progress) -> None:
        left, stage = progress.seconds_left, progress.stage
        text = stage.capitalize() if stage in ("compiling", "stopping") else f"Solving {stage}"
        self.status.setText(text if left is None else f"{text}; {formats.clock(left)} left")

    def _enable(self) -> None:
        results = [*self.study.results.values()] if self.study else []
        place = self.view.curve.currentIndex().row()
        self.use.setEnabled(0 <= place < len(results) and results[place].ok and self._is_current)

    def _choose_folder(self) -> None:
        study = present(self.study)

        def write(folder: Path) -> None:
            save = partial(self._saver.start, lambda: study.save(folder))
            dialogs.replacing(self, folder, (CURVE, COMPARISON), save)

        dialogs.choose_folder(self, "Save the comparison in a folder", write)

    def _forget(self) -> None:
        self.job.kill()
        self.study = None


def _spin(name: str, suffix: str, least: float, most: float, decimals: int = 0) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(least, most)
    box.setDecimals(decimals)
    box.setSuffix(suffix)
    box.setKeyboardTracking(False)
    box.setAccessibleName(name)
    box.setToolTip(tooltip(name))
    return box


def _setting(key: str) -> tuple[str, str]:
    return "uncertainty", key


def _tidy(figure: float) -> float:
    return figure if figure % 1 else int(figure)


def _without_tolerance(project: Project) -> Project:
    given = project.uncertainty
    return replace(project, uncertainty=given and replace(given, tolerance_days=0))


# A study of tolerances: its curve, its table, and the plan on the mean beside the robust one.


class StudyView(QWidget):
    def __init__(self, buttons: QLayout) -> None:
        super().__init__()
        self.plot, self.notes = Plot(), Label("", "muted", wrap=True)
        self.plot.add_legend()
        self.curve, self.plans = Grid(sortable=False), Grid(sortable=False)
        self.curve.setSelectionBehavior(Grid.SelectionBehavior.SelectRows)
        self.plans.setFixedHeight(3 * (self.fontMetrics().height() + 7) + 14)
        by_tolerance = Card("By tolerance", self.curve, buttons, grow=self.curve)
        against = Card("Against a plan on the mean", self.plans, self.notes)
        layout = row(Card("", self.plot), column(by_tolerance, against, grow=by_tolerance))
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_study(self, study: ToleranceStudy, tolerance: float) -> None:
        """`tolerance` is the one that the project has now."""
        self._draw(study, tolerance)
        self._fill_curve(study, study.project)
        plans = study.comparison()
        headings = "Plan", "NPV", "Ends on day", "Days kept", "Activities"
        self.plans.show_rows(
            headings, [plan[: len(headings)] for plan in plans], {1: formats.money}
        )
        self.notes.setText(" ".join(endurance_notes(study.endurance)))

    def _draw(self, study: ToleranceStudy, tolerance: float) -> None:
        colours, results = theme.colours(), study.results.items()
        self.plot.clear()
        self.plot.name_axes("Tolerance, days", robust_name(study.project))
        bounds = {days: r.bound for days, r in results if r.bound is not None}
        plans = {days: r.objective for days, r in results if r.objective is not None}
        dashes = pen(colours.ghost, dashed=True)
        self.plot.plot([*bounds], [*bounds.values()], name="Proven bound", pen=dashes)
        marks = {"symbol": "o", "symbolBrush": colours.accent, "symbolPen": None, "symbolSize": 8}
        self.plot.plot(
            [*plans], [*plans.values()], name="Best plan", pen=pen(colours.accent), **marks
        )
        label = {"color": colours.muted, "position": 0.04, "anchors": [(0, 1), (0, 1)]}
        line = pen(colours.of_series(1), 1.5)
        self.plot.addLine(x=tolerance, pen=line, label="the project's", labelOpts=label)

    def _fill_curve(self, study: ToleranceStudy, project: Project) -> None:
        def figure(value: float) -> str:
            return formats.objective(project, value)

        rows: list[list[Cell]] = []
        for result, (days, _, objective, _, gap, _, worst, window, _) in zip(
            study.results.values(), study.curve(), strict=True
        ):
            rows.append(
                [days, objective if result.ok else missing_figure(result), gap, worst, window]
            )
        share = project.uncertainty.worst_share if project.uncertainty else 0
        self.curve.show_rows(
            ("Days", robust_name(project), "Gap", f"Worst {share:.0%}", "Mean window"),
            rows,
            {1: figure, 2: formats.gap, 3: figure, 4: "{:.1f} d".format},
        )
