"""A list of faults, warnings and broken rules, each of which can lead somewhere."""

import re
from collections.abc import Callable, Sequence

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from winze.gui.widgets import theme
from winze.gui.widgets.grid import copy_rows
from winze.gui.widgets.icons import icon
from winze.model.breaches import Breach
from winze.model.findings import Finding

Note = Finding | Breach
_MOST_SHOWN = 200

_REWORDINGS = (
    (r"(?:Add|Give) --date-order .*? month-first", "Choose the order under Dates"),
    (r"(?:Add|Give) --decimal-mark .*? comma", "Choose one under Decimals"),
    (r"add --skip-unknown-links", "tick Skip links to work that is not exported"),
    (r"add --start DATE", "fill in First day"),
    (r"(?:,? as)? with --column \"HEADING=.*|: --column \"HEADING=.*", " under Read as."),
    (r"add --column \"(.*?)=ignore\"", r"set \1 to Not used"),
    (r"add --column \"(.*?)=(.*?)\"", r"set \1 to be read as \2"),
    (r"as with --column \"(.*?)=(.*?)\"", r"as by setting \1 to be read as \2"),
    (r"under \[dxf\.layers\] in the mapping", "under Rates and values of the layers"),
    (r"in mapping\.toml", "under More options"),
    (r"(?:with )?--like(?: FILE)?", "as the file to put the dates in"),
    (r"Run winze check on it to see them all", "Open it as a schedule to see them all"),
    (r"unless keep_dead_ends = false", "unless you untick Dead ends in Settings"),
    (r"Add rows to limits\.csv", "Add them under Limits"),
    (
        r"suggested_limits\.csv has the current plan's peaks, to copy from",
        "One click there adds the plan's peaks",
    ),
    (r"Lengthen horizon_days", "Lengthen the horizon in Settings"),
    (r"Add a line such as fiscal_year_starts = .*", "Choose that month in Settings."),
    (r"Add (?:decimal_mark|date_order) = .* to the project file", "Choose one in Settings"),
    (r"Choose (a new|another) folder for --out", r"Choose \1 folder"),
)


def for_the_window(note: object) -> str:
    text = str(note)
    for pattern, wording in _REWORDINGS:
        text = re.sub(pattern, wording, text)
    return text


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
