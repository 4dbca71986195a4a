"""The search box and the lists above the Gantt chart."""

from dataclasses import replace

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtWidgets import QHBoxLayout, QLineEdit

from winze.gui.controls import Choice
from winze.gui.session import Session
from winze.gui.views.gantt.rows import Arrangement, Column, Show
from winze.gui.views.scene import Scene
from winze.gui.widgets import row

_TYPING = 120  # milliseconds without a key before a search is made


class Arranger(QObject):
    """Holds the `arrangement` that its widgets stand for."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self.arrangement, self._session = Arrangement(), session
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search")
        self.search.setToolTip("Search the IDs, names and attributes (Ctrl+F)")
        self.search.setClearButtonEnabled(True)
        self.search.setMinimumWidth(80)
        self.search.setMaximumWidth(190)
        self.show = Choice("Which activities to show", self._read_show, 9)
        self.show.offer(kind.value for kind in Show)
        self.group = Choice("Group by", self._read, 6)
        self.subgroup = Choice("Then group by", self._read, 6)
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._read)
        self.search.textChanged.connect(lambda: self._typing.start(_TYPING))
        self.search.returnPressed.connect(self._read)

    def layout(self) -> QHBoxLayout:
        groups = self.group.named("Group")
        groups.addWidget(self.subgroup)
        return row(self.search, self.show, groups)

    def offer(self, scene: Scene, *, is_new: bool) -> None:
        """Follow the project's attributes, without a signal."""
        names = list(dict.fromkeys(["", *scene.categories, *scene.value_counts]))
        first = second = None
        if is_new:
            found = (
                scene.attribute_like("zon", "area", "área", "sector", "block"),
                scene.attribute_like("level", "nivel"),
            )
            first, second, *_ = *dict.fromkeys(filter(None, found)), "", ""
            self.arrangement = Arrangement()
            self._clear_filters()
        self.group.offer(names, first, none="None")
        self.subgroup.offer(names, second, none="None")
        self._read_widgets()

    def sort(self, column: Column) -> None:
        was = self.arrangement
        self.arrangement = replace(
            was, sort_by=column, descending=column == was.sort_by and not was.descending
        )
        self.changed.emit()

    def show_all(self) -> None:
        self._clear_filters()
        self._read()

    def _clear_filters(self) -> None:
        self.search.clear()
        self.show.offer((kind.value for kind in Show), Show.ALL.value)

    def _read_show(self) -> None:
        self.arrangement = replace(self.arrangement, selection=self._session.selection)
        self._read()

    def _read(self) -> None:
        was = self.arrangement
        self._read_widgets()
        if self.arrangement != was:
            self.changed.emit()

    def _read_widgets(self) -> None:
        self._typing.stop()
        groups = tuple(dict.fromkeys(filter(None, (self.group.value, self.subgroup.value))))
        self.arrangement = replace(
            self.arrangement, group_by=groups, search=self.search.text(), show=Show(self.show.value)
        )
