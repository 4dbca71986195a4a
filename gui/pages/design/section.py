"""The long section: panels, barriers, development and locks, with picking by mouse or keys."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import product

import numpy as np
from PyQt6.QtCore import QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
)
from PyQt6.QtWidgets import QWidget

from winze.gui.widgets import formats, theme
from winze.model.design.activities import DesignActivity, Kind
from winze.model.design.methods import Family, Method, PanelKey, Side
from winze.model.design.problem import Design, DesignProblem, panel_totals

_CENTRED = Qt.AlignmentFlag.AlignCenter
_LARGEST_CELL = 130.0, 80.0
_MOVES = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}

# Each ramp only darkens, so that it can be read without telling colours apart.
_WARM = ("#fff4c7", "#f6b94a", "#d9602a", "#7a1c3a")
_COOL = ("#e8f6c8", "#6cc3b0", "#2a7ab0", "#232a6b")
_LEGEND_STEPS = 5


# The colour and the text of each panel in the long section, and the legend that explains them.


@dataclass(frozen=True, slots=True)
class Colouring:
    cells: Mapping[PanelKey, tuple[QColor, str]]
    legend: list[tuple[QColor, str]]


class LongSection(QWidget):
    """With `small`, it is only a picture: no numbers, no legend and no picking."""

    picked = pyqtSignal(list)  # the panels under a click or a drag, from where it began
    menu_wanted = pyqtSignal(object, QPoint)
    pointed = pyqtSignal()  # `current` is another panel

    def __init__(self, *, small: bool = False) -> None:
        super().__init__()
        self._small = small
        self._problem: DesignProblem | None = None
        self._design: Design | None = None
        self._development: list[DesignActivity] = []
        self.colouring = Colouring({}, [])
        self.current: PanelKey | None = None
        self._anchor: PanelKey | None = None
        self._levels = self._columns = range(1, 2)
        self.setMinimumSize(160, 90)
        self.setAccessibleName("Long section")
        if not small:
            self.setMouseTracking(True)
            self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_design(
        self, problem: DesignProblem, design: Design | None, colouring: Colouring
    ) -> None:
        self._problem, self._design, self.colouring = problem, design, colouring
        levels, columns = zip(*problem.body.panels, strict=True)
        self._levels, self._columns = (range(min(n), max(n) + 1) for n in (levels, columns))
        self._development = [
            piece
            for piece in problem.development
            if (piece.id in design.years if design else piece.kind is Kind.DECLINE)
        ]
        if self.current not in problem.body.panels:
            self.current = None
        self.update()

    def _frame(self) -> QRectF:
        margins = (4, 10, -4, -4) if self._small else (34, 34, -8, -34)
        room = QRectF(self.rect()).adjusted(*margins)
        width = min(room.width(), _LARGEST_CELL[0] * len(self._columns))
        height = min(room.height(), _LARGEST_CELL[1] * len(self._levels))
        return QRectF(room.center().x() - width / 2, room.center().y() - height / 2, width, height)

    def cell(self, panel: PanelKey) -> QRectF:
        frame = self._frame()
        width, height = frame.width() / len(self._columns), frame.height() / len(self._levels)
        left = frame.left() + (panel.column - self._columns.start) * width
        return QRectF(
            left, frame.top() + (panel.level - self._levels.start) * height, width, height
        )

    def _place_at(self, point: QPointF) -> PanelKey:
        first = self.cell(PanelKey(self._levels.start, self._columns.start))
        return PanelKey(
            self._levels.start + int((point.y() - first.top()) // first.height()),
            self._columns.start + int((point.x() - first.left()) // first.width()),
        )

    def _dragged(self, to: PanelKey) -> list[PanelKey]:
        if self._anchor is None:
            return []
        spans = (range(min(ends), max(ends) + 1) for ends in zip(self._anchor, to, strict=True))
        inside = [PanelKey(*place) for place in product(*spans) if place in self.colouring.cells]
        return sorted(inside, key=lambda panel: panel != self._anchor)

    def _point_at(self, panel: PanelKey) -> None:
        if panel != self.current and panel in self.colouring.cells:
            self.current = panel
            self.pointed.emit()
            self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and not self._small and event.button() == Qt.MouseButton.LeftButton:
            self._anchor = self._place_at(event.position())
            self._point_at(self._anchor)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and not self._small:
            self._point_at(self._place_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            panels, self._anchor = self._dragged(self._place_at(event.position())), None
            self.update()
            if panels:
                self.picked.emit(panels)

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if event and not self._small:
            by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
            panel = self._place_at(QPointF(event.pos())) if by_mouse else self.current
            if panel in self.colouring.cells:
                self.menu_wanted.emit([panel], event.globalPos())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event else 0
        move = next((move for each, move in _MOVES.items() if each == key), None)
        if move and self.current:
            level, column = self.current
            reach = range(1, len(self._levels) + len(self._columns))
            ahead = (PanelKey(level + n * move[0], column + n * move[1]) for n in reach)
            self._point_at(next((p for p in ahead if p in self.colouring.cells), self.current))
        elif move and self.colouring.cells:
            self._point_at(min(self.colouring.cells))
        elif key == Qt.Key.Key_Space and self.current:
            self.picked.emit([self.current])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._problem is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for panel in self.colouring.cells:
                self._paint_panel(painter, self._problem, panel)
            self._paint_development(painter, self._problem)
            if not self._small:
                self._paint_numbers(painter)
                self._paint_legend(painter)
                self._paint_pointed(painter)

    def _paint_pointed(self, painter: QPainter) -> None:
        panels = (self._dragged(self.current) or [self.current]) if self.current else []
        for colour, width in (theme.colours().surface, 6), (theme.colours().text, 2):
            painter.setPen(QPen(QColor(colour), width))
            for panel in panels:
                painter.drawRect(self.cell(panel))

    def _paint_panel(self, painter: QPainter, problem: DesignProblem, panel: PanelKey) -> None:
        settings, (colour, text) = problem.settings, self.colouring.cells[panel]
        gap = 1.0 if self.cell(panel).width() > 16 else 0.3
        box = self.cell(panel).adjusted(gap, gap, -gap, -gap)
        painter.fillRect(box, colour)
        lock = None if self._small else settings.locks.get(panel)
        method = self._design.methods.get(panel) if self._design else lock
        if method and method.barrier:
            width = box.width() * settings.panels.barrier / settings.panels.length
            left = box.left() if method.barrier is Side.LEFT else box.right() - width
            painter.fillRect(QRectF(left, box.top(), width, box.height()), _barrier_colour())
        if self._small:
            return
        ink = QColor("#10161d" if _is_light(colour) else "#ffffff")
        painter.setPen(ink)
        if lock and (self._design is None or lock is not method):
            text = ("→" if self._design else "") + (lock[:2] if lock.family else "sill")
        metrics = painter.fontMetrics()
        if (
            metrics.horizontalAdvance(text) < box.width() - 2
            and metrics.height() < box.height() + 4
        ):
            painter.drawText(box.adjusted(0, 0, -10 * bool(lock), 0), _CENTRED, text)
        corner = QPointF(
            box.right() - min(8, box.width() / 2), box.top() + min(8, box.height() / 2)
        )
        if lock:
            _paint_padlock(painter, corner, ink, colour)
        elif settings.bans.get(panel):
            _paint_ban(painter, corner, ink, colour)

    def _paint_development(self, painter: QPainter, problem: DesignProblem) -> None:
        grid, corner = problem.settings.panels, self.cell(PanelKey(1, 1))
        top = self._frame().top() - (8 if self._small else 12)

        def at(along: float, z: float) -> QPointF:
            x = corner.left() + (along - grid.origin[0]) / grid.length * corner.width()
            y = corner.top() + (grid.origin[1] - z) / grid.height * corner.height()
            return QPointF(min(max(x, 3), self.width() - 3), max(y, top))

        for piece in self._development:
            width = (4 if piece.kind is Kind.DECLINE else 2) / (2 if self._small else 1)
            ink = QColor(theme.colours().text)
            painter.setPen(QPen(ink, width, cap=Qt.PenCapStyle.FlatCap))
            painter.drawLine(at(*piece.start), at(*piece.end))

    def _paint_numbers(self, painter: QPainter) -> None:
        painter.setPen(QColor(theme.colours().muted))
        frame, size = self._frame(), self.cell(PanelKey(1, 1)).size()
        for level in self._levels[:: int(15 // size.height()) + 1]:
            middle = self.cell(PanelKey(level, 1)).center().y()
            painter.drawText(QRectF(frame.left() - 34, middle - 9, 32, 18), _CENTRED, f"L{level}")
        for column in self._columns[:: int(22 // size.width()) + 1]:
            middle = self.cell(PanelKey(1, column)).center().x()
            painter.drawText(QRectF(middle - 20, frame.top() - 28, 40, 18), _CENTRED, str(column))

    def _paint_legend(self, painter: QPainter) -> None:
        colours, x, y = theme.colours(), self._frame().left(), self._frame().bottom() + 14
        swatches = [(colour, text, 14.0, 14.0) for colour, text in self.colouring.legend]
        methods = self._design.methods.values() if self._design else [Method.SILL]
        if any(method.barrier for method in methods):
            swatches.append((_barrier_colour(), "Barrier", 6.0, 14.0))
        swatches.append(
            (QColor(colours.text), "Development" if self._design else "Decline", 16.0, 3.0)
        )
        painter.setPen(QColor(colours.text))
        for colour, text, width, height in swatches:
            painter.fillRect(QRectF(x, y + 7 - height / 2, width, height), colour)
            painter.drawText(QPointF(x + width + 5, y + 12), text)
            x += width + 22 + painter.fontMetrics().horizontalAdvance(text)


def _barrier_colour() -> QColor:
    return QColor(theme.colours().muted)


def _is_light(colour: QColor) -> bool:
    return 0.3 * colour.redF() + 0.59 * colour.greenF() + 0.11 * colour.blueF() > 0.52


def _paint_padlock(painter: QPainter, at: QPointF, ink: QColor, behind: QColor) -> None:
    painter.fillRect(QRectF(at.x() - 6, at.y() - 7, 12, 14), behind)
    painter.setPen(QPen(ink, 1.4))
    painter.drawRoundedRect(QRectF(at.x() - 2.5, at.y() - 5.5, 5, 8), 2.5, 2.5)
    painter.fillRect(QRectF(at.x() - 4.5, at.y() - 1, 9, 6.5), ink)


def _paint_ban(painter: QPainter, at: QPointF, ink: QColor, behind: QColor) -> None:
    painter.fillRect(QRectF(at.x() - 6, at.y() - 7, 12, 14), behind)
    painter.setPen(QPen(ink, 1.4))
    painter.drawEllipse(at, 4.5, 4.5)
    painter.drawLine(at + QPointF(-3, 3), at + QPointF(3, -3))


class ColourBy(StrEnum):
    METHOD = "Method"
    GRADE = "Grade"
    YEAR = "Year"
    NEXT_BEST = "Cost of the next-best method"


def family_colour(family: Family | None) -> QColor:
    colours = theme.colours()
    if family is None:
        return QColor(colours.border)
    return QColor(colours.series[0 if family is Family.TOP_DOWN else 1])


def colour_panels(
    by: ColourBy, problem: DesignProblem, design: Design | None, costs: Mapping[PanelKey, float]
) -> Colouring:
    """With no design there are only grades to show."""
    panels = problem.body.panels
    if design is None or by is ColourBy.GRADE:
        grades = {key: panel.grade for key, panel in panels.items()}
        return _ramped(problem, grades, _WARM, formats.number, "")
    if by is ColourBy.NEXT_BEST:
        return _ramped(problem, costs, _WARM, _short, "Not known", by_rank=True)
    if by is ColourBy.YEAR:
        totals = panel_totals(problem, design)
        years = {key: total.first_year for key, total in totals.items() if total.first_year}
        colouring = _ramped(problem, years, _COOL, lambda year: f"Year {round(year)}", "Sill")
        cells = dict(colouring.cells)
        for key, first in years.items():
            last = totals[key].last_year
            cells[key] = cells[key][0], str(first) if first == last else f"{first}–{last}"
        return Colouring(cells, colouring.legend)
    methods = {key: design.methods.get(key, Method.SILL) for key in panels}
    return Colouring(
        {
            key: (family_colour(m.family), m[:2] if m.family else "sill")
            for key, m in methods.items()
        },
        [(family_colour(f), (f or "sill").capitalize()) for f in (*Family, None)],
    )


def _short(money: float) -> str:
    """Two figures, so that it fits in a panel."""
    size, suffix = next((u for u in ((1e6, "M"), (1e3, "k")) if money >= u[0]), (1, ""))
    return f"{money / size:z.{1 if size > 1 and money < 10 * size else 0}f}{suffix}"


def _ramped(
    problem: DesignProblem,
    figures: Mapping[PanelKey, float],
    ramp: tuple[str, ...],
    text: Callable[[float], str],
    otherwise: str,
    *,
    by_rank: bool = False,
) -> Colouring:
    ranked, shares = sorted(figures.values()) or [0.0], np.linspace(0, 1, _LEGEND_STEPS)
    steps = np.quantile(ranked if by_rank else [ranked[0], ranked[-1]], shares).tolist()
    channels = list(zip(*(QColor(stop).getRgb()[:3] for stop in ramp), strict=True))

    def shade(figure: float) -> QColor:
        place = np.interp(figure, steps, shares) * (len(ramp) - 1)
        return QColor(*(round(np.interp(place, range(len(ramp)), each)) for each in channels))

    blank = family_colour(None)
    cells = {
        key: (shade(figures[key]), text(figures[key])) if key in figures else (blank, "")
        for key in problem.body.panels
    }
    is_whole = all(isinstance(figure, int) for figure in figures.values())
    shown = dict.fromkeys(round(step) if is_whole else step for step in steps if figures)
    legend = [(shade(step), text(step)) for step in shown]
    return Colouring(cells, legend + [(blank, otherwise)] * (len(figures) < len(cells)))
