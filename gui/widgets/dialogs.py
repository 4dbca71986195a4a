"""Questions and messages. None blocks its caller: each takes what to do with the answer."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

from winze.gui.widgets import preferences, theme
from winze.gui.widgets.basics import present
from winze.gui.widgets.wording import for_the_window
from winze.model.findings import InputError
from winze.model.spelling import listed
from winze.worker import CrashError

TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm);;All files (*)"
EXPORTS = "Exports (*.csv *.tsv *.txt *.xlsx *.xlsm *.xml *.xer *.dxf);;All files (*)"
_MOST_FAULTS_SHOWN = 4


def present_dialog(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    theme.dress(dialog)
    dialog.open()


def choose_files(
    parent: QWidget, title: str, kinds: str, then: Callable[[list[Path]], object]
) -> None:
    """`kinds` is as Qt has it: "Tables (*.csv *.xlsx);;All files (*)"."""
    _choose(_chooser(parent, title, kinds, QFileDialog.FileMode.ExistingFiles), then)


def choose_file(parent: QWidget, title: str, kinds: str, then: Callable[[Path], object]) -> None:
    dialog = _chooser(parent, title, kinds, QFileDialog.FileMode.ExistingFile)
    _choose(dialog, lambda paths: then(paths[0]))


def choose_folder(parent: QWidget, title: str, then: Callable[[Path], object]) -> None:
    dialog = _chooser(parent, title, "", QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _choose(dialog, lambda paths: then(paths[0]))


def choose_target(
    parent: QWidget, title: str, kinds: str, suggested: Path, then: Callable[[Path], object]
) -> None:
    """A file to write. The user is asked before an existing one is chosen."""
    dialog = _chooser(parent, title, kinds, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.filterSelected.connect(
        lambda kind: dialog.setDefaultSuffix(kind.partition("*.")[2].split(" ")[0].rstrip(")"))
    )
    if suggested.is_absolute():
        dialog.setDirectory(str(suggested.parent))
    dialog.selectFile(suggested.name)
    _choose(dialog, lambda paths: then(paths[0]))


def _chooser(parent: QWidget, title: str, kinds: str, mode: QFileDialog.FileMode) -> QFileDialog:
    dialog = QFileDialog(parent, title, preferences.recall("folder", str(Path.home())), kinds)
    dialog.setFileMode(mode)
    return dialog


def _choose(dialog: QFileDialog, then: Callable[[list[Path]], object]) -> None:
    def chosen() -> None:
        if paths := [Path(name) for name in dialog.selectedFiles()]:
            preferences.remember("folder", str(paths[0].parent))
            then(paths)

    dialog.accepted.connect(chosen)
    present_dialog(dialog)


def ask_text(
    parent: QWidget, title: str, label: str, text: str, then: Callable[[str], object]
) -> None:
    """`label` is winze's own wording, as Qt may read it as HTML."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(label)
    dialog.setTextValue(text)
    dialog.textValueSelected.connect(lambda typed: typed.strip() and then(typed.strip()))
    present_dialog(dialog)


def ask(
    parent: QWidget, question: str, detail: str, answers: Mapping[str, Callable[[], object]]
) -> None:
    """A button for each answer, of which the first is the default, and Cancel."""
    box = _box(parent, QMessageBox.Icon.Question, question, detail)
    buttons = {present(box.addButton(t, QMessageBox.ButtonRole.AcceptRole)): t for t in answers}
    box.setDefaultButton(next(iter(buttons)))
    box.setEscapeButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.finished.connect(
        lambda _: [answers[t]() for button, t in buttons.items() if button is box.clickedButton()]
    )
    present_dialog(box)


def replacing(
    parent: QWidget, folder: Path, names: Iterable[str], then: Callable[[], object]
) -> None:
    """Call `then`, which writes files of these names, at once or when the user has agreed."""
    if taken := [name for name in names if (folder / name).exists()]:
        detail = f"{folder} already holds {listed(taken)}."
        ask(parent, "Replace these files?", detail, {"Replace": then})
    else:
        then()


def inform(parent: QWidget, title: str, detail: str) -> None:
    present_dialog(_box(parent, QMessageBox.Icon.Information, title, detail))


def show_error(parent: QWidget, title: str, error: Exception) -> None:
    lines = (
        list(map(for_the_window, error.findings)) if isinstance(error, InputError) else [str(error)]
    )
    more = len(lines) - _MOST_FAULTS_SHOWN
    shown = lines[:_MOST_FAULTS_SHOWN] + [f"And {more:,} more."] * (more > 0)
    box = _box(parent, QMessageBox.Icon.Warning, f"{title}.", "\n\n".join(shown))
    if more > 0:
        box.setDetailedText("\n".join(lines[:1000]))
    elif isinstance(error, CrashError):
        box.setDetailedText(error.details)
    present_dialog(box)


def _box(parent: QWidget, kind: QMessageBox.Icon, title: str, detail: str) -> QMessageBox:
    # The informative text has no plain format of its own, so all goes in the main one.
    box = QMessageBox(kind, "winze", f"{title}\n\n{detail}".strip(), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box
