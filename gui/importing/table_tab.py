"""One table of the exports: what each column is read as, beside its first rows."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QComboBox, QScrollArea, QWidget

from winze.gui.grid import Cell, Grid
from winze.gui.widgets import Card, Label, Part, column, form, restyle, row
from winze.gui.wording import for_the_window
from winze.importing.preview import IGNORED, TablePreview
from winze.model.findings import Finding

KEPT, NOT_USED = "Kept as it is", "Not used"
_UNITS = {"Duration": ("h", "w"), "Lag": ("h", "%"), "Value": ("$k", "$M")}
_FEW_COLUMNS, _MOST_COLUMNS = 50, 500


class _Role(QComboBox):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling the list of columns must not change what one of them is."""
        if event is not None:
            event.ignore()


def _offered(table: TablePreview) -> list[str]:
    """In a wide table, those with a role come first: Deswik's own follow hundreds of a site's."""
    read_as = {h: role for h, role in zip(table.headings, table.read_as, strict=True) if h}
    headings = list(read_as) if table.roles else []
    if len(headings) > _FEW_COLUMNS:
        headings.sort(key=lambda heading: read_as[heading].split(" (")[0] not in table.roles)
    return headings[:_MOST_COLUMNS]


class TableTab(QWidget):
    role_chosen = pyqtSignal(str, str)  # a heading, and what it is to be read as

    def __init__(self, table: TablePreview) -> None:
        super().__init__()
        self.table, self.grid = table, Grid(sortable=False)
        self.boxes: dict[str, QComboBox] = {}
        fields: list[tuple[str, Part]] = []
        for heading in _offered(table):
            box = self.boxes[heading] = _Role()
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.setMaxVisibleItems(20)
            box.activated.connect(partial(self._choose, heading))
            fields.append(
                (self.fontMetrics().elidedText(heading, Qt.TextElideMode.ElideRight, 130), box)
            )
        inside, scroll = QWidget(), QScrollArea()
        inside.setObjectName("bare")
        plain = Label("This table is read by its own headings.", "muted", wrap=True)
        lines = form(*fields)
        lines.setVerticalSpacing(3)
        inside.setLayout(column(lines if fields else plain, None))
        scroll.setWidget(inside)
        scroll.setWidgetResizable(True)
        roles = Card("Read as", scroll, grow=scroll)
        roles.setFixedWidth(330)
        self._caption = Label("", "muted")
        self.beside = column(self.grid, self._caption, grow=self.grid)
        self.beside.setSpacing(4)
        layout = row(roles, self.beside)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)

    def show_table(self, table: TablePreview, faults: Sequence[Finding]) -> None:
        """It has the headings that this tab was made for."""
        self.table = table
        for heading, read_as in zip(table.headings, table.read_as, strict=True):
            if (box := self.boxes.get(heading)) is not None:
                self._offer(box, heading, read_as)
        marked = {}
        for fault in faults:
            if fault.file == table.label and (cell := self.cell_of(fault)):
                marked[cell] = for_the_window(fault)
        rows: list[list[Cell]] = [[number, *cells] for number, cells in table.rows]
        self.grid.show_rows(["Row", *table.headings], rows, {0: str}, marked)
        more = f"The first rows of {table.row_count:,}, and each that has a finding."
        self._caption.setText(more)
        self._caption.setVisible(len(rows) < table.row_count)

    def show_finding(self, finding: Finding) -> None:
        if cell := self.cell_of(finding):
            self.grid.go_to(*cell)
            self.grid.setFocus()
        elif (box := self.boxes.get(finding.column or "")) is not None:
            box.setFocus()

    def cell_of(self, finding: Finding) -> tuple[int, int] | None:
        headings, numbers = self.table.headings, [number for number, _ in self.table.rows]
        if finding.row not in numbers:
            return None
        column_ = headings.index(finding.column) + 1 if finding.column in headings else 0
        return numbers.index(finding.row), column_

    def _offer(self, box: QComboBox, heading: str, read_as: str) -> None:
        roles = [
            name
            for role in self.table.roles
            for name in (role, *(f"{role} ({unit})" for unit in _UNITS.get(role, ())))
        ]
        # Under its own name, such a column would be read as that role again.
        can_keep = not read_as or heading.casefold() not in map(str.casefold, roles)
        current = {IGNORED: NOT_USED, "": KEPT}.get(read_as, read_as)
        current = KEPT if current == heading and heading not in roles else current
        box.clear()
        box.addItems(dict.fromkeys([*[KEPT] * can_keep, NOT_USED, *roles, current]))
        box.setCurrentText(current)
        restyle(box, "quiet", current in (KEPT, NOT_USED))

    def _choose(self, heading: str) -> None:
        text = self.boxes[heading].currentText()
        keep = heading if self.table.kind in ("activities", "") else IGNORED
        self.role_chosen.emit(heading, {KEPT: keep, NOT_USED: IGNORED}.get(text, text))
