"""The frame that asks for files, on the start page and in the import wizard."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QLabel, QWidget

from winze.gui import theme
from winze.gui.icons import icon
from winze.gui.widgets import Label, column, row


class DropZone(QFrame):
    """It only invites: the whole window takes what is dropped."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName("drop")
        self._picture = QLabel()
        lines = (
            self._picture,
            Label("Drop your exports here", "title"),
            Label("Activities and links as CSV, Excel, Project XML or XER, and any DXF", "muted"),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(None, *lines, row(None, *buttons, None), None)
        layout.setContentsMargins(20, 16, 20, 20)
        self.setLayout(layout)
        self._dress()
        theme.changed.connect(self._dress)

    def _dress(self) -> None:
        self._picture.setPixmap(icon("import", theme.colours().accent).pixmap(36, 36))
