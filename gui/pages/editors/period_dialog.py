"""The limits of each period, typed or pasted as a grid."""

from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QComboBox, QDialog, QWidget

from winze.documents import tables
from winze.documents.by_period import GRID_PERIODS, LimitGrid, headed_block
from winze.gui.state.session import Session
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Banner, Label, button, column, row
from winze.gui.widgets.grid import LEFT, RIGHT, Role, TableView, copy_rows, pasted_rows
from winze.gui.widgets.wording import for_the_window
from winze.model.findings import InputError
from winze.model.forecast.standing import as_planned
from winze.model.project import Period
from winze.model.spelling import listed

_ADVICE = (
    "Type over a figure, or paste a block from Excel. If the block has periods along one edge and "
    "the limits' names along the other, each figure finds its own place. Figures keep the unit "
    "shown at the left. An empty cell means no limit."
)


class _Figures(QAbstractTableModel):
    def __init__(self, grid: LimitGrid) -> None:
        super().__init__()
        self.grid, self.typed = grid, dict[tuple[int, int], str]()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.grid.lines)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.grid.spans)

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_period = orientation == Qt.Orientation.Horizontal
        if role == Role.DisplayRole and is_period:
            return self.grid.spans[section].label
        if role == Role.DisplayRole:
            line = self.grid.lines[section]
            return f"{line.name}: {line.side} {line.unit}"
        return (RIGHT if is_period else LEFT) if role == Role.TextAlignmentRole else None

    def text(self, at: tuple[int, int]) -> str | None:
        return self.typed[at] if at in self.typed else self.grid.figure(*at)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        at = index.row(), index.column()
        if role in (Role.DisplayRole, Role.EditRole):
            return "varies" * (role == Role.DisplayRole) if (t := self.text(at)) is None else t
        if role == Role.BackgroundRole and at in self.typed:
            return QColor(theme.colours().warning_wash)
        return RIGHT if role == Role.TextAlignmentRole else None

    def setData(self, index: QModelIndex, value: Any, role: int = 0) -> bool:
        if value != self.data(index, Role.EditRole):
            self.type_in({(index.row(), index.column()): value})
        return True

    def type_in(self, figures: dict[tuple[int, int], str]) -> None:
        self.typed |= {at: text.strip() for at, text in figures.items() if text != "varies"}
        self.typed = {at: t for at, t in self.typed.items() if t != self.grid.figure(*at)}
        last = self.index(self.rowCount() - 1, self.columnCount() - 1)
        self.dataChanged.emit(self.index(0, 0), last)


class _View(TableView):
    def __init__(self, dialog: "PeriodDialog") -> None:
        super().__init__()
        self.copy, self.paste, self._clear = dialog.copy, dialog.paste, dialog.clear  # type: ignore[method-assign]

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event is not None and event.key() == Qt.Key.Key_Delete:
            self._clear()
        else:
            super().keyPressEvent(event)


class PeriodDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Limits by period")
        self._session, self._project = session, as_planned(session.project)
        self.per, self.view, self.banner = QComboBox(), _View(self), Banner()
        self._unfit, self._changes = Label("", "muted", wrap=True), Label("", "muted")
        for per in GRID_PERIODS:
            self.per.addItem(per.capitalize(), per)
        self.per.setCurrentIndex(2 if self._project.horizon_days < 3 * 366 else 0)
        self.per.currentIndexChanged.connect(self._lay_out)
        self.apply = button("Apply", self._apply, primary=True)
        paste, copy = button("Paste", self.paste), button("Copy all", self._copy_all)
        cancel = button("Cancel", self.reject)
        for each in self.apply, paste, copy, cancel:
            each.setAutoDefault(False)
        layout = column(
            Label(_ADVICE, "muted", wrap=True),
            row(Label("A column for each"), self.per, None, copy, paste),
            *(self.banner, self.view, self._unfit),
            row(self._changes, None, self.apply, cancel),
            grow=self.view,
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(1040, 520)
        self._lay_out()

    def paste(self) -> None:
        block, model = pasted_rows(), self.model
        self.banner.say("")
        if block and (headed := headed_block(self._project, block)):
            per, header, rows = headed
            if per is not None and per != model.grid.per and model.typed:
                self.banner.say(f"That block is by {per}. Apply these changes first.", "bad")
                return
            self.per.setCurrentIndex(self.per.findData(per or model.grid.per))
            try:
                self.model.type_in(self.model.grid.placed(header, rows))
            except InputError as error:
                self.banner.say(
                    "Nothing was pasted. " + " ".join(map(for_the_window, error.findings[:3])),
                    "bad",
                )
        elif block:
            self._paste_at_cursor(block)

    def clear(self) -> None:
        self.model.type_in({(i.row(), i.column()): "" for i in self.view.selectedIndexes()})

    def copy(self) -> None:
        rows, columns = self.view.chosen()
        copy_rows([self.model.index(r, c).data() for c in columns] for r in rows)

    def _copy_all(self) -> None:
        grid, model = self.model.grid, self.model
        periods = range(len(grid.spans))
        lines = (
            [line.name, line.side, *(model.index(n, period).data() for period in periods)]
            for n, line in enumerate(grid.lines)
        )
        copy_rows([["Limit", "Side", *(span.label for span in grid.spans)], *lines])

    def _paste_at_cursor(self, block: list[list[str]]) -> None:
        (rows, columns), model = self.view.chosen(), self.model
        top, left = min(rows, default=0), min(columns, default=0)
        if len(block) == len(block[0]) == 1:
            model.type_in({(i.row(), i.column()): block[0][0] for i in self.view.selectedIndexes()})
        elif top + len(block) > model.rowCount() or left + len(block[0]) > model.columnCount():
            self.banner.say("Nothing was pasted: the block does not fit from that cell.", "bad")
        else:
            model.type_in(
                {
                    (top + r, left + c): t
                    for r, cells in enumerate(block)
                    for c, t in enumerate(cells)
                }
            )

    def _lay_out(self) -> None:
        sheet, per = self._session.document.sheet(tables.LIMITS), Period(self.per.currentData())
        self.model = _Figures(LimitGrid(self._project, sheet, per))
        self.model.dataChanged.connect(self._count)
        self.view.setModel(self.model)
        self.view.columns.setDefaultSectionSize(88)
        unfit = self.model.grid.unfit
        note = f"Not shown, as a stock or because a {per} would cut its period: {listed(unfit)}."
        if not (unfit or self.model.grid.lines):
            note = "There is no limit yet. Add a row to the table first, to say what is limited."
        self._unfit.setText(note if unfit or not self.model.grid.lines else "")
        self._count()

    def _count(self) -> None:
        changes = len(self.model.typed)
        self._changes.setText(f"{formats.counted(changes, 'figure')} changed" * bool(changes))
        self.apply.setEnabled(bool(changes))
        self.per.setEnabled(not changes)

    def _apply(self) -> None:
        session, sheet = self._session, self.model.grid.with_figures(self.model.typed)
        session.edit("Set limits by period", session.document.with_sheet(tables.LIMITS, sheet))
        self.accept()
