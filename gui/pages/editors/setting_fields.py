"""A field for each kind of setting. What is typed is kept, and the reader finds any fault."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from winze.documents.tables import Key
from winze.gui.state.session import Session
from winze.gui.widgets.basics import restyle
from winze.model.forecast.standing import as_planned
from winze.model.project import Project

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+\.\d+|-?[1-9]\d{0,2}(,\d{3}){2,}")
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})|-?0,\d+")  # 1,250 could be either


def as_number(text: str) -> object:
    plain = text.replace(",", "") if _GROUPED.fullmatch(text) else text.replace(" ", "")
    plain = plain.replace(",", ".") if _DECIMAL_COMMA.fullmatch(plain) else plain
    if not _PLAIN.fullmatch(plain):
        return text
    number = float(plain)
    return int(number) if abs(number) < 1e15 and number.is_integer() else number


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


class ChoiceSetting(QComboBox):
    """`position` finds the choice in a project, since a file may spell it in many ways."""

    def __init__(
        self,
        session: Session,
        key: str,
        values: Mapping[str, Any],
        position: Callable[[Project], int] | None = None,
    ) -> None:
        super().__init__()
        self._session, self.key, self._position = session, key, position
        self.offer(values)
        self.activated.connect(lambda at: _set(session, key, self._values[at]))

    def offer(self, values: Mapping[str, Any]) -> None:
        self._values = list(values.values())
        self.clear()
        self.addItems(values)

    def refresh(self) -> None:
        session, given = self._session, self._session.document.setting(self.key)
        self.setPlaceholderText(shown(given))
        if given in self._values or given is None:
            self.setCurrentIndex(self._values.index(given) if given in self._values else 0)
        elif self._position and session.is_open and not (session.faults or session.busy):
            self.setCurrentIndex(self._position(as_planned(session.project)))
        else:
            self.setCurrentIndex(-1)


class FlagSetting(QCheckBox):
    def __init__(self, session: Session, key: str, text: str) -> None:
        super().__init__(text)
        self._session, self.key = session, key
        self.clicked.connect(lambda checked: _set(session, key, checked))

    def refresh(self) -> None:
        session, given = self._session, self._session.document.setting(self.key)
        if isinstance(given, bool | None) or not session.is_open:
            self.setChecked(given is True)
        else:
            self.setChecked(getattr(session.project, self.key))


Setting = TextSetting | ChoiceSetting | FlagSetting
