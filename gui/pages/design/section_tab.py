"""The long section with its controls, and the facts of the panel under the pointer."""

from functools import partial

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QComboBox, QMenu, QWidget

from winze.gui.pages.design.document import DesignDocument
from winze.gui.pages.design.section import ColourBy, LongSection, colour_panels
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Card, Label, button, column, present, row
from winze.model.design.methods import MINING_METHODS, Family, Method, PanelKey
from winze.model.design.problem import Design, PanelTotal, panel_totals

SHOWN = ("Best design", "All top-down", "All bottom-up")
AS_SHOWN = "Locks or unlocks"
_TOOLS: tuple[Method, ...] = tuple(Method)
_HINT = (
    "Point at a panel to see its figures. Click to lock it, or drag over several. "
    "Right-click to choose or forbid a method."
)


class SectionTab(QWidget):
    def __init__(self, document: DesignDocument) -> None:
        super().__init__()
        self._document = document
        self.section = LongSection()
        self.colour_by, self.shown, self.tool = QComboBox(), QComboBox(), QComboBox()
        self.colour_by.addItems(ColourBy)
        self.shown.addItems(SHOWN)
        self.tool.addItems([AS_SHOWN, *(f"Locks to {method}" for method in _TOOLS)])
        self.unlock_all = button("Unlock all", self._unlock_all)
        self.facts = Label(_HINT, wrap=True)
        self._card = Card("Panel", self.facts, None)
        self._card.setFixedWidth(230)
        controls = row(
            *(Label("Show", "muted"), self.shown, Label("Colour by", "muted"), self.colour_by),
            *(None, Label("A click", "muted"), self.tool, self.unlock_all),
        )
        body = row(self.section, self._card)
        body.setStretch(0, 1)
        layout = column(controls, body, grow=body)
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)
        self._totals: dict[PanelKey, PanelTotal] = {}
        self.menu: QMenu | None = None
        self.colour_by.currentIndexChanged.connect(self.refresh)
        self.shown.currentIndexChanged.connect(self.refresh)
        self.section.picked.connect(self._pick)
        self.section.menu_wanted.connect(self._offer_methods)
        self.section.pointed.connect(self._describe)

    @property
    def _design(self) -> Design | None:
        if (result := self._document.result) is None:
            return None
        return (result.design, result.top_down, result.bottom_up)[self.shown.currentIndex()]

    @property
    def _costs(self) -> dict[PanelKey, float]:
        result = self._document.result
        if result is None or self.shown.currentIndex():
            return {}
        return {panel: other.cost for panel, other in result.next_best.items()}

    def refresh(self) -> None:
        study, result = self._document.study, self._document.result
        has_others = bool(result and (result.top_down or result.bottom_up))
        if not has_others:
            self.shown.setCurrentIndex(0)
        self.shown.setEnabled(has_others)
        self.shown.setItemText(0, "Your design" if result and result.is_given else SHOWN[0])
        self.colour_by.setEnabled(self._design is not None)
        if self._design is None:
            self.colour_by.setCurrentText(ColourBy.GRADE)
        self.unlock_all.setEnabled(bool(study.settings.locks or study.settings.bans))
        self._totals = panel_totals(study.problem, self._design) if self._design else {}
        by = ColourBy(self.colour_by.currentText())
        colouring = colour_panels(by, study.problem, self._design, self._costs)
        self.section.show_design(study.problem, self._design, colouring)
        self._describe()

    def _pick(self, panels: list[PanelKey]) -> None:
        settings, design = self._document.study.settings, self._design
        if index := self.tool.currentIndex():
            wanted = dict.fromkeys(panels, _TOOLS[index - 1])
            is_so_already = wanted.items() <= settings.locks.items()
        else:
            wanted = {panel: design.methods[panel] for panel in panels} if design else {}
            is_so_already = all(panel in settings.locks for panel in panels)
        if is_so_already:
            self._document.unlock(panels)
        elif wanted:
            self._document.lock(wanted)
        else:
            place = self.section.cell(panels[-1]).center().toPoint()
            self._offer_methods(panels, self.section.mapToGlobal(place))

    def _unlock_all(self) -> None:
        settings = self._document.study.settings
        self._document.unlock({*settings.locks, *settings.bans})

    def _offer_methods(self, panels: list[PanelKey], place: QPoint) -> None:
        document, settings = self._document, self._document.study.settings
        self.menu = menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for method in Method:
            action = present(menu.addAction(f"Lock to {method} ({method.description})"))
            action.setCheckable(True)
            action.setChecked(all(settings.locks.get(panel) is method for panel in panels))
            locks = dict.fromkeys(panels, method)
            action.triggered.connect(lambda _, locks=locks: document.lock(locks))
        menu.addSeparator()
        forbid = present(menu.addMenu("Forbid"))
        choices = {f"All {f}": [m for m in MINING_METHODS if m.family is f] for f in Family}
        for text, methods in (choices | {str(method): [method] for method in Method}).items():
            action = present(forbid.addAction(text))
            action.setCheckable(True)
            action.setChecked(all(set(methods) <= settings.bans.get(p, set()) for p in panels))
            action.triggered.connect(partial(document.forbid, panels, methods))
        unlock = present(menu.addAction("Unlock"))
        unlock.setEnabled(any(p in settings.locks or p in settings.bans for p in panels))
        unlock.triggered.connect(lambda: document.unlock(panels))
        menu.popup(place)

    def _describe(self) -> None:
        key, study = self.section.current, self._document.study
        self._card.heading.setText(str(key).capitalize() if key else "Panel")
        if key is None:
            self.facts.setText(_HINT)
            return
        panel, settings, result = (
            study.problem.body.panels[key],
            study.settings,
            self._document.result,
        )
        parts = [f"{formats.number(panel.tonnes)} t at a grade of {formats.number(panel.grade)}"]
        if total := self._totals.get(key):
            lines = [f"{total.method}: {total.method.description}"]
            if total.first_year:
                first, last = total.first_year, total.last_year
                lines.append(f"Year {first}" if first == last else f"Years {first} to {last}")
                share = formats.percent(total.extracted / panel.tonnes, 0)
                lines.append(f"{share} extracted, worth {formats.money(total.value)}")
            parts.append("\n".join(lines))
        if result and key in self._costs:
            other = result.next_best[key]
            parts.append(
                f"Next best: {other.method}, which loses at most {formats.money(other.cost)} of NPV"
            )
        if key in settings.locks:
            parts.append(f"Locked to {settings.locks[key]}")
        if bans := settings.bans.get(key):
            parts.append(f"Forbidden: {', '.join(method for method in Method if method in bans)}")
        self.facts.setText("\n\n".join(parts))
