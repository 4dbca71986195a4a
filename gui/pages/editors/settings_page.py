"""The page of the project's settings, and the base of any page that has some."""

from collections.abc import Mapping
from typing import Any, cast

from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import (
    QDialog,
    QPlainTextEdit,
    QWidget,
)

from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import (
    ChoiceSetting,
    SettingField,
    field_for,
)
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, Label, button, column, form, row
from winze.gui.widgets.wording import without_its_place
from winze.io_formats.schema.settings import (
    HORIZON,
    OBJECTIVE,
    OBJECTIVE_QUANTITY,
    SETTINGS,
    Setting,
)
from winze.model.findings import Finding, InputError


class SettingsBase(Page):
    """Keeps its fields as the document has them, and shows the project file's faults."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.banner = Banner()
        self.fields: dict[str, SettingField] = {}
        session.document_changed.connect(self.invalidate)
        session.checked.connect(self.invalidate)

    def card(self, title: str, notes: Mapping[Setting[Any], QWidget] | None = None) -> Card:
        """The fields of the settings that have this card, each with any note below it."""
        rows: list[tuple[str, QWidget]] = []
        for setting in (each for each in SETTINGS if each.card == title):
            field = self.fields[setting.key] = field_for(self.session, setting)
            rows.append((setting.label, field))
            rows += [("", notes[setting])] if notes and setting in notes else []
        return Card(title, form(*rows, width=150))

    def refresh(self) -> None:
        for field in self.fields.values():
            field.refresh()
        faults = [f for f in self.session.faults if f.file in (self.session.path, None)]
        self.banner.say("\n".join(map(without_its_place, faults[:3])), "bad")

    def show_finding(self, finding: Finding) -> None:
        words = finding.problem.replace(",", " ").split()
        for word in (word for word in reversed(words) if word in self.fields):
            self.fields[word].setFocus()


class SettingsPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._ends = Label("", "muted")
        titles = dict.fromkeys(setting.card for setting in SETTINGS if setting.card)
        cards = {title: self.card(title, {HORIZON: self._ends}) for title in titles}
        left = [cards.pop(setting.card) for setting in (HORIZON, OBJECTIVE)]
        as_text = button("Edit the project file as text…", self._edit_text)
        halves = row(column(*left, None), column(*cards.values(), row(None, as_text), None))
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        self.setLayout(column(self.banner, halves, grow=halves))

    def refresh(self) -> None:
        session = self.session
        aim, quantity = (
            cast("ChoiceSetting", self.fields[each.key]) for each in (OBJECTIVE, OBJECTIVE_QUANTITY)
        )
        quantity.offer({"None": None} | {name: name for name in number_columns(session.document)})
        super().refresh()
        quantity.setEnabled(aim.currentIndex() == 1)
        ends = ""
        if session.is_open and not session.faults:
            days = session.project.horizon_days
            ends = f"Until {formats.date(session.project, days - 1)}: {days / 365.25:.1f} years."
        self._ends.setText(ends)

    def _edit_text(self) -> None:
        dialogs.present_dialog(_TextDialog(self, self.session))


class _TextDialog(QDialog):
    """For what has no field, such as a mistyped key or the name of a table's file."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle(session.document.path.name)
        self._session = session
        self.text, self.banner = QPlainTextEdit(session.document.text), Banner()
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = row(
            None, button("Apply", self.apply, primary=True), button("Cancel", self.reject)
        )
        layout = column(self.banner, self.text, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(760, 520)

    def apply(self) -> None:
        try:
            document = self._session.document.with_text(self.text.toPlainText())
        except InputError as error:
            self.banner.say(str(error), "bad")
        else:
            self._session.edit("Edit the project file", document)
            self.accept()
