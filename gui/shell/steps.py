"""The bar above each page that leads from one step of the month to the next."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSizePolicy, QToolButton, QWidget

from winze.gui.state.files import Files
from winze.gui.state.session import Session
from winze.gui.state.steps import COMPARE, SEND, SOLVE, STEPS, next_step, note_step, steps_done
from winze.gui.widgets import theme
from winze.gui.widgets.basics import Label, restyle, row
from winze.gui.widgets.controls import tool
from winze.gui.widgets.icons import icon
from winze.jobs.editing.saving import is_imported

_NEXT_MONTH = "When the next export comes, choose it here."


class StepBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._page, self._wanted = session, "", False
        self.buttons = {
            step: _step(
                f"{n}  {step.title}",
                step.advice.capitalize(),
                partial(session.show_page, step.page),
            )
            for n, step in enumerate(STEPS, 1)
        }
        self.next_month = _step("Next month…", _NEXT_MONTH, Files.of(session).choose_exports)
        self.advice = Label("", "muted")
        self.advice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = row(*self.buttons.values(), self.next_month, self.advice)
        layout.setSpacing(4)
        layout.setStretchFactor(self.advice, 1)
        self.setLayout(layout)
        session.exported.connect(lambda: note_step(session, SEND))
        for signal in session.checked, session.exported, theme.changed:
            signal.connect(self.refresh)

    def show_for(self, page: str, *, of_project: bool) -> None:
        self._page, self._wanted = page, of_project
        self.refresh()

    def refresh(self) -> None:
        session, colours = self._session, theme.colours()
        self.setVisible(self._wanted and session.is_open)
        done = steps_done(session)
        if self._page == COMPARE.page and SOLVE in done:
            note_step(session, COMPARE)
            done.add(COMPARE)
        following = next_step(done)
        for step, button in self.buttons.items():
            ink = colours.good if step in done else colours.muted
            button.setIcon(icon("passed" if step in done else "ring", ink))
            button.setAccessibleDescription("Done" if step in done else "To do")
            restyle(button, "next", step is following)
        is_monthly = session.path is not None and is_imported(session.path.parent)
        self.next_month.setVisible(is_monthly)
        self.next_month.setIcon(icon("import", colours.muted))
        restyle(self.next_month, "next", following is None)
        advice = f"Next: {following.advice}" if following else _NEXT_MONTH * is_monthly
        self.advice.setText(f"  {advice}")


def _step(text: str, tip: str, on_click: Callable[[], object]) -> QToolButton:
    made = tool(text, tip, on_click)
    made.setObjectName("step")
    made.setAccessibleName(text)
    made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made
