"""The stretch of time on show. Charts that share a `TimeAxis` scroll and zoom together."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QObject, Qt, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QHBoxLayout, QScrollBar, QWidget

from winze.gui.widgets.basics import row
from winze.gui.widgets.controls import action, menu_button, tool
from winze.model.columns import Floats
from winze.model.project import Project

_SHORTEST = 0.5  # days on show
_MARGIN = 0.024  # of what is fitted, on either side
_STEPS_A_DAY = 100  # of the scroll bar
_FAR = 1e5  # pixels; Qt draws slowly, or wrongly, far outside a widget

_SPANS = {"&Days": 24, "&Weeks": 98, "&Months": 365, "&Years": 3653}  # days on show


class Scale(NamedTuple):
    """Where the days fall in one widget."""

    left: int
    right: int
    first: float
    last: float

    @property
    def pixels_a_day(self) -> float:
        return (self.right - self.left) / (self.last - self.first)

    def x(self, day: float) -> float:
        return min(max(self.left + (day - self.first) * self.pixels_a_day, -_FAR), _FAR)

    def day(self, x: float) -> float:
        return self.first + (x - self.left) / self.pixels_a_day

    def column_days(self, ratio: float) -> Floats:
        """The day at each edge of the columns of device pixels."""
        return np.linspace(self.first, self.last, round((self.right - self.left) * ratio) + 1)


class TimeAxis(QObject):
    """`first` and `last` are days from the project's start. `gutter` is the room for labels."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject | None = None, *, gutter: int = 440) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.gutter = gutter
        self.focus: float | None = None  # a day to keep in view when the zoom is chosen by name
        self.first, self.last = self.extent = self._work = 0.0, 1.0

    def set_project(self, project: Project, first: float = 0, last: float | None = None) -> None:
        """`first` to `last` is where the work is. It is fitted at first, or if it was before."""
        was_fitted = self.project is None or (self.first, self.last) == self._within(*self._work)
        if self.project is not None:  # keep the same dates in view
            shift = (self.project.start - project.start).days
            self.first, self.last = self.first + shift, self.last + shift
        self.project, horizon = project, project.horizon_days
        # A start that was mistyped by centuries must not squeeze the plan into a pixel.
        first = min(max(first, -horizon), horizon)
        last = max(min(horizon if last is None else last, 2 * horizon), first + 1)
        low, high = _padded(min(first, 0), max(last, horizon))
        earliest, latest = ((end - project.start).days for end in (dt.date.min, dt.date.max))
        self.extent = max(low, earliest + 8), min(high, latest - 8)
        self._work = _padded(first, last)
        self.first, self.last = self._within(*self._work if was_fitted else (self.first, self.last))
        self.changed.emit()

    @property
    def status_day(self) -> int | None:
        """Of a re-forecast."""
        return self.project.forecast.status_day if self.project and self.project.forecast else None

    def forget(self) -> None:
        """Let the next project be fitted."""
        self.project = None

    def set_gutter(self, pixels: int) -> None:
        self.gutter = max(pixels, 140)
        self.changed.emit()

    def show_days(self, first: float, last: float) -> None:
        if (days := self._within(first, last)) != (self.first, self.last):
            self.first, self.last = days
            self.changed.emit()

    def fit(self) -> None:
        self.show_days(*self._work)

    def pan(self, days: float) -> None:
        self.show_days(self.first + days, self.last + days)

    def zoom(self, factor: float, about: float | None = None) -> None:
        """Magnify about a day, which stays where it is; by default, the middle one."""
        about = (self.first + self.last) / 2 if about is None else about
        span = self.last - self.first
        factor = max(min(factor, span / _SHORTEST), span / (self.extent[1] - self.extent[0]))
        self.show_days(about - (about - self.first) / factor, about + (self.last - about) / factor)

    def reveal(self, first: float, last: float) -> None:
        """Scroll, if none of these days is on show."""
        if last < self.first or first > self.last:
            self.pan(first - self.first - (self.last - self.first) / 3)

    def _within(self, first: float, last: float) -> tuple[float, float]:
        low, high = self.extent
        span = min(max(last - first, _SHORTEST), high - low)
        first = max(min(first, high - span), low)
        return first, first + span


def _padded(first: float, last: float) -> tuple[float, float]:
    return first - (last - first) * _MARGIN, last + (last - first) * _MARGIN


class TimeScroll(QScrollBar):
    """The scroll bar of an axis."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._axis = axis
        self.setAccessibleName("Dates")
        self.valueChanged.connect(self._lead)
        axis.changed.connect(self._follow)
        self._follow()

    def _lead(self, value: int) -> None:
        self._axis.pan(value / _STEPS_A_DAY - self._axis.first)

    def _follow(self) -> None:
        axis = self._axis
        low, high, first, last = (
            round(day * _STEPS_A_DAY) for day in (*axis.extent, axis.first, axis.last)
        )
        self.blockSignals(True)
        self.setRange(low, high - (last - first))
        self.setPageStep(last - first)
        self.setSingleStep(max((last - first) // 20, 1))
        self.setValue(first)
        self.blockSignals(False)


def zoom_tools(owner: QWidget, axis: TimeAxis, *more: QAction) -> QHBoxLayout:
    def show(days: float) -> Callable[[], None]:
        def zoom() -> None:
            span = axis.last - axis.first
            about = (
                axis.focus
                if axis.focus is not None and axis.first <= axis.focus <= axis.last
                else None
            )
            axis.zoom(span / days, axis.first if about is None else about)

        return zoom

    spans = [action(owner, text, show(days)) for text, days in _SPANS.items()]
    layout = row(
        tool("−", "Zoom out (−, or Ctrl and the wheel)", lambda: axis.zoom(1 / 1.6)),
        tool("+", "Zoom in (+, or Ctrl and the wheel)", lambda: axis.zoom(1.6)),
        menu_button("Zoom", [*spans, None, action(owner, "Whole &schedule\t0", axis.fit), *more]),
    )
    layout.setSpacing(0)
    return layout
