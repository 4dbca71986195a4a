"""The use of every limit, with the whole page to itself."""

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QCheckBox, QLineEdit

from winze.gui.state.session import Session
from winze.gui.views.legend import Legend, picture_actions
from winze.gui.views.limit_chart import LimitChart, limit_keys
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeScroll, zoom_tools
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import formats
from winze.gui.widgets.basics import column, row
from winze.gui.widgets.controls import action, menu_button, sheet
from winze.model.spelling import listed

_GUTTER = 250  # pixels


class LimitUsePage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        axis = self.views.axis
        self.chart, self.legend = LimitChart(axis, lines=5), Legend()
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search the limits")
        self.search.setClearButtonEnabled(True)
        self.search.setMaximumWidth(240)
        self.only_failing = QCheckBox("Only those broken or missed")
        self.ruler = Ruler(axis)
        self.ruler.widest_gutter = self.chart.widest_gutter = _GUTTER
        self.sheet = sheet(self.ruler, self.chart, TimeScroll(axis), self.legend, grow=self.chart)
        pictures = menu_button("Picture", picture_actions(self, self.sheet, "Use of limits"))
        tools = row(self.search, self.only_failing, None, zoom_tools(self, axis), pictures)
        self.setLayout(column(tools, self.sheet, grow=self.sheet))
        self.setFocusProxy(self.chart)
        action(self, "Search", self.search.setFocus, QKeySequence.StandardKey.Find)
        self.search.textChanged.connect(self.invalidate)
        self.only_failing.toggled.connect(self.invalidate)
        self.chart.picked.connect(self._pick)

    def show_scene(self, scene: Scene) -> None:
        words, strips = self.search.text().casefold().split(), self.views.strips
        self.chart.empty_text = "No limit matches." if strips else "This project has no limits."
        strips = [
            strip
            for strip in strips
            if all(any(word in use.limit.name.casefold() for use in strip.uses) for word in words)
            and (strip.broken or strip.missed or not self.only_failing.isChecked())
        ]
        self.ruler.caption = formats.counted(len(strips), "limit") + scene.caveat
        self.ruler.update()
        self.chart.show_strips(scene.physicals, strips)
        self.legend.show_keys(limit_keys())

    def show_selection(self, scene: Scene) -> None:
        self.chart.mark(scene.span_of(scene.places(self.session.selection)))

    def _pick(self, ids: list[str]) -> None:
        self.session.select(ids)
        self.session.tell(
            f"Selected the {len(ids):,} that use this limit then: {listed(ids)}."
            if ids
            else "Nothing uses this limit then."
        )
