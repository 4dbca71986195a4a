"""One row of a table of rules, as a form."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QToolButton,
    QWidget,
)

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import matching, rank
from winze.gui.pages.editors.fields import choices, label_columns, offered
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.widgets import dialogs, formats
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
from winze.io_formats.tables.headings import Names

_HINTS = {
    **dict.fromkeys(("Where", "After", "Do"), "all activities"),
    **dict.fromkeys(("From", "To"), "yyyy-mm-dd"),
    "Rate": "such as 250 m/mo",
    "Machines": "such as J01|J02|J03",
    "Adds": "1",
    "Within": "days",
}

_MOST_VALUES = 500
_VALUE = Qt.ItemDataRole.UserRole


class RuleForm(Card):
    """`sections` are the fields under each title. Those with a title begin folded."""

    def __init__(self, editor: SheetEditor, sections: Mapping[str, Sequence[str]]) -> None:
        self._editor, self._model = editor, editor.model
        self.lines: dict[str, QLineEdit] = {}
        self._boxes: dict[str, QComboBox] = {}
        self._folds: list[tuple[Disclosure, Sequence[str]]] = []
        self._place = 0  # of the row that the fields show
        self.note = Label(role="bad", wrap=True)
        parts: list[Part] = []
        for title, names in sections.items():
            fields = QWidget()
            fields.setLayout(form(*((name, self._field(name)) for name in names), width=84))
            if title:
                self._folds.append((Disclosure(title, fields), names))
                parts.append(self._folds[-1][0])
            parts.append(fields)
        inside, scroll = QWidget(), QScrollArea()
        inside.setObjectName("bare")
        inside.setLayout(column(*parts, None))
        scroll.setWidget(inside)
        scroll.setWidgetResizable(True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        super().__init__("Row", self.note, scroll, grow=scroll)
        self.setFixedWidth(320)
        editor.caught_up.connect(self.refresh)
        present(editor.view.selectionModel()).currentRowChanged.connect(self.refresh)

    def refresh(self) -> None:
        model, sheet = self._model, self._model.sheet
        at = self._editor.view.currentIndex()
        place = model.place_of(at.row() if at.isValid() else 0)
        is_other, self._place = place != self._place, place
        is_new, notes = place >= len(sheet.rows), []
        self.heading.setText("A new row" if is_new else f"Row {sheet.row_number(place)}")
        for name, line in self.lines.items():
            if is_other or not (line.hasFocus() and line.isModified()):
                self._offer(name)
                line.setText(self._cell(name))
                line.setCursorPosition(line.cursorPosition() if line.hasFocus() else 0)
            column_ = sheet.column_of(name)
            note = model.note_on(place, name if column_ is None else sheet.headings[column_])
            restyle(line, "faulty", note is not None)
            notes += [f"{name}: {str(note).partition(': ')[2]}"] if note else []
        self.note.setText("\n".join(notes[:2]))
        self.note.setVisible(bool(notes))
        for fold, names in self._folds:
            if any(map(self._cell, names)):
                fold.setChecked(True)

    def _cell(self, name: str) -> str:
        sheet = self._model.sheet
        column_ = sheet.column_of(name)
        return (
            ""
            if column_ is None or self._place >= len(sheet.rows)
            else sheet.rows[self._place][column_]
        )

    def _offer(self, name: str) -> None:
        if (box := self._boxes.get(name)) is not None:
            usual = list(choices(self._model.session.document, self._model.table, name))
            if usual != [box.itemText(n) for n in range(box.count())]:
                box.clear()
                box.addItems(usual)
            box.setCurrentIndex(box.findText(self._cell(name)))

    def _field(self, name: str) -> Part:
        model = self._model
        widget: QWidget
        if name == "Limit" or choices(model.session.document, model.table, name):
            widget = box = self._boxes[name] = QComboBox()
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.textActivated.connect(partial(self._set, name))
            line = present(box.lineEdit())
        else:
            widget = line = QLineEdit()
        self.lines[name] = line
        field = offered(model.table)[name]
        widget.setToolTip(field.help)
        widget.setAccessibleName(name)
        line.setPlaceholderText(_HINTS.get(name, ""))
        line.editingFinished.connect(lambda: self._set(name, line.text()))
        if field.names is Names.FILTER:
            return with_tool(line, "Pick by their columns", partial(self._pick, name))
        if name == "Activities":
            return with_tool(line, "Use the selected activities", self._take_selection)
        return widget

    def _set(self, name: str, text: str) -> None:
        if self.isVisible() and text.strip() != self._cell(name):
            self.lines[name].setModified(False)
            sheet = self._model.sheet.with_records({self._place: {name: text}})
            self._model.commit(f"Edit {name}", sheet)

    def _pick(self, name: str) -> None:
        document, then = self._model.session.document, partial(self._set, name)
        dialogs.present_dialog(FilterDialog(self, document, self._cell(name), then))

    def _take_selection(self) -> None:
        session = self._model.session
        if len(session.selection) > 1:
            self._set("Activities", "|".join(session.selection))
        else:
            session.tell("Select two or more activities first, in their table or in any view.")


def with_tool(line: QLineEdit, purpose: str, act: Callable[[], object]) -> Part:
    tool = QToolButton()
    tool.setText("…")
    tool.setObjectName("beside")
    tool.setToolTip(purpose)
    tool.setAccessibleName(purpose)
    tool.clicked.connect(lambda _checked: act())
    layout = row(line, tool)
    layout.setSpacing(3)
    return layout


# Picks activities by ticking the values of their columns.


class FilterDialog(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, text: str, then: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Which activities")
        self._sheet = document.sheet(tables.ACTIVITIES)
        self._terms = [term.strip() for term in text.split(";") if term.strip()]
        self.columns, self.values, self.summary = QListWidget(), QListWidget(), Label(wrap=True)
        self.columns.addItems(label_columns(document))
        self.columns.setFixedWidth(170)
        self.columns.currentTextChanged.connect(self._list_values)
        self.values.itemChanged.connect(self._take_ticks)
        self.accepted.connect(lambda: then(self.text))
        advice = "An activity must have one of the ticked values in each column that has ticks."
        layout = column(
            Label(advice, "muted", wrap=True),
            row(self.columns, self.values),
            self.summary,
            row(
                None, button("Use these", self.accept, primary=True), button("Cancel", self.reject)
            ),
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(520, 440)
        named = [n for n in range(self.columns.count()) if self._ticked(self._heading(n))]
        self.columns.setCurrentRow(named[0] if named else 0)
        self._sum_up()

    @property
    def text(self) -> str:
        return ";".join(self._terms)

    def _heading(self, row_: int) -> str:
        item = self.columns.item(row_)
        return item.text() if item else ""

    def _term_of(self, heading: str) -> str | None:
        names = ((t, t.partition("=")[0].rstrip("! ").casefold()) for t in self._terms)
        return next((term for term, name in names if name == heading.casefold()), None)

    def _ticked(self, heading: str) -> set[str]:
        name, _, values = (self._term_of(heading) or "").partition("=")
        named = {value.strip().casefold() for value in values.split("|")} if name else set()
        if name.endswith("!"):
            return {cell.casefold() for cell in set(self._sheet.cells(heading))} - named
        return named

    def _list_values(self, heading: str) -> None:
        counts, ticked = Counter(self._sheet.cells(heading)), self._ticked(heading)
        self.values.blockSignals(True)
        self.values.clear()
        common = [value for value, _ in counts.most_common(_MOST_VALUES)]
        for value in sorted(common, key=lambda cell: rank(cell, self._sheet.decimal_mark)):
            item = QListWidgetItem(f"{value or '(empty)'}   ({counts[value]:,})", self.values)
            item.setData(_VALUE, value)
            is_ticked = value.casefold() in ticked
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        self.values.blockSignals(False)

    def _take_ticks(self) -> None:
        heading = self._heading(self.columns.currentRow())
        items = filter(None, map(self.values.item, range(self.values.count())))
        ticked = [i.data(_VALUE) for i in items if i.checkState() == Qt.CheckState.Checked]
        old = self._term_of(heading)
        self._terms = [term for term in self._terms if term != old]
        self._terms += [f"{heading}={'|'.join(ticked)}"] * bool(ticked)
        self._sum_up()

    def _sum_up(self) -> None:
        sheet = self._sheet
        by_name = {heading.casefold(): heading for heading in sheet.headings}

        def cells(name: str) -> list[str] | None:
            return sheet.cells(by_name[name]) if name in by_name else None

        picked = len(matching(sheet.rows, self.text, cells, sheet.decimal_mark))
        many = formats.counted(picked, "activity", "activities")
        self.summary.setText(f"{self.text} picks {many}." if self.text else f"All {many}.")
