"""A legend that wraps, and the symbols that it shares with the charts."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtCore import QBuffer, QIODevice, QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QAction, QGuiApplication, QImage, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from winze.documents.outputs import write_picture
from winze.gui.state.page import Page
from winze.gui.views.painting import colour, fill_shape, pen, write
from winze.gui.widgets import controls, theme
from winze.gui.widgets.basics import present, tooltip
from winze.gui.widgets.dialogs import choose_target
from winze.gui.widgets.jobs import ThreadJob

_SWATCH, _GAP, _MARGIN = 14, 14, 8
_MOST_LINES, _MOST_KEYS, _WIDEST_LABEL = 2, 60, 190

_DETAIL = 2  # pixels of the picture for each of the screen's, so that it prints well


class Symbol(Enum):
    BOX = auto()
    OUTLINE = auto()
    THIN = auto()
    LINE = auto()
    DASHES = auto()
    DOTS = auto()
    DIAMOND = auto()
    PIN = auto()
    DUE = auto()
    ALERT = auto()


class Key(NamedTuple):
    label: str
    ink: str
    symbol: Symbol = Symbol.BOX


def draw_symbol(painter: QPainter, symbol: Symbol, x: float, y: float, ink: str) -> None:
    """About 12 pixels wide, with its middle at x, y."""
    match symbol:
        case Symbol.BOX:
            painter.fillRect(QRectF(x - 6, y - 5, 12, 10), colour(ink))
        case Symbol.THIN:
            painter.fillRect(QRectF(x - 7, y - 2, 14, 4), colour(ink))
        case Symbol.OUTLINE:
            painter.setPen(pen(ink, 2))
            painter.drawRect(QRectF(x - 6, y - 4, 12, 8))
        case Symbol.DIAMOND:
            fill_shape(painter, [(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)], ink)
        case Symbol.PIN:
            head = [(-3, -6), (3, -6), (2, -5), (2, -1), (4.5, 1.5), (0.7, 1.5), (0, 7)]
            outline = head + [(-dx, dy) for dx, dy in head[-2:1:-1]]
            fill_shape(painter, [(x + dx, y + dy) for dx, dy in outline], ink)
        case Symbol.DUE:
            fill_shape(painter, [(x - 4, y - 8), (x + 4, y - 8), (x, y - 2)], ink)
            painter.fillRect(QRectF(x - 0.5, y - 3, 1, 10), colour(ink))
        case Symbol.ALERT:
            fill_shape(painter, [(x - 7, y + 6), (x, y - 7), (x + 7, y + 6)], ink)
            for top, height in (-2, 4), (3, 2):
                painter.fillRect(QRectF(x - 1, y + top, 2, height), colour(theme.colours().surface))
        case _:
            style = {Symbol.DASHES: Qt.PenStyle.DashLine, Symbol.DOTS: Qt.PenStyle.DotLine}
            painter.setPen(pen(ink, 1.6, style.get(symbol, Qt.PenStyle.SolidLine)))
            painter.drawLine(QLineF(x - 8, y, x + 8, y))


class Legend(QWidget):
    """Keys that do not fit in two lines are counted, and are in the tooltip."""

    def __init__(self) -> None:
        super().__init__()
        self.keys: Sequence[Key] = ()

    def show_keys(self, keys: Sequence[Key]) -> None:
        self.keys = keys
        self._fit()
        self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colours, placed = theme.colours(), list(self._laid_out())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(colours.surface))
            for key, box in placed:
                draw_symbol(
                    painter, key.symbol, box.left() + _SWATCH / 2, round(box.center().y()), key.ink
                )
                write(painter, box.adjusted(_SWATCH + 5, 0, 0, 0), key.label, colours.muted)
            if placed and (more := len(self.keys) - len(placed)):
                rest = QRectF(
                    placed[-1][1].topRight(), QPointF(self.width(), placed[-1][1].bottom())
                )
                write(painter, rest.adjusted(_GAP, 0, 0, 0), f"+{more:,} more", colours.muted)

    def _fit(self) -> None:
        placed = list(self._laid_out())
        self.setFixedHeight(round(placed[-1][1].bottom()) + 4 if placed else 0)
        self.setToolTip(
            tooltip("\n".join(key.label for key in self.keys[len(placed) : _MOST_KEYS]))
        )

    def _laid_out(self) -> Iterator[tuple[Key, QRectF]]:
        metrics, x, line = self.fontMetrics(), _MARGIN, 0
        height = metrics.height() + 2
        for key in self.keys[:_MOST_KEYS]:
            width = _SWATCH + 7 + min(metrics.horizontalAdvance(key.label), _WIDEST_LABEL)
            is_last_line = line == _MOST_LINES - 1
            if x + width > self.width() - (70 if is_last_line and key is not self.keys[-1] else 0):
                if is_last_line:
                    return
                x, line = _MARGIN, line + 1
            yield key, QRectF(x, 4 + line * height, width, height)
            x += width + _GAP


def picture_of(widget: QWidget) -> QImage:
    image = QImage(widget.size() * _DETAIL, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_DETAIL)
    image.fill(colour(theme.colours().surface))
    widget.render(image)
    return image


def picture_actions(page: Page, widget: QWidget, name: str) -> list[QAction]:
    """Save, and copy."""
    session, thread_job = page.session, ThreadJob(page, title="A save")
    thread_job.succeeded.connect(lambda path: session.tell(f"Saved {path}"))
    thread_job.failed.connect(lambda error: session.complain("The picture was not saved", error))

    def save() -> None:
        folder = session.path.parent if session.path else Path.home()
        choose_target(page, "Save as a picture", "Pictures (*.png)", folder / f"{name}.png", keep)

    def keep(path: Path) -> None:
        image = picture_of(widget)
        thread_job.start(lambda: _written(image, path))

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
