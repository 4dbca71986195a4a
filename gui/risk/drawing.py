"""The marks that the plots of scenarios and replays share."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike

from winze.gui import theme
from winze.gui.plot import AmountAxis, Plot, legend_text, pen
from winze.model.columns import Floats


def amount_plot(x_label: str = "", y_label: str = "") -> Plot:
    """With amounts such as `12.5 M` along the bottom too."""
    return Plot(x_label, y_label, bottom=AmountAxis("bottom"))


def top_legend(plot: Plot) -> None:
    """In one line. `leave_room` keeps the marks from under it."""
    plot.add_legend((2, 1)).setColumnCount(4)


def leave_room(plot: Plot, share: float = 0.14, floor: float | None = 0.0) -> None:
    """Scale the plot to its marks, from `floor` if that is lower, with spare height on top."""
    low, high = plot.getViewBox().childrenBounds()[1] or (0.0, 1.0)
    low = low if floor is None else min(low, floor)
    plot.setYRange(low, high + share * ((high - low) or 1), padding=0.02)


def wash(colour: str, alpha: int = 60) -> Any:
    return pg.mkBrush(f"{colour}{alpha:02x}")


def line(
    plot: Plot, x: ArrayLike, y: ArrayLike, colour: str, name: str = "", *, dashed: bool = False
) -> None:
    plot.plot(x, y, pen=pen(colour, 1.5 if dashed else 2, dashed=dashed), name=_named(name))


def dots(
    plot: Plot, x: ArrayLike, y: ArrayLike, colour: str, name: str = "", size: int = 6
) -> None:
    brush = wash(colour, 255 if size > 4 else 130)
    plot.plot(
        x,
        y,
        pen=None,
        symbol="o",
        symbolSize=size,
        symbolPen=None,
        symbolBrush=brush,
        name=_named(name),
    )


def band(plot: Plot, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
    edges = [plot.plot(x, side, pen=pg.mkPen(f"{colour}50")) for side in (low, high)]
    plot.addItem(pg.FillBetweenItem(*edges, brush=wash(colour, 50)))


def histogram(
    plot: Plot, bins: Floats, outcomes: Floats, weights: Floats | None, colour: str, name: str = ""
) -> None:
    """In per cent of the outcomes."""
    counts = np.histogram(outcomes, bins, weights=weights)[0]
    style = {"stepMode": "center", "fillLevel": 0, "fillOutline": True, "brush": wash(colour)}
    plot.plot(bins, 100 * counts / counts.sum(), pen=pen(colour, 1.5), name=_named(name), **style)


def marker(plot: Plot, x: float, text: str, colour: str = "", height: float = 0.9) -> None:
    """A dashed upright line. `text` is winze's own wording."""
    colour = colour or theme.colours().text
    style = {"position": height, "color": colour, "anchors": [(0, 0.5), (0, 0.5)]}
    plot.addItem(pg.InfiniteLine(x, pen=pen(colour, 1, dashed=True), label=text, labelOpts=style))


def _named(name: str) -> str | None:
    return legend_text(name) or None
