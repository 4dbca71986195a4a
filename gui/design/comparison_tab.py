"""The mixed design beside the single methods, and every design that was tried on the way."""

import pyqtgraph as pg
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QWidget

from winze.designing.closing import mix
from winze.designing.result import DesignResult
from winze.gui import formats, theme
from winze.gui.design.colouring import ColourBy, colour_panels, family_colour
from winze.gui.design.section import LongSection
from winze.gui.plot import Plot, pen
from winze.gui.widgets import Label, column, row
from winze.model.design.methods import Family
from winze.model.design.totals import bottom_up_share

_TITLES = ("All top-down", "Mixed", "All bottom-up")
_ORIGINS = {"random": "Random", "child": "Small changes to those", "search": "Search"}
_ROOM_FOR_LEGEND = 0.2  # below the lowest point
_MOST_POINTS = 3000  # of one origin


class ComparisonTab(QWidget):
    """Three long sections, side by side."""

    def __init__(self) -> None:
        super().__init__()
        self.sections = [LongSection(small=True) for _ in _TITLES]
        self.titles = [Label(title, "heading") for title in _TITLES]
        self.notes = [Label("", "muted", wrap=True) for _ in _TITLES]
        layout = row()
        for parts in zip(self.titles, self.notes, self.sections, strict=True):
            layout.addLayout(column(*parts, grow=parts[-1]), 1)
        layout.setContentsMargins(14, 10, 14, 10)
        layout.setSpacing(24)
        self.setLayout(layout)

    def show_result(self, result: DesignResult) -> None:
        designs = result.top_down, result.design, result.bottom_up
        npvs = result.top_down_npv, result.npv, result.bottom_up_npv
        for place, (design, npv) in enumerate(zip(designs, npvs, strict=True)):
            self.titles[place].setText(f"{_TITLES[place]}: {formats.money(npv)}")
            self.notes[place].setText(mix(design) if design else "None was found.")
            colouring = colour_panels(ColourBy.METHOD, result.problem, design, {})
            self.sections[place].show_design(result.problem, design, colouring)


class ScatterTab(QWidget):
    """NPV against the mix of methods. The single methods are at the two ends."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot("Mined panels that are bottom-up, %", "NPV")
        self._legend = self.plot.add_legend()
        self._legend.setColumnCount(4)
        layout = column(self.plot)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def show_result(self, result: DesignResult) -> None:
        colours, plot = theme.colours(), self.plot
        plot.clear()
        shades = colours.ghost, colours.series[3], colours.series[2]
        for (origin, name), shade in zip(_ORIGINS.items(), shades, strict=True):
            tried = [each for each in result.tried if each.origin == origin]
            points = [(t.bottom_up_share, t.npv) for t in tried[:: len(tried) // _MOST_POINTS + 1]]
            self._mark(points, f"{name} ({len(tried):,})", QColor(shade).name() + "a0", "o", 6)
        for design, npv, name, ink, symbol in (
            (result.top_down, result.top_down_npv, _TITLES[0], family_colour(Family.TOP_DOWN), "s"),
            (
                result.bottom_up,
                result.bottom_up_npv,
                _TITLES[2],
                family_colour(Family.BOTTOM_UP),
                "d",
            ),
            (result.design, result.npv, "Best design", QColor(colours.text), "star"),
        ):
            if design and design.years and npv is not None:
                self._mark([(bottom_up_share(design), npv)], name, ink.name(), symbol, 17)
        if result.bound is not None:
            line = pen(colours.bad, 1.5, dashed=True)
            plot.plot([0, 100], [result.bound] * 2, pen=line, name="Proven bound")
        plot.setXRange(0, 100, padding=0.03)
        shown = [y for item in plot.listDataItems() for y in item.getData()[1]]
        low, high = min(shown, default=0.0), max(shown, default=1.0)
        plot.setYRange(low - _ROOM_FOR_LEGEND * ((high - low) or 1.0), high, padding=0.04)

    def _mark(
        self, points: list[tuple[float, float]], name: str, colour: str, symbol: str, size: int
    ) -> None:
        if points:
            x, y = [100 * share for share, _ in points], [npv for _, npv in points]
            item = pg.ScatterPlotItem(
                x, y, symbol=symbol, size=size, pen=None, brush=colour, name=name
            )
            self.plot.addItem(item)
