"""The headline figures of a design, what the planner must know of it, and its four views."""

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QTabWidget, QWidget

from winze.gui.pages.design.document import DesignDocument
from winze.gui.pages.design.section import ColourBy, LongSection, colour_panels, family_colour
from winze.gui.pages.design.section_tab import SectionTab
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Banner, Figure, Label, Tone, column, present, row, tooltip
from winze.gui.widgets.plot import Plot, pen
from winze.gui.widgets.wording import for_the_window
from winze.jobs.designing.result import DesignResult, against, headline, mix
from winze.jobs.designing.study import Progress
from winze.model.design.methods import Family
from winze.model.design.problem import bottom_up_share, year_totals
from winze.model.design.settings import KEYS, LimitName

_LINES_SHOWN, _LINES_IN_TOOLTIP = 2, 20

_TITLES = ("All top-down", "Mixed", "All bottom-up")
_ORIGINS = {"random": "Random", "child": "Small changes to those", "search": "Search"}
_ROOM_FOR_LEGEND = 0.2  # below the lowest point
_MOST_POINTS = 3000  # of one origin

_NEARLY_FULL = 0.95


class Results(QWidget):
    def __init__(self, document: DesignDocument) -> None:
        super().__init__()
        self._document = document
        self._shown: DesignResult | None = None
        self.banner = Banner()
        self.npv, self.gap = Figure("NPV"), Figure("Proven gap")
        self.top_down, self.bottom_up = Figure("All top-down"), Figure("All bottom-up")
        self.section, self.comparison = SectionTab(document), ComparisonTab()
        self.scatter, self.years = ScatterTab(), YearsTab()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.section, "Long section")
        self.tabs.addTab(self.comparison, "Against single methods")
        self.tabs.addTab(self.scatter, "Designs tried")
        self.tabs.addTab(self.years, "Years")
        self.tabs.currentChanged.connect(self._fill_tab)
        figures = row(self.npv, self.gap, self.top_down, self.bottom_up)
        for place, stretch in enumerate((3, 2, 2, 2)):
            figures.setStretch(place, stretch)
        # The banner is last, so that the panels do not move under the pointer when it appears.
        self.setLayout(column(figures, self.tabs, self.banner, grow=self.tabs))

    def refresh(self, running: bool) -> None:
        result = self._document.result
        passed = result if result and result.ok else None
        is_compared = bool(passed and not passed.is_given)
        for place, enabled in enumerate((is_compared, is_compared, bool(passed)), 1):
            if not enabled and self.tabs.currentIndex() == place:
                self.tabs.setCurrentIndex(0)
            self.tabs.setTabEnabled(place, enabled)
        self._shown = passed
        self._fill_tab()
        if not running:
            self._show_figures(passed)
        self._say(*self._news(running))

    def show_methods(self) -> None:
        """A first design is best seen by method."""
        if not self.section.colour_by.isEnabled():
            self.section.colour_by.setCurrentText(ColourBy.METHOD)

    def show_progress(self, progress: Progress) -> None:
        left = progress.seconds_left
        note = progress.stage.capitalize()
        note += "" if left is None else f", {formats.clock(left)} left"
        if progress.stage == "compiling":
            note = "Compiling for this computer, once"
        self.npv.show_value(formats.money(progress.objective), note)
        self._show_gap(progress.gap, progress.bound)
        for figure in self.top_down, self.bottom_up:
            figure.show_value(formats.UNKNOWN)

    def _fill_tab(self) -> None:
        tab = self.tabs.currentWidget()
        if isinstance(tab, SectionTab):
            tab.refresh()
        elif self._shown and isinstance(tab, ComparisonTab | ScatterTab | YearsTab):
            tab.show_result(self._shown)

    def _show_figures(self, result: DesignResult | None) -> None:
        if result is None or result.design is None or result.npv is None:
            for figure in self.npv, self.gap, self.top_down, self.bottom_up:
                figure.show_value(formats.UNKNOWN)
            self.npv.show_value(formats.UNKNOWN, "No design yet")
            return
        self.npv.show_value(formats.money(result.npv), mix(result.design))
        self._show_gap(result.gap, result.bound)
        figures = self.top_down, self.bottom_up
        for figure, single in zip(figures, result.single_methods(), strict=True):
            figure.show_value(formats.money(single.npv), against(single, result))

    def _show_gap(self, gap: float | None, bound: float | None) -> None:
        shown = formats.gap(gap)
        self.gap.show_value(shown, "" if bound is None else f"bound {formats.money(bound)}")

    def _news(self, running: bool) -> tuple[list[str], Tone]:
        study, result = self._document.study, self._document.result
        if study.faults:
            return list(map(for_the_window, study.faults)), "bad"
        warnings = [*map(for_the_window, (*(result.warnings if result else ()), *study.warnings))]
        if running or result is None:
            return warnings, "warning"
        if self._document.result_is_stale:
            return ["The locks have changed since this run. Press Design to follow them."], "note"
        if not result.ok:
            return [headline(result), *map(for_the_window, result.breaches)], "bad"
        if result.is_given or result.cancelled or result.mines_nothing:
            return [headline(result), *warnings], "warning" if warnings else "note"
        return warnings, "warning"

    def _say(self, lines: list[str], tone: Tone) -> None:
        shown = lines[:_LINES_SHOWN]
        if more := len(lines) - len(shown):
            shown[-1] += f" ({more:,} more: point here to read them.)"
        self.banner.say("\n".join(shown), tone)
        self.banner.setToolTip(tooltip("\n".join(lines[:_LINES_IN_TOOLTIP] if more else [])))


# The mixed design beside the single methods, and every design that was tried on the way.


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


# A design's years: money, metal, and how much of each limit is used.


class YearsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        present(self.table.horizontalHeader()).setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        present(self.table.horizontalHeader()).setMinimumSectionSize(72)
        present(self.table.verticalHeader()).setDefaultSectionSize(24)
        note = Label("Bold figures use 95% or more of their limit.", "muted")
        layout = column(self.table, note, grow=self.table)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def show_result(self, result: DesignResult) -> None:
        if result.design is None:
            return
        totals, limits = year_totals(result.problem, result.design), result.problem.settings.limits
        lines = {
            "Cash": [formats.money(total.cash) for total in totals],
            "Discounted": [formats.money(total.discounted) for total in totals],
            "Mill grade": [formats.number(total.grade) for total in totals],
        }
        table = self.table
        table.clear()
        table.setColumnCount(len(totals) + 1)
        table.setRowCount(len(lines) + len(LimitName))
        table.setHorizontalHeaderLabels(["Limit", *(f"Year {total.year}" for total in totals)])
        for number, texts in enumerate(lines.values()):
            for place, text in enumerate(texts, 1):
                table.setItem(number, place, _item(text))
        names = list(lines)
        for key in (key for key in KEYS if key.section == "limits"):
            limit, number = LimitName(key.name), len(names)
            unit = {"metres": ", m", "tonnes": ", t"}.get(key.meaning[:6], "")
            names.append(key.label + unit)
            cap = limits.get(limit)
            table.setItem(number, 0, _item(formats.number(cap)))
            for total in totals:
                is_full = cap is not None and total.used[limit] >= _NEARLY_FULL * cap
                table.setItem(
                    number, total.year, _item(formats.number(total.used[limit], 0), is_full)
                )
        table.setVerticalHeaderLabels(names)


def _item(text: str, is_full: bool = False) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    if is_full:
        font = item.font()
        font.setBold(True)
        item.setFont(font)
        item.setBackground(QColor(theme.colours().warning_wash))
    return item
