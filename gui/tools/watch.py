"""Tools > Watch a folder."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from winze.gui import dialogs, preferences
from winze.gui.session import Session
from winze.gui.tools.log_window import LogWindow
from winze.gui.widgets import Label, button, column, row

_PURPOSE = (
    "Each export that arrives in the folder is imported, solved and written back beside itself, "
    "for as long as this window is open. The project, as it is saved, lends its mapping and its "
    "rules, and is never changed."
)


def watch_folder(session: Session, parent: QWidget) -> None:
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
        self.switch = button("Start watching", self._toggle, primary=True)
        buttons = row(None, self.switch, button("Close", self.close))
        purpose = Label(_PURPOSE, "muted", wrap=True)
        layout = column(purpose, self._settings, self.banner, self.log, buttons, grow=self.log)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.job.running_changed.connect(self._show_state)

    def _with_browse(self, field: QLineEdit, title: str) -> QHBoxLayout:
        def browse() -> None:
            dialogs.choose_folder(self, title, lambda path: field.setText(str(path)))

        return row(field, button("Browse…", browse))

    def _toggle(self) -> None:
        if self.job.running:
            self.job.stop()
            return
        # Explorer's "Copy as path" adds quotes.
        folder, project = (f.text().strip().strip('"') for f in (self.folder, self.project))
        self.banner.say("" if folder and project else "Choose both folders first.", "warning")
        if folder and project:
            preferences.remember("watched", folder)
            self.job.start(
                "winze.watching.watcher:watch_folder",
                Path(folder),
                Path(project),
                pinned=self.pinned.isChecked(),
                search={"time_limit": self.seconds.value() or None},
            )

    def _show_state(self, running: bool) -> None:
        self._settings.setEnabled(not running)
        self.switch.setText("Stop watching" if running else "Start watching")
