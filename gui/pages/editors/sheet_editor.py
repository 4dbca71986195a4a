"""A table of the project with its search field and buttons."""

import itertools
from collections.abc import Callable

from PyQt6.QtCore import QEvent, QModelIndex, QObject, QPoint, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QCompleter,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from winze.documents import edits, tables
from winze.documents.sheet import Sheet
from winze.gui.pages.editors.fields import choices
from winze.gui.pages.editors.sheet_model import Area, OnShow, SheetModel
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Label, button, column, present, row
from winze.gui.widgets.grid import Copier, Role, TableView, pasted_rows, pasted_text
from winze.model.findings import Finding, InputError

_FEW_ROWS = 100  # too few to have shown how wide their columns must be
_SEARCH_AFTER_MS = 250
_SEARCH_HELP = "Words, or terms such as Type=STOPE|FILL; Zone!=Z1; Duration>10"

_LARGE = 3000  # cells, characters or rows, above which an edit is worked out on a thread
_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter
Key = QKeySequence.StandardKey


class SheetEditor(QWidget):
    """`table` is a key of `documents.tables.TABLES`. It follows the document while it is seen."""

    caught_up = pyqtSignal()

    def __init__(
        self, session: Session, table: str, *tools: QWidget, offers_columns: bool = True
    ) -> None:
        super().__init__()
        self._session = session
        self.model = SheetModel(session, table, offers_columns=offers_columns)
        self.view = SheetView(self.model)
        self.search, self.count = QLineEdit(), Label("", "muted")
        self.search.setPlaceholderText("Filter")
        self.search.setToolTip(_SEARCH_HELP.replace(">", "&gt;") + "<br>")
        self.search.setClearButtonEnabled(True)
        self.search.setMaximumWidth(300)
        self.add = button("Add row", self.view.add_row)
        self.delete = button("Delete rows", self.view.delete_rows)
        self.bar = row(self.search, self.count, None, *tools, self.add, self.delete)
        self.bar.setStretch(0, 2)
        self.setLayout(column(self.bar, self.view, grow=self.view))
        soon = QTimer(self)
        soon.setSingleShot(True)
        soon.timeout.connect(self.apply_search)
        self.search.textChanged.connect(lambda: soon.start(_SEARCH_AFTER_MS))
        self.search.returnPressed.connect(self.apply_search)
        self.view.filter_wanted.connect(self._add_term)
        QShortcut(QKeySequence("Ctrl+F"), self).activated.connect(self.search.setFocus)
        self.model.working.running_changed.connect(self._count)
        session.opened.connect(self._forget)
        session.document_changed.connect(self.catch_up)
        session.checked.connect(self.catch_up)

    def catch_up(self) -> None:
        if not self.isVisible() or self._session.path is None:
            return
        view, model = self.view, self.model
        at, top = view.currentIndex(), present(view.verticalScrollBar()).value()
        row_, column_ = at.row(), at.column()
        heading = model.columns[column_].heading if at.isValid() else None
        before = model.sheet
        if model.catch_up():
            view.fit_columns()
        elif len(before.rows) < _FEW_ROWS:
            view.fit_columns(keep_dragged=True)
        if heading is not None and not view.currentIndex().isValid():
            headings = [each.heading for each in model.columns]
            column_ = headings.index(heading) if heading in headings else 0
            view.setCurrentIndex(model.index(min(row_, len(model.order)), column_))
            present(view.verticalScrollBar()).setValue(top)
        present(view.viewport()).update()
        present(view.rows.viewport()).update()
        self._count()
        self.caught_up.emit()

    def apply_search(self) -> None:
        if self.search.text() != self.model.search:
            self.model.search = self.search.text()
            self.rearrange()

    def rearrange(self) -> None:
        self.model.rearrange()
        self._count()

    def show_finding(self, finding: Finding) -> None:
        self.catch_up()
        model = self.model
        place = max(model.sheet.index_of(finding.row or 0), 0)
        if place not in model.order:
            self.search.clear()
            self.apply_search()
        headings = [each.heading for each in model.columns]
        index = model.index(
            model.order.index(place) if place in model.order else 0,
            headings.index(finding.column) if finding.column in headings else 0,
        )
        self.view.setFocus()
        self.view.setCurrentIndex(index)
        self.view.scrollTo(index, SheetView.ScrollHint.PositionAtCenter)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self.catch_up()

    def _count(self) -> None:
        shown, rows = len(self.model.order), len(self.model.sheet.rows)
        count = f"{shown:,} of " * (shown != rows) + formats.counted(rows, "row")
        self.count.setText("Working…" if self.model.working.running else count)

    def _add_term(self, term: str) -> None:
        self.search.setText("; ".join(filter(None, (self.search.text(), term))))
        self.apply_search()

    def _forget(self) -> None:
        self.search.clear()
        self.model.beginResetModel()
        self.model.search, self.model.columns, self.model.order = "", [], []
        self.model.endResetModel()


# A table that is typed into, and copied and pasted, as a spreadsheet is.


class _Cells(QStyledItemDelegate):
    entered = pyqtSignal()

    def __init__(self, model: SheetModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model

    def createEditor(
        self, parent: QWidget | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> QWidget:
        document, field = self._model.session.document, self._model.columns[index.column()].field
        if usual := choices(document, self._model.table, field):
            box = QComboBox(parent)
            box.setEditable(True)
            box.addItems(usual)
            present(box.view()).setMinimumWidth(present(box.view()).sizeHintForColumn(0) + 24)
            return box
        line = QLineEdit(parent)
        if field in ("Predecessor", "Successor"):
            ids = QCompleter(document.sheet(tables.ACTIVITIES).cells("ID"), line)
            ids.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            line.setCompleter(ids)
        return line

    def eventFilter(self, editor: QObject | None, event: QEvent | None) -> bool:
        """Enter ends the edit and moves down, as in a spreadsheet."""
        is_press = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if is_press and isinstance(event, QKeyEvent) and event.key() in _ENTER:
            self.commitData.emit(editor)
            self.closeEditor.emit(editor, QStyledItemDelegate.EndEditHint.NoHint)
            self.entered.emit()
            return True
        return super().eventFilter(editor, event)

    def setEditorData(self, editor: QWidget | None, index: QModelIndex) -> None:
        line = present(editor.lineEdit()) if isinstance(editor, QComboBox) else editor
        if isinstance(line, QLineEdit) and not line.isModified():
            line.setText(index.data(Role.EditRole))
            line.selectAll()


class SheetView(TableView):
    filter_wanted = pyqtSignal(str)

    def __init__(self, model: SheetModel) -> None:
        super().__init__()
        self.cells, self._copier = model, Copier(self)
        # Has the first look at a pasted block, and says whether it took it.
        self.takes_block: Callable[[list[list[str]]], bool] | None = None
        self.setModel(model)
        self.setItemDelegate(cells := _Cells(model, self))
        cells.entered.connect(self._step_down)
        self.columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.columns.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        for widget, menu in (self, self._cell_menu), (self.columns, self._column_menu):
            widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            widget.customContextMenuRequested.connect(menu)

    def copy(self) -> None:
        """The whole table comes with its headings, and the schedule's dates."""
        (rows, columns), shown = self.chosen(), self.cells.on_show
        rows = [row for row in rows if row < len(shown.order)]
        is_whole = len(columns) == len(shown.columns) and len(rows) == len(shown.order)
        if not is_whole:  # or the cells beyond them would shift when pasted
            columns = [c for c in columns if not shown.columns[c].worked_out] or columns
        top = [[column.heading for column in shown.columns]] * is_whole
        body = ([shown.text(row, column) for column in columns] for row in rows)
        self._copier.copy(itertools.chain(top, body))

    def cut(self) -> None:
        self.copy()
        self.clear_cells()

    def paste(self) -> None:
        text, areas = pasted_text(), self._areas()
        try:
            if self.takes_block and (block := pasted_rows(text)) and self.takes_block(block):
                return
        except InputError as error:
            self.cells.session.complain("Paste did nothing", error)
            return
        self._change("Paste", lambda shown: shown.with_pasted(pasted_rows(text), areas), len(text))

    def clear_cells(self) -> None:
        areas = self._areas()
        self._change(
            "Clear", lambda shown: shown.with_typed(dict.fromkeys(shown.cells_in(areas), ""))
        )

    def fill_down(self) -> None:
        areas = self._areas()
        self._change("Fill down", lambda shown: shown.filled_down(areas))

    def go_to_new_row(self) -> None:
        self.setCurrentIndex(self.cells.index(len(self.cells.order), 0))
        self.scrollTo(self.currentIndex())

    def add_row(self) -> None:
        self.setFocus()
        self.go_to_new_row()
        self.edit(self.currentIndex())

    def duplicate_rows(self) -> None:
        if places := self.chosen_places():
            sheet = self.cells.sheet
            copies = [sheet.rows[place] for place in places]
            self.cells.commit("Duplicate rows", sheet.with_rows(max(places) + 1, copies))

    def delete_rows(self) -> None:
        model, session = self.cells, self.cells.session
        if places := self.chosen_places():
            label = f"Delete {formats.counted(len(places), 'row')}"
            if model.table == tables.ACTIVITIES:
                is_large = len(model.sheet.rows) > _LARGE
                model.change(
                    label, lambda d: (edits.without_activities(d, places), None), is_large=is_large
                )
                session.tell("Their links were deleted with them. Ctrl+Z brings all back.")
            else:
                model.commit(label, model.sheet.without_rows(places))

    def add_column(self) -> None:
        def add(heading: str) -> None:
            model, heading = self.cells, " ".join(heading.split())
            if heading not in model.sheet.headings:
                model.commit(f"Add the column {heading}", model.sheet.with_columns([heading]))
            column = [c.heading for c in model.columns].index(heading)
            self.scrollTo(model.index(max(self.rowAt(0), 0), column))

        dialogs.ask_text(self, "Add a column", "Its heading", "", add)

    def chosen_places(self) -> list[int]:
        """The selected rows, by their places in the sheet."""
        order = self.cells.order
        return [order[row] for row in self.chosen()[0] if row < len(order)]

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        keys: dict[Key | str, Callable[[], None]] = {
            Key.Paste: self.paste,
            Key.Cut: self.cut,
            "Del": self.clear_cells,
            "Ctrl+D": self.fill_down,
            "Ctrl+-": self.delete_rows,
            "Return": self._step_down,
            "Enter": self._step_down,
        }
        pressed = QKeySequence(event.keyCombination()).toString().replace("Num+", "")
        for key, act in keys.items():
            if event.matches(key) if isinstance(key, Key) else key == pressed:
                act()
                return
        super().keyPressEvent(event)

    def _step_down(self) -> None:
        index = self.currentIndex()
        if (below := index.siblingAtRow(index.row() + 1)).isValid():
            self.setCurrentIndex(below)

    def _areas(self) -> list[Area]:
        ranges = present(self.selectionModel()).selection()
        spans = (ranges[n] for n in range(len(ranges)))
        return [(range(s.top(), s.bottom() + 1), range(s.left(), s.right() + 1)) for s in spans]

    def _change(self, label: str, work: Callable[[OnShow], Sheet], size: int = 0) -> None:
        size += sum(len(rows) * len(columns) for rows, columns in self._areas())
        if not self.cells.working.running:
            self.cells.change_cells(label, work, is_large=size > _LARGE)

    def _cell_menu(self, at: QPoint) -> None:
        index, entries = self.indexAt(at), dict[str, Callable[[], object]]()
        if index.isValid():
            term = f"{self.cells.columns[index.column()].heading}={index.data(Role.EditRole)}"
            entries["Show only rows with this value"] = lambda: self.filter_wanted.emit(term)
        entries |= {
            "Cut\tCtrl+X": self.cut,
            "Copy\tCtrl+C": self.copy,
            "Paste\tCtrl+V": self.paste,
            "Fill down\tCtrl+D": self.fill_down,
            "Duplicate rows": self.duplicate_rows,
            "Delete rows\tCtrl+-": self.delete_rows,
        }
        self._pop_up(present(self.viewport()).mapToGlobal(at), entries)

    def _column_menu(self, at: QPoint) -> None:
        model, column = self.cells, self.columns.logicalIndexAt(at)
        entries: dict[str, Callable[[], object]] = {"Add a column…": self.add_column}
        if column >= 0 and (place := model.columns[column].place) is not None:
            heading = model.columns[column].heading

            def rename(new: str) -> None:
                model.commit(f"Rename {heading}", model.sheet.with_heading(place, new))

            entries |= {
                "Select this column": lambda: self.selectColumn(column),
                "Rename this column…": lambda: dialogs.ask_text(
                    self, "Rename a column", "Its heading", heading, rename
                ),
                "Delete this column": lambda: model.commit(
                    f"Delete {heading}", model.sheet.without_column(place)
                ),
            }
        self._pop_up(self.columns.mapToGlobal(at), entries)

    def _pop_up(self, at: QPoint, entries: dict[str, Callable[[], object]]) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for text, act in entries.items():
            present(menu.addAction(text)).triggered.connect(lambda _, act=act: act())
        menu.popup(at)
