"""From one plan's NPV to another's, as a table of lines with a waterfall beside them."""

from functools import partial
from itertools import accumulate, pairwise

from PyQt6.QtCore import QModelIndex, QRectF
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from winze.gui.views.painting import colour
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present
from winze.gui.widgets.grid import Cell, Grid
from winze.model.analysis.activity_values import line_headings
from winze.model.analysis.bridge import Bridge
from winze.model.analysis.ledger import Account

_HEADINGS = "Discounted", "Current plan", "This schedule", "Change", "By amount", "By timing", ""


class _Waterfall(QStyledItemDelegate):
    spans: list[tuple[float, float]]  # by row: the gain before it and after it

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        super().paint(painter, option, index)
        ends, box = [end for span in self.spans for end in span], option.rect.adjusted(8, 4, -8, -4)
        scale, colours = box.width() / (max(ends) - min(ends) or 1), theme.colours()
        before, after = self.spans[index.row()]
        left = box.left() + (min(before, after) - min(ends)) * scale
        bar = QRectF(left, box.top(), max(abs(after - before) * scale, 1), box.height())
        ink = colours.series[2 if after >= before else 5]
        is_total = index.row() == len(self.spans) - 1
        present(painter).fillRect(bar, colour(colours.accent if is_total else ink))


class BridgeTable(Grid):
    def __init__(self) -> None:
        super().__init__(sortable=False)
        self._waterfall = _Waterfall(self)
        self.setItemDelegateForColumn(len(_HEADINGS) - 1, self._waterfall)
        self.columns.setStretchLastSection(True)

    def show_bridge(self, bridge: Bridge) -> None:
        steps = bridge.steps
        names = line_headings([Account(step.kind, step.name) for step in steps])
        figures = [(s.before, s.after, s.change, s.amount, s.timing) for s in steps]
        totals = [sum(row[n] for row in figures) + 0.0 for n in range(5)]
        rows: list[list[Cell]] = [[name, *own] for name, own in zip(names, figures, strict=True)]
        gains = accumulate((step.change for step in steps), initial=0.0)
        self._waterfall.spans = [*pairwise(gains), (0.0, bridge.after - bridge.before)]
        shown_as = {n: partial(formats.money, signed=n > 2) for n in range(1, 6)}
        self.show_rows(_HEADINGS, [*rows, ["NPV before tax", *totals]], shown_as)
