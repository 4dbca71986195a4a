"""A table of the project with its search field and buttons."""

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QLineEdit, QWidget

from winze.gui import formats
from winze.gui.editors.sheet_model import SheetModel
from winze.gui.editors.sheet_view import SheetView
from winze.gui.session import Session
from winze.gui.widgets import Label, button, column, present, row
from winze.model.findings import Finding

_FEW_ROWS = 100  # too few to have shown how wide their columns must be
_SEARCH_AFTER_MS = 250
_SEARCH_HELP = "Words, or terms such as Type=STOPE|FILL; Zone!=Z1; Duration>10"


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
        elif model.sheet is not before and len(before.rows) < _FEW_ROWS:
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
