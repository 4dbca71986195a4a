"""The small windows beside the main one: the watched folder, and the check of this computer."""

from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QFontDatabase
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, preferences, theme
from winze.gui.widgets.basics import Banner, Label, button, column, row
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.jobs import Job
from winze.gui.widgets.wording import for_the_window
from winze.jobs.doctor.job import Examination, examine
from winze.jobs.watching.watcher import watch_folder

_MOST_LINES = 5000

_PURPOSE = (
    "Each export that arrives in the folder is imported, solved and written back beside itself, "
    "for as long as this window is open. The project, as it is saved, lends its mapping and its "
    "rules, and is never changed."
)


class LogWindow(QDialog):
    """Closing it ends the job."""

    def __init__(self, parent: QWidget, title: str, job_title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(820, 460)
        theme.dress(self)
        self.banner, self.log = Banner(), QPlainTextEdit()
        self.job = Job(self, title=job_title, outlives_project=True)
        self.log.setReadOnly(True)
        self.log.setMaximumBlockCount(_MOST_LINES)
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.job.progressed.connect(self.log.appendPlainText)
        self.job.failed.connect(lambda error: self.banner.say(for_the_window(error), "bad"))
        self.finished.connect(self.job.kill)

    @classmethod
    def raise_existing(cls, parent: QWidget) -> bool:
        """Returns whether one is open already."""
        windows = [window for window in parent.findChildren(cls) if window.isVisible()]
        for window in windows:
            window.raise_()
            window.activateWindow()
        return bool(windows)


def open_watch(session: Session, parent: QWidget) -> None:
    if not WatchWindow.raise_existing(parent):
        WatchWindow(parent, session.path).show()


class WatchWindow(LogWindow):
    def __init__(self, parent: QWidget, project: Path | None) -> None:
        super().__init__(parent, "Watch a folder", "A folder watch")
        self.folder = QLineEdit(preferences.recall("watched"))
        self.project = QLineEdit(str(project.parent) if project else "")
        self.seconds = QSpinBox()
        self.seconds.setRange(0, 86_400)
        self.seconds.setSuffix(" s")
        self.seconds.setSpecialValueText("To suit the mine")
        self.pinned = QCheckBox("Pin each date; otherwise extra links hold the sequence")
        self.pinned.setChecked(True)
        self._settings = QWidget()
        form = QFormLayout(self._settings)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Folder of exports", self._with_browse(self.folder, "The folder to watch"))
        form.addRow("Imported project", self._with_browse(self.project, "The project's folder"))
        form.addRow("Time for each solve", row(self.seconds, self.pinned, None))
        self.switch = RunButton(self.job, "Start watching", self._watch)
        buttons = row(None, self.switch, button("Close", self.close))
        purpose = Label(_PURPOSE, "muted", wrap=True)
        layout = column(purpose, self._settings, self.banner, self.log, buttons, grow=self.log)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.job.running_changed.connect(self._settings.setDisabled)

    def _with_browse(self, field: QLineEdit, title: str) -> QHBoxLayout:
        def browse() -> None:
            dialogs.choose_folder(self, title, lambda path: field.setText(str(path)))

        return row(field, button("Browse…", browse))

    def _watch(self) -> None:
        # Explorer's "Copy as path" adds quotes.
        folder, project = (f.text().strip().strip('"') for f in (self.folder, self.project))
        self.banner.say("" if folder and project else "Choose both folders first.", "warning")
        if folder and project:
            preferences.remember("watched", folder)
            self.job.start(
                watch_folder,
                Path(folder),
                Path(project),
                pinned=self.pinned.isChecked(),
                search={"time_limit": self.seconds.value() or None},
            )


def check_computer(_session: Session, parent: QWidget) -> None:
    if not DoctorWindow.raise_existing(parent):
        window = DoctorWindow(parent)
        window.show()
        window.job.start(examine, None)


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
