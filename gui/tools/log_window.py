"""A window that shows what a long job says, line by line."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from winze.gui.jobs import Job
from winze.gui.widgets import Banner

_MOST_LINES = 5000


class LogWindow(QDialog):
    """Closing it ends the job."""

    def __init__(self, parent: QWidget, title: str, job_title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(820, 460)
        self.banner, self.log = Banner(), QPlainTextEdit()
        self.job = Job(self, title=job_title, outlives_project=True)
        self.log.setReadOnly(True)
        self.log.setMaximumBlockCount(_MOST_LINES)
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.job.progressed.connect(self.log.appendPlainText)
        self.job.failed.connect(lambda error: self.banner.say(str(error), "bad"))
        self.finished.connect(self.job.kill)

    @classmethod
    def raise_existing(cls, parent: QWidget) -> bool:
        """Returns whether one is open already."""
        windows = [window for window in parent.findChildren(cls) if window.isVisible()]
        for window in windows:
            window.raise_()
            window.activateWindow()
        return bool(windows)
