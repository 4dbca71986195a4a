"""A field for each kind of setting. What is typed is kept, and the reader finds any fault."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from winze.documents.tables import Key
from winze.gui.state.session import Session
from winze.gui.widgets.basics import restyle
from winze.gui.widgets.fields import as_number
from winze.io_formats.schema import setting_values
from winze.io_formats.schema.settings import Setting


def as_share(text: str) -> object:
    """The field is in percent."""
    number = as_number(text.rstrip("% "))
    return round(number / 100, 12) if isinstance(number, int | float) else text


def as_date(text: str) -> object:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        return text


def shown(value: object) -> str:
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def shown_as_percent(value: object) -> str:
    return f"{value * 100:.12g}%" if isinstance(value, int | float) else shown(value)


def _name(key: Key) -> str:
    return key if isinstance(key, str) else key[-1]


def _set(session: Session, key: Key, value: object) -> None:
    label = f"Change {_name(key).replace('_', ' ')}"
    session.edit(label, session.document.with_setting(key, value))


class TextSetting(QLineEdit):
    """Left empty, the setting is deleted, or else is `if_empty`."""

    def __init__(
        self,
        session: Session,
        key: Key,
        meaning: Callable[[str], object] = str,
        spelling: Callable[[object], str] = shown,
        *,
        hint: str = "",
        if_empty: object = None,
    ) -> None:
        super().__init__()
        self._session, self.key = session, key
        self._meaning, self._spelling, self._if_empty = meaning, spelling, if_empty
        self.setPlaceholderText(hint)
        self.editingFinished.connect(self.commit)

    def refresh(self) -> None:
        text = self._spelling(self._session.document.setting(self.key))
        if text != self.text() and not (self.hasFocus() and self.isModified()):
            self.setText(text)
        file, name = self._session.path, re.escape(_name(self.key))
        faults = (f.problem for f in self._session.faults if f.file == file)
        restyle(self, "faulty", any(re.search(rf"\b{name}\b", problem) for problem in faults))

    def commit(self) -> None:
        session, text = self._session, self.text().strip()
        self.setModified(False)
        if self.isVisible() and text != self._spelling(session.document.setting(self.key)):
            _set(session, self.key, self._meaning(text) if text else self._if_empty)


def _meaning(setting: Setting[Any], given: object) -> object:
    """What a value stands for, however a file spells it. None if the reader would refuse it."""
    try:
        return None if given is None else setting.read(given)
    except (ValueError, KeyError, OverflowError):
        return None


class ChoiceSetting(QComboBox):
    def __init__(self, session: Session, setting: Setting[Any], key: Key | None = None) -> None:
        """`key` is for a setting within a section."""
        super().__init__()
        self._session, self._setting, self._key = session, setting, key or setting.key
        self.offer(setting.choices)
        self.activated.connect(lambda at: _set(session, self._key, self._values[at]))

    def offer(self, values: Mapping[str, Any]) -> None:
        self._values = list(values.values())
        self.clear()
        self.addItems(values)

    def refresh(self) -> None:
        given = self._session.document.setting(self._key)
        self.setPlaceholderText(shown(given))
        meant, *meanings = (_meaning(self._setting, each) for each in (given, *self._values))
        is_listed = meant is not None and meant in meanings
        self.setCurrentIndex(meanings.index(meant) if is_listed else 0 if given is None else -1)


class FlagSetting(QCheckBox):
    def __init__(self, session: Session, setting: Setting[Any]) -> None:
        super().__init__(setting.hint)
        self._session, self._setting = session, setting
        self.clicked.connect(lambda checked: _set(session, setting.key, checked))

    def refresh(self) -> None:
        given = self._session.document.setting(self._setting.key)
        self.setChecked(bool(_meaning(self._setting, given)))


SettingField = TextSetting | ChoiceSetting | FlagSetting


def field_for(session: Session, setting: Setting[Any]) -> SettingField:
    """The kind of field that suits how the setting is read."""
    if setting.choices:
        return ChoiceSetting(session, setting)
    if setting.read is setting_values.flag:
        return FlagSetting(session, setting)
    if setting.read is setting_values.rate:
        return TextSetting(session, setting.key, as_share, shown_as_percent)
    meanings: dict[object, Callable[[str], object]] = {
        setting_values.number: as_number,
        setting_values.whole_number: as_number,
        setting_values.date: as_date,
    }
    return TextSetting(session, setting.key, meanings.get(setting.read, str), hint=setting.hint)
