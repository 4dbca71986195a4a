"""How far each kind of work may be slowed: a line for each filter of [max_duration]."""

from functools import partial
from typing import NamedTuple

from PyQt6.QtWidgets import QLineEdit, QScrollArea, QWidget

from winze.documents.paces import is_about_pace, paces, with_pace
from winze.gui.pages.editors.filter_dialog import FilterDialog
from winze.gui.pages.editors.rule_form import with_tool
from winze.gui.pages.editors.setting_fields import shown
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Banner, Card, Label, button, column, restyle, row
from winze.gui.widgets.fields import as_number
from winze.gui.widgets.wording import without_its_place
from winze.model.findings import Finding

_ADVICE = (
    "The solver may slow these kinds of work to fit the limits and the fleet. The first line that "
    "picks an activity holds. An activity's own Max Duration, or Min Rate and Max Rate, come first."
)
_USUAL_TIMES = 2


class _Line(NamedTuple):
    where: QLineEdit
    times: QLineEdit


class PaceForm(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lines: list[_Line] = []
        self.banner, self._scroll = Banner(), QScrollArea()
        self._count: int | None = None
        self._scroll.setWidgetResizable(True)
        self._total = Label("", "muted")
        self.add = button("Add a kind of work…", partial(self._pick, None))
        card = Card("", self._scroll, row(self.add, self._total, None), grow=self._scroll)
        self.setLayout(column(Label(_ADVICE, "muted", wrap=True), self.banner, card, grow=card))
        session.document_changed.connect(self.invalidate)
        session.checked.connect(self.invalidate)

    def refresh(self) -> None:
        session, given = self.session, paces(self.session.document)
        if len(given) != self._count:
            self._lay_out(len(given))
        faults = [
            f for f in session.faults or session.warnings if is_about_pace(session.document, f)
        ]
        news = "\n".join(map(without_its_place, faults))
        self.banner.say(news, "bad" if session.faults else "warning")
        for line, (where, times) in zip(self.lines, given.items(), strict=True):
            restyle(line.where, "faulty", any(fault.value == where for fault in faults))
            for field, text in zip(line, (where, shown(times)), strict=True):
                if not (field.hasFocus() and field.isModified()):
                    field.setText(text)
        total = ""
        if session.is_open and not session.faults:
            project = session.project.planned or session.project
            ranged = [a.slowest > 1 for a in project.activities if not a.purchase]
            total = f"{sum(ranged):,} of {len(ranged):,} activities have a range of pace."
        self._total.setText(total)

    def show_finding(self, finding: Finding) -> None:
        for line in self.lines:
            if line.where.text() == finding.value:
                line.where.setFocus()

    def _lay_out(self, count: int) -> None:
        self._count, self.lines = count, [_Line(QLineEdit(), QLineEdit()) for _ in range(count)]
        rows = []
        for number, (where, times) in enumerate(self.lines):
            where.setPlaceholderText("all activities")
            where.setAccessibleName("Which activities")
            times.setAccessibleName("Times its duration")
            times.setFixedWidth(60)
            for field in where, times:
                field.editingFinished.connect(partial(self._commit, number, field))
            picker = with_tool(where, "Pick by their columns", partial(self._pick, number))
            words = Label("may take up to", "muted"), times, Label("times its duration", "muted")
            rows.append(row(picker, *words, button("Remove", partial(self._remove, number))))
        inside = QWidget()
        inside.setObjectName("bare")
        inside.setLayout(column(*rows, None))
        if old := self._scroll.takeWidget():
            old.deleteLater()  # one of its buttons may be what led here
        self._scroll.setWidget(inside)

    def _commit(self, number: int, field: QLineEdit) -> None:
        if field.isModified() and any(field in line for line in self.lines):
            field.setModified(False)
            self._set(number, self.lines[number].where.text().strip())

    def _pick(self, number: int | None) -> None:
        text = "" if number is None else self.lines[number].where.text()
        then = partial(self._set, number)
        dialogs.present_dialog(FilterDialog(self, self.session.document, text, then))

    def _set(self, number: int | None, where: str) -> None:
        """`number` is that of the line, or None for a new one."""
        document, old, times = self.session.document, None, None
        if number is not None:
            old, times = [*paces(document)][number], self.lines[number].times.text().strip()
        if where != old and where in paces(document):
            self.session.tell("That work already has a line.")
            self.invalidate()
        else:
            figure = _USUAL_TIMES if times is None else as_number(times or "1")
            self.session.edit("Change the range of pace", with_pace(document, old, where, figure))

    def _remove(self, number: int) -> None:
        document = self.session.document
        where = [*paces(document)][number]
        self.session.edit("Remove a range of pace", with_pace(document, where, where, None))
