"""The Replay page: how the schedule on show, and others beside it, fare in fresh scenarios."""

from pathlib import Path

from PyQt6.QtWidgets import QProgressBar, QStackedWidget, QTabWidget, QWidget

from winze.gui.pages.uncertainty import fields
from winze.gui.pages.uncertainty.replay_tabs import (
    FanTab,
    HoldingTab,
    NpvTab,
    RisksTab,
    Tab,
    TargetsTab,
    View,
)
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Figure, Label, Placeholder, button, column, row
from winze.gui.widgets.controls import RunButton, action, menu_button
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.jobs.replaying.result import CONVENTION, FILES, Replay, days, likelihood
from winze.jobs.sampling.result import setup_keys
from winze.model.findings import InputError
from winze.model.project import Project, Schedule

THIS, CURRENT = "This schedule", "Current plan"
_PERIODS = {
    "Usual periods": None,
    **{f"By {per}": per for per in ("week", "month", "quarter", "year")},
}

_EARLY_TIP = "How far ahead of the plan work may start, if all that it needs is ready."


class ReplayPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Replay | None = None
        self.rivals: dict[str, Schedule | Path] = {}
        self._asked: tuple[Project, Schedule | None] | None = None
        self._replayed: tuple[Project, Schedule | None] | None = None
        self._job = Job(self, keep_warm=True, title="A replay")
        self._writing = ThreadJob(self, title="A save")
        self._job.succeeded.connect(self._adopt)
        self._job.failed.connect(lambda error: session.complain("It cannot be replayed", error))
        self._job.progressed.connect(self._show_progress)
        self._job.running_changed.connect(self.invalidate)
        self._writing.succeeded.connect(
            lambda folder: session.tell(f"Wrote the replay in {folder}")
        )
        self._writing.failed.connect(lambda error: session.complain("It was not written", error))
        self.banner = Banner()
        self._set_up = button("Set up scenarios", lambda: session.show_page("scenarios"))
        self._idle, self._views = Placeholder("", "", self._set_up), QStackedWidget()
        self._views.addWidget(self._idle)
        self._views.addWidget(self._results())
        self.setLayout(column(self._bar(), self.banner, self._views, grow=self._views))
        session.opened.connect(self._forget)

    def _bar(self) -> QWidget:
        self.count = fields.whole("Fresh scenarios", 10, 20_000, 500)
        self.count.setSingleStep(100)
        self.seed = fields.whole("Seed", 0, 2**31 - 1, 0)
        self.early = fields.days("Start early by", 0, _EARLY_TIP)
        self.per = fields.Pick(_PERIODS)
        self.per.setMinimumContentsLength(10)
        self.per.setAccessibleName("Periods")
        self.with_current = action(self, "The current plan", self.invalidate)
        self.with_mean = action(self, "A plan for the mean (solved first)", self.invalidate)
        for each in self.with_current, self.with_mean:
            each.setCheckable(True)
        self.with_current.setChecked(True)
        self.keep_action = action(self, "Keep this schedule to compare…", self._ask_name)
        self._clear = action(self, "", self._clear_rivals)
        from_file = action(self, "A schedule file…", self._ask_file)
        entries = self.with_current, self.with_mean, None, from_file, self.keep_action, self._clear
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(100)
        self.export_button = button("Save tables…", self._ask_folder)
        self.run_button = RunButton(
            self._job, "Replay", lambda: self.session.when_sound(self.run), self._stop
        )
        bar = QWidget()
        bar.setLayout(
            row(
                *(Label("Scenarios"), self.count, Label("Seed"), self.seed),
                *(
                    Label("Start early by"),
                    self.early,
                    self.per,
                    menu_button("Compare with", entries),
                ),
                *(None, self.progress, self.export_button, self.run_button),
            )
        )
        return bar

    def _results(self) -> QWidget:
        self.schedule, self.sample = fields.Pick(), fields.Pick()
        for pick, name in (self.schedule, "Schedule"), (self.sample, "Sample"):
            pick.setAccessibleName(name)
            pick.setMinimumContentsLength(20)
            pick.activated.connect(self.invalidate)
        names = "NPV, P10", "NPV, P50", "NPV, P90", "Days to a re-plan", "Keeps every rule"
        self.figures = [Figure(name) for name in names]
        self.npv, self.fans, self.targets = NpvTab(), FanTab(), TargetsTab()
        self.holding, self.risks, self.tabs = HoldingTab(), RisksTab(), QTabWidget()
        self.risks.chosen.connect(lambda id_: self.session.select([id_]))
        self.risks.opened.connect(lambda _: self.session.show_page("gantt"))
        self.method, self.warnings, self._notes = Label(wrap=True), FindingsList(), QWidget()
        self._notes.setLayout(notes := column(self.method, self.warnings, None))
        notes.setContentsMargins(0, 10, 0, 0)
        tabs = self.npv, self.fans, self.targets, self.holding, self.risks, self._notes
        titles = "NPV", "By period", "Targets and rules", "Re-planning", "Riskiest activities", ""
        for tab, title in zip(tabs, titles, strict=True):
            self.tabs.addTab(tab, title)
        self.tabs.currentChanged.connect(self.invalidate)
        top = row(column(self.schedule, self.sample), *self.figures)
        for place in range(len(self.figures)):
            top.setStretch(place + 1, 1)
        widget = QWidget()
        widget.setLayout(column(top, self.tabs, grow=self.tabs))
        return widget

    def refresh(self) -> None:
        session, running = self.session, self._job.running
        has_scenarios = session.project.uncertainty is not None
        self.run_button.allow(has_scenarios and bool(self._plans()))
        self.progress.setVisible(running)
        self.export_button.setEnabled(self.result is not None)
        self.with_current.setEnabled(session.current is not None)
        self.keep_action.setEnabled(session.schedule is not None)
        self._clear.setText(f"Forget {', '.join(self.rivals)}"[:60].replace("&", "&&"))
        self._clear.setVisible(bool(self.rivals))
        self._set_up.setVisible(not has_scenarios)
        self._views.setCurrentIndex(self.result is not None)
        now, was = (session.project, session.schedule), self._replayed
        is_stale = (
            self.result is not None
            and was is not None
            and (now[0] is not was[0] or now[1] is not was[1])
        )
        self.banner.say(
            "The project or its schedule has changed since this replay." * is_stale, "warning"
        )
        if self.result is None:
            title, advice = self._advice(has_scenarios, running)
            self._idle.title.setText(title)
            self._idle.advice.setText(advice)
        else:
            self._show(self.result)

    def run(self) -> None:
        session = self.session
        try:
            setup = setup_keys(session.document)
        except InputError as error:
            session.complain("The scenario set-up cannot be read", error)
            return
        self._asked = session.project, session.schedule
        self.progress.setRange(0, 0)
        seconds = min(5 + len(session.project.activities) / 100, 120)
        self._job.start(
            "winze:replay",
            session.project,
            self._plans(),
            count=self.count.value(),
            seed=self.seed.value(),
            setup=setup,
            per=self.per.get(),
            early_days=self.early.value(),
            mean_seconds=seconds if self.with_mean.isChecked() else None,
        )

    def compare_with(self, name: str, schedule: Schedule | Path) -> None:
        while name in (THIS, CURRENT, *self.rivals):
            name += "+"
        self.rivals[name] = schedule
        self.session.tell(f"The next replay also has {name}")
        self.invalidate()

    def export(self, folder: Path) -> None:
        if (result := self.result) is None:
            return

        def write() -> None:
            self._writing.start(lambda: result.save(folder)[0].parent)

        dialogs.replacing(self, folder, FILES, write)

    def _plans(self) -> dict[str, Schedule | Path]:
        shown, current = self.session.schedule, self.session.current
        plans: dict[str, Schedule | Path] = {} if shown is None else {THIS: shown}
        if current is not None and self.with_current.isChecked():
            plans[CURRENT] = current.schedule
        return plans | self.rivals

    def _advice(self, has_scenarios: bool, running: bool) -> tuple[str, str]:
        if running:
            return "Replaying…", "The first time on a computer, winze compiles for some seconds."
        if not has_scenarios:
            return "Nothing is uncertain yet", "Say how far durations, grades or prices may stray."
        if not self._plans():
            return "No schedule yet", "Solve, or choose a schedule file under Compare with."
        return "See how the schedule fares", (
            "A replay follows it through hundreds of scenarios that it was not made for, "
            "knowing only what has happened so far."
        )

    def _show(self, result: Replay) -> None:
        outlooks = result.in_sample if self.sample.get() else result.out_of_sample
        view = View(result, outlooks, self.schedule.get())
        own, ahead = view.outlook, view.outlook.days_to_replan
        for figure, npv in zip(self.figures, own.npv[:3], strict=False):
            against = formats.money(npv - own.planned_npv, signed=True)
            figure.show_value(formats.money(npv), f"{against} on the plan")
        self.figures[3].show_value(days(ahead.p50), f"P10 {days(ahead.p10)}, P90 {days(ahead.p90)}")
        weakest = f"Weakest: {own.broken[0].rule}" if own.broken else "of the replays"
        self.figures[4].show_value(likelihood(own.chance_of_no_breach), weakest)
        if isinstance(tab := self.tabs.currentWidget(), Tab):
            tab.show_view(view)
        checked = f"The whole checker also judged {formats.counted(result.checked, 'replay')}."
        self.method.setText("\n".join((*result.method, "", CONVENTION, checked)))
        self.warnings.show_findings((), result.warnings)
        self.warnings.setVisible(bool(result.warnings))
        told = f", and {formats.counted(len(result.warnings), 'warning')}" * bool(result.warnings)
        self.tabs.setTabText(self.tabs.indexOf(self._notes), f"Method{told}")

    def _adopt(self, result: Replay) -> None:
        self.result, self._replayed = result, self._asked
        samples: dict[str, object] = {f"Out of sample: {result.count:,} fresh": None}
        for outlook in list(result.in_sample.values())[:1]:
            samples[f"In sample: its own {len(outlook.npvs):,}"] = True
        for pick, choices in (
            (self.schedule, {n: n for n in result.out_of_sample}),
            (self.sample, samples),
        ):
            pick.clear()
            pick.offer(choices)
        self.invalidate()

    def _show_progress(self, share: float) -> None:
        self.progress.setRange(0, 100)
        self.progress.setValue(round(100 * share))

    def _stop(self) -> None:
        if self.progress.maximum():
            self._job.stop()  # the replays so far are kept
        else:
            self._job.kill()

    def _ask_file(self) -> None:
        def add(path: Path) -> None:
            self.compare_with(path.parent.name if path.stem == "schedule" else path.stem, path)

        dialogs.choose_file(self, "A schedule to compare with", dialogs.TABLES, add)

    def _ask_name(self) -> None:
        if (shown := self.session.schedule) is not None:
            dialogs.ask_text(
                self,
                "Keep to compare",
                "Its name:",
                "Kept",
                lambda name: self.compare_with(name, shown),
            )

    def _ask_folder(self) -> None:
        dialogs.choose_folder(self, "Folder for the replay's tables", self.export)

    def _clear_rivals(self) -> None:
        self.rivals.clear()
        self.invalidate()

    def _forget(self) -> None:
        self._job.kill()
        self.result = self._asked = self._replayed = None
        self._clear_rivals()
