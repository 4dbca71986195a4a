"""A pyqtgraph plot in the app's colours. Importing it is slow, so only pages do."""

import html
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt

from winze.gui.widgets import formats, theme


class AmountAxis(pg.AxisItem):  # type: ignore[misc]
    """Ticks such as `12.5 M`, with as many figures as tell them apart."""

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        size = max(map(abs, values), default=0)
        unit, suffix = next(
            (u for u in ((1e9, " bn"), (1e6, " M"), (1e3, " k")) if size >= max(u[0], 1e4)), (1, "")
        )
        step = spacing / unit
        places = next((n for n in range(7) if abs(round(step, n) - step) < 1e-3 * step), 7)
        return [formats.number(value / unit, places) + suffix if value else "0" for value in values]


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Its frame follows the theme. Colour its curves from `theme.colours()` at each refresh."""

    def __init__(self, x_label: str = "", y_label: str = "", **axes: Any) -> None:
        """`axes` replaces an axis, as in `bottom=pg.DateAxisItem()`."""
        super().__init__(axisItems={"left": AmountAxis("left"), **axes}, enableMenu=False)
        self.setAntialiasing(True)
        self.hideButtons()
        self.setMouseEnabled(x=False, y=False)
        self.showGrid(x=False, y=True, alpha=0.18)
        self.getPlotItem().setContentsMargins(4, 8, 12, 4)
        for side in "left", "bottom":
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=0, tickTextOffset=6)
        self.name_axes(x_label, y_label)
        theme.changed.connect(self._dress)

    def name_axes(self, x_label: str, y_label: str) -> None:
        self._labels = {"bottom": x_label, "left": y_label}
        self._dress()

    def add_legend(self, corner: tuple[int, int] = (-10, -10)) -> Any:
        """Name curves with `legend_text`. A negative offset counts from the right or bottom."""
        legend = self.addLegend(offset=corner)
        self._dress()
        return legend

    def _dress(self) -> None:
        colours = theme.colours()
        self.setBackground(colours.surface)
        for side, label in self._labels.items():
            axis = self.getAxis(side)
            axis.setPen(colours.border)
            axis.setTickPen(colours.ghost)
            axis.setTextPen(colours.muted)
            axis.setLabel(html.escape(label), color=colours.muted)
            axis.showLabel(bool(label))
        if legend := self.getPlotItem().legend:
            legend.setLabelTextColor(colours.text)
            legend.setBrush(colours.surface + "d0")
            for _, label in legend.items:
                label.setText(label.text)


def pen(colour: str, width: float = 2, *, dashed: bool = False) -> Any:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return pg.mkPen(colour, width=width, style=style)


def legend_text(text: str) -> str:
    """pyqtgraph reads names and titles as HTML."""
    return html.escape(text)
