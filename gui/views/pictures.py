"""A view as a picture, in a file or on the clipboard."""

from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice
from PyQt6.QtGui import QAction, QGuiApplication, QImage
from PyQt6.QtWidgets import QWidget

from winze.gui import controls, theme
from winze.gui.dialogs import choose_target
from winze.gui.jobs import Errand
from winze.gui.page import Page
from winze.gui.views.painting import colour
from winze.gui.widgets import present
from winze.outputs import write_picture

_DETAIL = 2  # pixels of the picture for each of the screen's, so that it prints well


def picture_of(widget: QWidget) -> QImage:
    image = QImage(widget.size() * _DETAIL, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_DETAIL)
    image.fill(colour(theme.colours().surface))
    widget.render(image)
    return image


def picture_actions(page: Page, widget: QWidget, name: str) -> list[QAction]:
    """Save, and copy."""
    session, errand = page.session, Errand(page, title="A save")
    errand.succeeded.connect(lambda path: session.tell(f"Saved {path}"))
    errand.failed.connect(lambda error: session.complain("The picture was not saved", error))

    def save() -> None:
        folder = session.path.parent if session.path else Path.home()
        choose_target(page, "Save as a picture", "Pictures (*.png)", folder / f"{name}.png", write)

    def write(path: Path) -> None:
        image = picture_of(widget)
        errand.start(lambda: _written(image, path))

    def copy() -> None:
        present(QGuiApplication.clipboard()).setImage(picture_of(widget))
        session.tell("The picture is on the clipboard.")

    return [
        controls.action(page, "&Save as a picture…", save),
        controls.action(page, "Copy as a pict&ure", copy),
    ]


def _written(image: QImage, path: Path) -> Path:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    write_picture(path, buffer.data().data())
    return path
