"""The headline figures of a design, what the planner must know of it, and its four views."""

from PyQt6.QtWidgets import QTabWidget, QWidget

from winze.designing.closing import against, headline, mix
from winze.designing.result import DesignResult
from winze.designing.study import Progress
from winze.gui import formats
from winze.gui.design.colouring import ColourBy
from winze.gui.design.comparison_tab import ComparisonTab, ScatterTab
from winze.gui.design.document import Document
from winze.gui.design.section_tab import SectionTab
from winze.gui.design.years_tab import YearsTab
from winze.gui.widgets import Banner, Figure, Tone, column, row, tooltip

_LINES_SHOWN, _LINES_IN_TOOLTIP = 2, 20


class Results(QWidget):
    def __init__(self, document: Document) -> None:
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
            return list(map(str, study.faults)), "bad"
        warnings = list(map(str, (*(result.warnings if result else ()), *study.warnings)))
        if running or result is None:
            return warnings, "warning"
        if self._document.result_is_stale:
            return ["The locks have changed since this run. Press Design to follow them."], "note"
        if not result.ok:
            return [headline(result), *map(str, result.breaches)], "bad"
        if result.is_given or result.cancelled or result.mines_nothing:
            return [headline(result), *warnings], "warning" if warnings else "note"
        return warnings, "warning"

    def _say(self, lines: list[str], tone: Tone) -> None:
        shown = lines[:_LINES_SHOWN]
        if more := len(lines) - len(shown):
            shown[-1] += f" ({more:,} more: point here to read them.)"
        self.banner.say("\n".join(shown), tone)
        self.banner.setToolTip(tooltip("\n".join(lines[:_LINES_IN_TOOLTIP] if more else [])))
