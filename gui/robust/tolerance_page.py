"""The tolerance and the weight on the worst outcomes, and what other tolerances would be worth."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QDoubleSpinBox, QLineEdit, QStackedLayout, QVBoxLayout, QWidget

from winze import Progress
from winze.gui import dialogs, formats
from winze.gui.jobs import Errand, Job
from winze.gui.page import Page
from winze.gui.robust.study_view import StudyView
from winze.gui.robust.windows_page import no_scenarios
from winze.gui.session import Session
from winze.gui.widgets import (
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
from winze.model.project import Project
from winze.robust.job import USUAL_DAYS
from winze.robust.study import COMPARISON, CURVE, ToleranceStudy

_INTRODUCTION = (
    "The tolerance is how far a start may move from the baseline when things turn out otherwise. "
    "A wider one earns more, and promises less."
)


class TolerancePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study: ToleranceStudy | None = None
        self.job = Job(self, title="A comparison of tolerances")
        self._saver = Errand(self, title="A save")
        self.tolerance = _spin("Tolerance", " days", 0, 3650, decimals=1)
        self.caution = _spin("The weight of the worst outcomes in the objective", "%", 0, 100)
        self.share = _spin("The chance that the worst outcomes have together", "%", 1, 100)
        self.days = QLineEdit(" ".join(f"{days:g}" for days in USUAL_DAYS))
        self.days.setAccessibleName("Tolerances to try")
        self.days.setMaximumWidth(170)
        self.seconds = _spin("The time for all the solves", " s", 0, 86400)
        self.seconds.setSpecialValueText("a time to suit")
        self.run = button("Compare", self.start_or_stop, primary=True)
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
        self.days.returnPressed.connect(self.start_or_stop)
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

    def start_or_stop(self) -> None:
        if self.job.running:
            self.job.stop()
            return
        try:
            days = [float(word.rstrip(",;")) for word in self.days.text().split()]
        except ValueError:
            self.banner.say("Give the tolerances as numbers of days, like 0 2.5 5 10.", "bad")
            return
        self.banner.say("")
        self.session.when_sound(
            lambda: self.job.start(
                "winze.robust.job:study_tolerance",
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
        self.run.setText("Stop" if running else "Compare")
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
