"""The list of pages at the left of the window."""

from PyQt6.QtCore import QSize, Qt, pyqtSignal
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from winze.gui.icons import icon
from winze.gui.registry import PAGES

_KEY = Qt.ItemDataRole.UserRole
_LOWEST_ROW, _HIGHEST_ROW = 21, 31


class Rail(QListWidget):
    page_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("rail")
        self.setAccessibleName("Pages")
        self.setIconSize(QSize(17, 17))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._items: list[QListWidgetItem] = []
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.8)
        small.setBold(True)
        for group, entries in PAGES.items():
            if group and entries:
                self._items.append(heading := QListWidgetItem(group.upper(), self))
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(small)
                heading.setTextAlignment(Qt.AlignmentFlag.AlignBottom)
            for entry in entries:
                self._items.append(QListWidgetItem(icon(entry.key, "#9fb4ca"), entry.title, self))
                self._items[-1].setData(_KEY, entry.key)
        widest = max(self.fontMetrics().horizontalAdvance(item.text()) for item in self._items)
        self.setFixedWidth(widest + 64)
        self.itemSelectionChanged.connect(self._choose)

    def mark(self, key: str) -> None:
        """Show which page is up. It may be one that is not listed."""
        self.blockSignals(True)
        self.clearSelection()
        self.setCurrentItem(next((i for i in self._items if i.data(_KEY) == key), None))
        if item := self.currentItem():
            item.setSelected(True)
        self.blockSignals(False)

    def step(self, by: int) -> None:
        pages = [item for item in self._items if item.data(_KEY)]
        at = next((n for n, item in enumerate(pages) if item is self.currentItem()), 0)
        self.setCurrentItem(pages[(at + by) % len(pages)])

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        fitting = (self.height() - 10) // len(self._items)
        lowest = max(_LOWEST_ROW, self.fontMetrics().height() + 3)
        for item in self._items:
            item.setSizeHint(QSize(0, max(min(fitting, _HIGHEST_ROW), lowest)))
        super().resizeEvent(event)

    def _choose(self) -> None:
        for item in self.selectedItems():
            self.page_chosen.emit(item.data(_KEY))
