"""The Scenarios page: say what is uncertain, draw scenarios, and look at them."""

from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QStackedWidget, QTabWidget

from winze.gui.pages.uncertainty import fields
from winze.gui.pages.uncertainty.plots import PreviewTab, StudyTab
from winze.gui.pages.uncertainty.setup_form import SetupForm
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Label, Placeholder, button, column, row
from winze.gui.widgets.controls import RunButton, action, menu_button
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.jobs import Job
from winze.gui.widgets.wording import for_the_window
from winze.jobs.sampling.result import Drawn, read_setup_keys, setup_keys, with_scenarios
from winze.model.findings import InputError
from winze.model.project import Keep, Uncertainty
from winze.model.uncertainty.setup import USUAL_TOLERANCE_DAYS

_FORM_WIDTH = 360
_TOLERANCE_TIP = "How far an activity may start from its baseline in any scenario, either way."
_KEEP = {"Same total": str(Keep.TOTAL), "Same rate": str(Keep.RATE)}


class ScenariosPage(Page):
    slow_to_build = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.drawn: Drawn | None = None
        self._shown_keys: dict[str, Any] | None = None
        self._drawn_keys: dict[str, Any] | None = None
        self._job = Job(self, keep_warm=True, title="A draw of scenarios")
        self._job.succeeded.connect(self._adopt)
        self._job.failed.connect(lambda error: session.complain("No scenarios were drawn", error))
        self._job.running_changed.connect(self.invalidate)
        self.count = fields.whole(
            "Scenarios", 1, 1000, 5, "To plan with. More take longer to solve."
        )
        self.seed = fields.whole("Seed", 0, 2**31 - 1, 0, "The same seed draws the same scenarios.")
        self.tolerance = fields.days("Tolerance", USUAL_TOLERANCE_DAYS, _TOLERANCE_TIP)
        self.tolerance.editingFinished.connect(self._apply_terms)
        self.keep = fields.Pick(_KEEP)
        self.keep.setMinimumContentsLength(9)
        self.keep.setAccessibleName("Slower work uses")
        self.keep.activated.connect(self._apply_terms)
        self.draw_button = RunButton(
            self._job, "Draw scenarios", lambda: session.when_ready(self.draw), self._job.kill
        )
        self.remove_action = action(self, "Plan without scenarios", self._remove)
        more = menu_button(
            "More", [action(self, "Open a set-up…", self._ask_setup), self.remove_action]
        )
        self.replay_button = button("Replay", lambda: session.show_page("risk"))
        self.banner = Banner(self.replay_button)
        self.preview, self.study, self.warnings = PreviewTab(), StudyTab(), FindingsList()
        self.tabs, self._idle, self._side = QTabWidget(), Placeholder(""), QStackedWidget()
        for tab, title in (self.preview, "Drawn"), (self.study, "Grade model"), (self.warnings, ""):
            self.tabs.addTab(tab, title)
        self._side.addWidget(self._idle)
        self._side.addWidget(self.tabs)
        self.form = SetupForm()
        self.form.setFixedWidth(_FORM_WIDTH)
        self._body = row(self.form, self._side)
        bar = row(
            *(Label("Scenarios"), self.count, Label("Seed"), self.seed),
            *(Label("Tolerance"), self.tolerance, Label("Slower work uses"), self.keep),
            *(None, more, self.draw_button),
        )
        self.setLayout(column(bar, self.banner, self._body, grow=self._body))
        session.opened.connect(self._forget)

    def refresh(self) -> None:
        given, running = self.session.project.uncertainty, self._job.running
        self.form.offer(self.session.project)
        self.remove_action.setEnabled(given is not None)
        self.replay_button.setVisible(self.session.schedule is not None)
        try:
            keys = setup_keys(self.session.document)
        except InputError as error:
            self.banner.say(
                f"The set-up cannot be read. {for_the_window(error.findings[0])}", "bad"
            )
        else:
            self._show_project(given, keys)
        self._show_drawn(running)

    def draw(self) -> None:
        """With an empty form, the project's own table is resampled."""
        keys = self.form.get()
        if is_set_up := any(value for name, value in keys.items() if name != "ore"):
            keys["keep"] = self.keep.get()
        self._job.start(
            "winze:draw_scenarios",
            self.session.project,
            keys if is_set_up or not self.session.project.uncertainty else None,
            count=self.count.value(),
            seed=self.seed.value(),
            tolerance_days=self.tolerance.value(),
        )

    def open_setup(self, path: Path) -> None:
        try:
            self._fill(read_setup_keys(path))
        except InputError as error:
            self.session.complain("The set-up cannot be read", error)

    def _show_project(self, given: Uncertainty | None, keys: dict[str, Any] | None) -> None:
        if keys != self._shown_keys:  # what is being typed is not overwritten by other edits
            self._shown_keys = keys
            self._fill(keys or {})
        if given is None:
            self.banner.say("")
            return
        self.tolerance.setValue(given.tolerance_days)
        self.keep.put(str(given.keep))
        origin = "drawn from this set-up" if keys else "from a table of its own"
        count = formats.counted(len(given.scenarios), "scenario")
        self.banner.say(f"The project has {count}, {origin}. A solve plans for all of them.")

    def _fill(self, keys: dict[str, Any]) -> None:
        self.form.put(keys)
        self.count.setValue(keys.get("count", self.count.value()))
        self.seed.setValue(min(keys.get("seed", 0), self.seed.maximum()))
        self.tolerance.setValue(keys.get("tolerance_days", self.tolerance.value()))
        self.keep.put(str(keys.get("keep", self.keep.get())))

    def _show_drawn(self, running: bool) -> None:
        drawn, given = self.drawn, self.session.project.uncertainty
        own = drawn and drawn.project.uncertainty
        # After an undo, the plots would be of scenarios that the project no longer has.
        is_current = bool(own and given) and self._drawn_keys == self._shown_keys
        self._side.setCurrentIndex(is_current and not running)
        self._idle.title.setText("Drawing…" if running else "Say what is uncertain")
        self._idle.advice.setText(
            "Fitting a grade model to thousands of samples takes some seconds."
            if running
            else "Fill in any of the tabs, and draw scenarios to see their plots."
        )
        if drawn and is_current:
            self.preview.show_drawn(drawn)
            if drawn.study:
                self.study.show_study(drawn.study)
            self.warnings.show_findings((), drawn.warnings)
            self.tabs.setTabVisible(1, drawn.study is not None)
            self.tabs.setTabVisible(2, bool(drawn.warnings))
            self.tabs.setTabText(2, formats.counted(len(drawn.warnings), "warning"))

    def _adopt(self, drawn: Drawn) -> None:
        document = with_scenarios(self.session.document, drawn, None)
        self.drawn, self._drawn_keys = drawn, setup_keys(document)
        self.session.edit("Draw scenarios", document)

    def _apply_terms(self) -> None:
        if (given := self.session.project.uncertainty) is None:
            return  # they go in with the first scenarios
        document, days = self.session.document, self.tolerance.value()
        if days != round(given.tolerance_days, 1):
            days = days if days % 1 else int(days)
            self.session.edit(
                "Change the tolerance",
                document.with_setting(("uncertainty", "tolerance_days"), days),
            )
        elif self.keep.get() != given.keep:
            self.session.edit(
                "Change what slower work uses",
                document.with_setting(("uncertainty", "keep"), self.keep.get()),
            )

    def _remove(self) -> None:
        self._shown_keys = None  # the form stays filled in
        self.session.edit(
            "Remove the scenarios", self.session.document.with_setting("uncertainty", None)
        )

    def _ask_setup(self) -> None:
        dialogs.choose_file(self, "Scenario set-up", "Set-ups (*.toml)", self.open_setup)

    def _forget(self) -> None:
        self._job.kill()
        self.drawn = self._shown_keys = None
        old, self.form = self.form, SetupForm()
        self.form.setFixedWidth(_FORM_WIDTH)
        self._body.replaceWidget(old, self.form)
        old.setParent(None)
        old.deleteLater()
