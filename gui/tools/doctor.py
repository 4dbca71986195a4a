"""Help > Check this computer."""

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QWidget

from winze.doctor.job import Examination
from winze.gui.session import Session
from winze.gui.tools.log_window import LogWindow
from winze.gui.widgets import button, column, row


def check_computer(_session: Session, parent: QWidget) -> None:
    if not DoctorWindow.raise_existing(parent):
        window = DoctorWindow(parent)
        window.show()
        window.job.start("winze.doctor.job:examine", None)


class DoctorWindow(LogWindow):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Check this computer", "A check of this computer")
        self._folder = QUrl()
        self.show_log = button("Show the log", lambda: QDesktopServices.openUrl(self._folder))
        self.show_log.setEnabled(False)
        buttons = row(None, self.show_log, button("Close", self.close))
        layout = column(self.banner, self.log, buttons, grow=self.log)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.job.succeeded.connect(self._conclude)

    def _conclude(self, examination: Examination) -> None:
        self._folder = QUrl.fromLocalFile(str(examination.log.parent))
        self.show_log.setEnabled(True)
        if examination.passed:
            self.banner.say("Every part of winze works on this computer.")
        else:
            self.banner.say(f"A part does not work. Send {examination.log.name} to IT.", "bad")
