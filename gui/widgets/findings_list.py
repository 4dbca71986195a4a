"""A list of faults, warnings and broken rules, each of which can lead somewhere."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from winze.gui.widgets import theme
from winze.gui.widgets.grid import copy_rows
from winze.gui.widgets.icons import icon
from winze.gui.widgets.wording import for_the_window
from winze.model.breaches import Breach
from winze.model.findings import Finding

Note = Finding | Breach
_MOST_SHOWN = 200


class FindingsList(QListWidget):
    chosen = pyqtSignal(object)  # the Finding or Breach that was clicked

    def __init__(self, wording: Callable[[Note], str] = for_the_window) -> None:
        super().__init__()
        self.notes: list[Note] = []
        self._wording = wording
        self.setObjectName("findings")
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def show_findings(self, faults: Sequence[Note], warnings: Sequence[Note] = ()) -> None:
        colours, self.notes = theme.colours(), [*faults, *warnings]
        marks = icon("fault", colours.bad), icon("warning", colours.warning)
        self.clear()
        for number, note in enumerate(self.notes[:_MOST_SHOWN]):
            QListWidgetItem(marks[number >= len(faults)], self._wording(note), self)
        if (more := len(self.notes) - _MOST_SHOWN) > 0:
            QListWidgetItem(f"And {more:,} more. Ctrl+C copies them all.", self)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.matches(QKeySequence.StandardKey.Copy):
            copy_rows([self._wording(note)] for note in self.notes)
        else:
            super().keyPressEvent(event)

    def _choose(self, item: QListWidgetItem) -> None:
        if (row := self.row(item)) < _MOST_SHOWN:
            self.chosen.emit(self.notes[row])
