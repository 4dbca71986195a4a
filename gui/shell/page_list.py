"""The list of pages: the few that a newcomer needs first or, once that is chosen, all of them."""

from PyQt6.QtCore import QSize, Qt, pyqtSignal
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from winze.gui.shell.registry import FIRST_PAGES, PAGES
from winze.gui.widgets import preferences
from winze.gui.widgets.icons import icon

_KEY = Qt.ItemDataRole.UserRole
_LOWEST_ROW, _HIGHEST_ROW = 21, 31
_INK = "#9fb4ca"


class PageList(QListWidget):
    page_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("page_list")
        self.setAccessibleName("Pages")
        self.setIconSize(QSize(17, 17))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._has_all, self._key = preferences.recall("pages") == "all", ""
        self._pages: dict[str, QListWidgetItem] = {}
        self._headings: dict[str, QListWidgetItem] = {}
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.8)
        small.setBold(True)
        for group, entries in PAGES.items():
            if group and entries:
                heading = self._headings[group] = QListWidgetItem(group.upper(), self)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(small)
                heading.setTextAlignment(Qt.AlignmentFlag.AlignBottom)
            for entry in entries:
                self._pages[entry.key] = QListWidgetItem(icon(entry.key, _INK), entry.title, self)
                self._pages[entry.key].setData(_KEY, entry.key)
        self.more = QListWidgetItem(self)
        self.more.setFlags(Qt.ItemFlag.ItemIsEnabled)
        widths = (self.fontMetrics().horizontalAdvance(i.text()) for i in self._pages.values())
        self.setFixedWidth(max(widths) + 64)
        self.itemSelectionChanged.connect(self._choose)
        self.itemClicked.connect(lambda item: self.toggle() if item is self.more else None)

    @property
    def listed(self) -> list[str]:
        """The page on show is always among them."""
        return [k for k in self._pages if self._has_all or k in FIRST_PAGES or k == self._key]

    def toggle(self) -> None:
        self._has_all = not self._has_all
        preferences.remember("pages", "all" if self._has_all else "first")
        self.mark(self._key)

    def mark(self, key: str) -> None:
        """Show which page is up. It may be one that is not listed."""
        self._key = key
        self._arrange()
        self.blockSignals(True)
        self.clearSelection()
        self.setCurrentItem(item := self._pages.get(key))
        if item is not None:
            item.setSelected(True)
        self.blockSignals(False)

    def step(self, by: int) -> None:
        keys = self.listed
        at = keys.index(self._key) if self._key in keys else 0
        self.page_chosen.emit(keys[(at + by) % len(keys)])

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange()
        super().resizeEvent(event)

    def _arrange(self) -> None:
        keys = self.listed
        shown = [self.more, *(self._pages[key] for key in keys)]
        shown += [h for g, h in self._headings.items() if any(e.key in keys for e in PAGES[g])]
        lowest = max(_LOWEST_ROW, self.fontMetrics().height() + 3)
        height = max(min((self.height() - 10) // len(shown), _HIGHEST_ROW), lowest)
        for item in self.more, *self._pages.values(), *self._headings.values():
            item.setHidden(not any(item is each for each in shown))
            item.setSizeHint(QSize(0, height))
        self.more.setText("Fewer pages" if self._has_all else "All pages")
        self.more.setIcon(icon("unfolded" if self._has_all else "folded", _INK))

    def _choose(self) -> None:
        for item in self.selectedItems():
            self.page_chosen.emit(item.data(_KEY))
