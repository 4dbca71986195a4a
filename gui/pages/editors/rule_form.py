"""One row of a table of rules, as a form."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QScrollArea,
    QToolButton,
    QWidget,
)

from winze.documents import tables
from winze.gui.pages.editors.fields import choices, offered
from winze.gui.pages.editors.filter_dialog import FilterDialog
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import (
    Card,
    Disclosure,
    Label,
    Part,
    column,
    form,
    present,
    restyle,
    row,
)
from winze.gui.widgets.wording import without_its_place
from winze.io_formats.tables.headings import Field, Names

_HINTS: dict[str | tuple[str, str], str] = {
    **dict.fromkeys(("Where", "After", "Do"), "all activities"),
    **dict.fromkeys(("From", "To"), "yyyy-mm-dd"),
    (tables.FLEET, "Rate"): "such as 250 m/mo",
    (tables.COSTS, "Rate"): "42 $/t, 3.5% or a formula",
    (tables.COSTS, "Kind"): "operating",
    (tables.COSTS, "At"): "with the work",
    (tables.METALS, "Price"): "its prices by year",
    (tables.METALS, "At"): "every plant",
    (tables.DESTINATIONS, "Max"): "no limit",
    (tables.METALS, "Recovery"): "such as 92%",
    (tables.CALENDARS, "Works"): "no day: a shutdown",
    (tables.CALENDARS, "Repeats"): "never",
    "Machines": "such as J01|J02|J03",
    "Adds": "1",
    "Within": "days",
}


class RuleForm(Card):
    """`sections` are the fields under each title. Those with a title begin folded."""

    def __init__(self, editor: SheetEditor, sections: Mapping[str, Sequence[str]]) -> None:
        self._editor, self._model = editor, editor.model
        self.lines: dict[str, QLineEdit] = {}
        self._boxes: dict[str, QComboBox] = {}
        self._folds: list[tuple[Disclosure, Sequence[str]]] = []
        self._sections: Mapping[str, Sequence[str]] = {}
        self._place = 0  # of the row that the fields show
        self._typing: str | None = None  # the field with text that is not yet in the table
        self.note = Label(role="bad", wrap=True)
        self._scroll = scroll = QScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        super().__init__("Row", scroll, grow=scroll)
        self.setFixedWidth(320)
        self.lay_out(sections)
        editor.caught_up.connect(self.refresh)
        present(editor.view.selectionModel()).currentRowChanged.connect(self.refresh)

    def lay_out(self, sections: Mapping[str, Sequence[str]]) -> None:
        """A name that is no field of the table is a further column of it."""
        if sections == self._sections:
            return
        self._sections, self.lines, self._boxes, self._folds = sections, {}, {}, []
        parts: list[Part] = []
        for title, names in sections.items():
            fields = QWidget()
            fields.setLayout(form(*((name, self._field(name)) for name in names), width=84))
            if title:
                self._folds.append((Disclosure(title, fields), names))
                parts.append(self._folds[-1][0])
            parts.append(fields)
        parts.insert(1, self.note)  # above the fields, it would move them under the pointer
        inside = QWidget()
        inside.setObjectName("bare")
        inside.setLayout(column(*parts, None))
        if old := self._scroll.takeWidget():
            old.deleteLater()  # one of its fields may be what led here
        self._scroll.setWidget(inside)

    def refresh(self) -> None:
        model, sheet = self._model, self._model.sheet
        at = self._editor.view.currentIndex()
        place = model.place_of(at.row() if at.isValid() else 0)
        is_other, self._place = place != self._place, place
        is_new, notes = place >= len(sheet.rows), []
        self.heading.setText("A new row" if is_new else f"Row {sheet.row_number(place)}")
        for name, line in self.lines.items():
            is_stale = name != self._typing and line.text() != self._cell(name)
            if is_other or is_stale or not line.hasFocus():
                self._offer(name)
                line.setText(self._cell(name))
                line.setCursorPosition(line.cursorPosition() if line.hasFocus() else 0)
            column_ = sheet.column_of(name)
            note = model.note_on(place, name if column_ is None else sheet.headings[column_])
            restyle(line, "faulty", note is not None)
            notes += [f"{name}: {without_its_place(note)}"] if note else []
        if note := model.note_on(place, None):
            notes.append(without_its_place(note))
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
        field = offered(model.table).get(name, Field(name))
        widget.setToolTip(field.help)
        widget.setAccessibleName(name)
        line.setPlaceholderText(_HINTS.get((model.table, name)) or _HINTS.get(name, ""))
        line.textEdited.connect(lambda: setattr(self, "_typing", name))
        line.editingFinished.connect(lambda: self._set(name, line.text()))
        if field.names is Names.FILTER:
            return with_tool(line, "Pick by their columns", partial(self._pick, name))
        if name == "Activities":
            return with_tool(line, "Use the selected activities", self._take_selection)
        return widget

    def _set(self, name: str, text: str) -> None:
        self._typing = None
        if self.isVisible() and text.strip() != self._cell(name):
            record = {self._place: {name: text}}
            self._model.change_cells(
                f"Edit {name}", lambda shown: shown.sheet.with_records(record), is_large=False
            )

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
