"""Plots of the drawn scenarios and of the grade model, and the marks that replays share."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtWidgets import QGridLayout, QWidget

from winze.gui.widgets import theme
from winze.gui.widgets.basics import Card, Label, column, row
from winze.gui.widgets.plot import AmountAxis, Plot, legend_text, pen
from winze.jobs.sampling.result import Drawn, study_lines
from winze.model.columns import Floats
from winze.model.uncertainty.samples import GradeStudy

_PATHS_SHOWN = 5
_SHORT = {"horizontal": "across", "vertical": "down", "all directions": "samples"}


def _card(title: str, plot: Plot) -> Card:
    plot.setMinimumSize(150, 110)
    return Card(title, plot, grow=plot)


def _bins_about(middle: float, figures: Floats) -> Floats:
    """One is centred on the plan, where whole days put many draws."""
    width = float(np.ptp(figures)) / 11 or 0.1
    first, last = (round((end - middle) / width) for end in (figures.min(), figures.max()))
    return middle + width * (np.arange(first, last + 2) - 0.5)


class PreviewTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.method = Label(wrap=True)
        self.values = amount_plot("Undiscounted, at the starting prices", "% of scenarios")
        self.durations = Plot("Drawn over planned", "% of draws")
        self.prices = Plot("Days from the start", "% of the first price")
        top_legend(self.prices)
        self.cards = (
            _card("Durations", self.durations),
            _card("Value of all activities", self.values),
            _card("Prices: P10 to P90, and five paths", self.prices),
        )
        plots = row(*self.cards)
        self.setLayout(layout := column(self.method, plots, grow=plots))
        layout.setContentsMargins(0, 10, 0, 0)

    def show_drawn(self, drawn: Drawn) -> None:
        colours, preview = theme.colours(), drawn.preview
        self.method.setText("\n".join(drawn.method))
        for plot in self.values, self.durations, self.prices:
            plot.clear()
        ratios = preview.duration_ratios.ravel()
        shown = len(ratios) > 0, bool(np.ptp(preview.values) > 0), bool(preview.prices)
        for card, is_shown in zip(self.cards, shown, strict=True):
            card.setVisible(is_shown)
        for plot, figures, planned, is_shown in (
            (self.durations, ratios, 1.0, shown[0]),
            (self.values, preview.values, preview.planned_value, shown[1]),
        ):
            if is_shown:
                histogram(plot, _bins_about(planned, figures), figures, None, colours.accent)
                marker(plot, planned, "plan", height=0.96)
                leave_room(plot, 0.1)
        for number, (name, (days, paths)) in enumerate(preview.prices.items()):
            colour, shares = colours.of_series(number), 100 * paths / (paths[:, 0].mean() or 1)
            low, high = np.quantile(shares, (0.1, 0.9), axis=0)
            band(self.prices, days, low, high, colour)
            for place, path in enumerate(shares[:_PATHS_SHOWN]):
                line(self.prices, days, path, colour, "" if place else name)
            leave_room(self.prices, floor=None)


class StudyTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.variogram = Plot("Distance", "Semivariance")
        self.normality = Plot("Normal quantile", "Deviations")
        self.validation = Plot("Predicted", "Sample")
        self.moran = Plot("Neighbours", "I")
        self.smoothness = Plot("Smoothness", "Log-likelihood")
        top_legend(self.variogram)
        top_legend(self.normality)
        self.plots = {
            "Variogram": self.variogram,
            "QQ plot": self.normality,
            "Cross-validation": self.validation,
            "Moran's I": self.moran,
            "Fit by smoothness": self.smoothness,
        }
        self.facts = Label(wrap=True)
        grid = QGridLayout()
        for number, (title, plot) in enumerate(self.plots.items()):
            span = 2 if number < 3 else 3
            grid.addWidget(_card(title, plot), number // 3, number % 3 * span, 1, span)
        grid.setRowStretch(0, 3)
        grid.setRowStretch(1, 2)
        self.setLayout(layout := column(self.facts, grid, grow=grid))
        layout.setContentsMargins(0, 10, 0, 0)

    def show_study(self, study: GradeStudy) -> None:
        colours, model = theme.colours(), study.covariance
        self.facts.setText(" ".join(f"{label}: {text}." for label, text in study_lines(study)))
        for plot in self.plots.values():
            plot.clear()
        for number, each in enumerate(study.variograms):
            colour = colours.of_series(number)
            dots(self.variogram, each.distances, each.measured, colour, _SHORT[each.direction])
            line(self.variogram, each.distances, each.modelled, colour)
        reach = max((each.distances.max(initial=0) for each in study.variograms), default=1)
        line(self.variogram, [0, reach], [model.variance] * 2, colours.muted, dashed=True)
        quantiles = study.normality.normal_quantiles
        line(self.normality, quantiles, quantiles, colours.muted, dashed=True)
        dots(
            self.normality, quantiles, study.normality.raw_quantiles, colours.series[1], "grades", 5
        )
        if study.transform != "none":
            scores = study.normality.transformed_quantiles
            dots(
                self.normality, quantiles, scores, colours.series[0], study.transform.split()[-1], 5
            )
        leave_room(self.variogram, 0.45)
        leave_room(self.normality, 0.3, None)
        checked = study.cross_validation
        ends = [checked.predicted.min(), checked.predicted.max()]
        dots(self.validation, checked.predicted, checked.actual, colours.series[0], size=4)
        line(self.validation, ends, ends, colours.muted, dashed=True)
        losses = [each.log_likelihood - model.log_likelihood for each in study.candidates]
        for plot, x, y in (
            (self.moran, [m.neighbours for m in study.moran], [m.score for m in study.moran]),
            (self.smoothness, [each.smoothness for each in study.candidates], losses),
        ):
            line(plot, x, y, colours.series[0])
            dots(plot, x, y, colours.series[0])
        dots(self.smoothness, [model.smoothness], [0], colours.series[1], size=10)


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
