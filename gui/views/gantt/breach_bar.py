"""The line under the Gantt chart that says what the schedule breaks, one breach at a time."""

from collections.abc import Callable, Collection

from PyQt6.QtCore import pyqtSignal

from winze.gui import formats
from winze.gui.controls import tool
from winze.gui.views.scene import Scene
from winze.gui.widgets import Banner, button, tooltip
from winze.model.breach import Breach

_LONGEST = 220  # characters of a message; the tooltip has it whole


class BreachBar(Banner):
    """Hidden while the schedule keeps every rule and has no new pin."""

    breach_wanted = pyqtSignal(object)

    def __init__(self, solve: Callable[[], object], undo: Callable[[], object]) -> None:
        self.back = tool("◀", "Previous breach (Shift+F8)", lambda: self.step(-1))
        self.next = tool("▶", "Next breach (F8)", lambda: self.step(1))
        self.undo = button("Undo", undo)
        self.solve = button("Re-solve", solve, primary=True)
        self.solve.setToolTip("Solve again from this schedule. Pinned work stays where it is.")
        super().__init__(self.back, self.next, self.undo, self.solve)
        self._breaches: list[Breach] = []
        self._number, self._is_shown = 0, False

    def show_scene(self, scene: Scene, pinned: Collection[str]) -> None:
        """The breaches of what has just been `pinned` come first."""
        breaches, ids = scene.report.breaches if scene.report else (), set(pinned)
        self._breaches = sorted(breaches, key=lambda breach: ids.isdisjoint(breach.activities))
        self._number, self._is_shown = 0, False
        self.undo.setVisible(bool(pinned))
        self.solve.setText("Re-solve around the pins" if scene.is_pinned.any() else "Re-solve")
        for arrow in self.back, self.next:
            arrow.setVisible(bool(breaches))
        if breaches:
            self._say_breach()
        else:
            self.label.setToolTip("")
            self.say(
                "Pinned, and every rule is still kept. A solve may now do better." * bool(pinned)
            )

    def step(self, by: int) -> None:
        """The first step goes to the breach that is named."""
        if self._breaches:
            self._number = (self._number + (by if self._is_shown or by < 0 else 0)) % len(
                self._breaches
            )
            self._is_shown = True
            self._say_breach()
            self.breach_wanted.emit(self._breaches[self._number])

    def _say_breach(self) -> None:
        message = self._breaches[self._number].message
        cut = message if len(message) <= _LONGEST else f"{message[:_LONGEST]}…"
        self.say(
            f"Breach {self._number + 1:,} of {formats.number(len(self._breaches))}: {cut}", "bad"
        )
        self.label.setToolTip(tooltip(message))
