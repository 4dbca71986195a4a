"""The buttons that zoom a chart over time."""

from collections.abc import Callable

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QHBoxLayout, QWidget

from winze.gui.controls import action, menu_button, tool
from winze.gui.views.time_axis import TimeAxis
from winze.gui.widgets import row

_SPANS = {"&Days": 24, "&Weeks": 98, "&Months": 365, "&Years": 3653}  # days on show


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
