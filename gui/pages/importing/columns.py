"""The wizard's second step: what each column is read as, and what the files leave open."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QLineEdit,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from winze.gui.pages.editors.setting_fields import shown
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import (
    Card,
    Disclosure,
    Label,
    Part,
    button,
    column,
    form,
    present,
    restyle,
    row,
)
from winze.gui.widgets.fields import as_number
from winze.gui.widgets.grid import Cell, Grid
from winze.gui.widgets.wording import for_the_window
from winze.io_formats.schema.settings import MAPPING_SETTINGS
from winze.jobs.importing.preview import IGNORED, Choices, Preview, TablePreview
from winze.model.findings import Finding

KEPT, NOT_USED = "Kept as it is", "Not used"
_UNITS = {"Duration": ("h", "w"), "Lag": ("h", "%"), "Value": ("$k", "$M")}
_FEW_COLUMNS, _MOST_COLUMNS = 50, 500

_GUESS = {"From the files": None}
_SETTINGS = {
    each.key: (each.label, {text: value for text, value in each.choices.items() if value})
    for each in MAPPING_SETTINGS
    if each.choices
}
_LAYER_FIELDS = {
    "rate": "Rate",
    "duration": "Or days each",
    "density": "Density (t/m³)",
    "section": "Section (m²)",
    "value_per_metre": "Value a metre",
    "value_per_tonne": "Value a tonne",
    "skip": "Skip (yes)",
}
Layers = Mapping[str, Mapping[str, object]]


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
        read_as = f"Read as {table.encoding}. If letters look wrong, see More options."
        notes = [more] * (len(rows) < table.row_count) + [read_as] * bool(table.encoding)
        self._caption.setText(" ".join(notes))
        self._caption.setVisible(bool(notes))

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


class ImportOptions(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {name: QComboBox() for name in _SETTINGS}
        for name, (title, values) in _SETTINGS.items():
            for text, value in {**_GUESS, **values}.items():
                self.boxes[name].addItem(text, value)
            self.boxes[name].setAccessibleName(title)
            self.boxes[name].activated.connect(self.changed)
        self.start, self.id_field = QLineEdit(), QLineEdit()
        for line, hint in (self.start, "From the dates"), (self.id_field, "In XML, XER, DXF"):
            line.setPlaceholderText(hint)
            width = max(line.fontMetrics().horizontalAdvance(hint) + 30, 150)
            line.setMinimumWidth(width if line is self.id_field else 0)
            line.setMaximumWidth(width)
            line.editingFinished.connect(self.changed)
        self.skip = QCheckBox("Skip links to work that is not exported")
        self.skip.clicked.connect(self.changed)
        self._mapping: Path | None = None
        self._layers: Layers = {}
        self._found_layers: Layers = {}
        self.layers = button("Rates and values of the layers…", self._edit_layers)
        named = [
            part
            for name, box in self.boxes.items()
            for part in (Label(_SETTINGS[name][0], "muted"), box)
        ]
        more = QWidget()
        borrow = button("Use another project's mapping…", self._borrow)
        last = row(*named[-2:], Label("ID field", "muted"), self.id_field, borrow, None)
        more.setLayout(column(row(*named[4:-2], None), last))
        self._start_name = Label("First day", "muted")
        usual = (*named[:4], self._start_name, self.start, self.skip)
        first = row(*usual, None, Disclosure("More options", more))
        self.setLayout(column(first, more))

    def choices(self, columns: Mapping[str, str]) -> Choices:
        settings = {name: box.currentData() for name, box in self.boxes.items()}
        settings["id_field"] = self.id_field.text().strip() or None
        settings["unknown_links"] = "skip" if self.skip.isChecked() else None
        return Choices(
            columns=dict(columns),
            settings=settings,
            layers=self._layers,
            start=self.start.text().strip() or None,
            mapping=self._mapping,
        )

    def offer_start(self, seen: Preview) -> None:
        """The date that was found stands in the empty field, to be typed over."""
        self._start_name.setText("Status date" if seen.has_progress else "First day")
        self.start.setPlaceholderText(str(seen.start or "From the dates"))

    def offer_layers(self, layers: Layers) -> None:
        """Those of a drawing from which the activities are made."""
        self._found_layers = layers or self._layers
        self.layers.setVisible(bool(self._found_layers))

    def reset(self) -> None:
        for box in self.boxes.values():
            box.setCurrentIndex(0)
        self.start.clear()
        self.id_field.clear()
        self.skip.setChecked(False)
        self._mapping, self._layers = None, {}
        self.offer_layers({})

    def _borrow(self) -> None:
        def take(path: Path) -> None:
            self._mapping = path
            self.changed.emit()

        dialogs.choose_file(
            self, "Choose the mapping in another project's folder", "Mappings (*.toml)", take
        )

    def _edit_layers(self) -> None:
        def take() -> None:
            self._layers = dialog.layers()
            self.changed.emit()

        dialog = LayersDialog(self, self._found_layers)
        dialog.accepted.connect(take)
        dialogs.present_dialog(dialog)


class LayersDialog(QDialog):
    def __init__(self, parent: QWidget, layers: Layers) -> None:
        super().__init__(parent)
        self.setWindowTitle("The layers of the drawing")
        self._names = list(layers)
        self.table = QTableWidget(len(layers), len(_LAYER_FIELDS))
        self.table.setHorizontalHeaderLabels(_LAYER_FIELDS.values())
        self.table.setVerticalHeaderLabels(self._names)
        for row_, rule in enumerate(layers.values()):
            for column_, name in enumerate(_LAYER_FIELDS):
                text = "yes" * bool(rule.get(name)) if name == "skip" else shown(rule.get(name))
                self.table.setItem(row_, column_, QTableWidgetItem(text))
        advice = "Each shape becomes an activity. Give a rate such as 3.5 m/d or 1200 t/d."
        buttons = row(
            None, button("Apply", self.accept, primary=True), button("Cancel", self.reject)
        )
        layout = column(Label(advice, "muted", wrap=True), self.table, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(900, 420)

    def layers(self) -> Layers:
        def rule(row_: int) -> dict[str, object]:
            texts = (
                present(self.table.item(row_, n)).text().strip() for n in range(len(_LAYER_FIELDS))
            )
            given = {name: text for name, text in zip(_LAYER_FIELDS, texts, strict=True) if text}
            flags = (
                {"skip": given["skip"].casefold() not in ("no", "false", "0")}
                if "skip" in given
                else {}
            )
            return {
                n: text if n == "rate" else as_number(text) for n, text in given.items()
            } | flags

        return {name: rule(row_) for row_, name in enumerate(self._names)}
