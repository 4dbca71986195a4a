"""The small parts from which every page is made. None takes a user's text for rich text."""

import html
from collections.abc import Callable
from typing import Literal, TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from winze.gui.widgets import theme
from winze.gui.widgets.icons import icon

Role = Literal["", "brand", "title", "heading", "figure", "muted", "good", "warning", "bad"]
Tone = Literal["note", "warning", "bad"]
Part = QWidget | QLayout | None  # None stretches
T = TypeVar("T")

GAP = 10


def present(thing: T | None) -> T:
    """For what Qt's stubs call optional and Qt always gives, such as a table's header."""
    assert thing is not None
    return thing


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        present(widget.style()).polish(widget)


def tooltip(text: str) -> str:
    """Plain text, made safe for a tooltip, which Qt would otherwise search for HTML."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


class Label(QLabel):
    """Plain text."""

    def __init__(self, text: str = "", role: Role = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)


def button(text: str, on_click: Callable[[], object], *, primary: bool = False) -> QPushButton:
    """A page has at most one `primary` button."""
    made = QPushButton(text)
    made.setProperty("primary", primary)
    made.clicked.connect(lambda _checked: on_click())
    return made


def row(*parts: Part) -> QHBoxLayout:
    """Parts side by side. None is a stretch."""
    layout = QHBoxLayout()
    _fill(layout, parts)
    return layout


def column(*parts: Part, grow: Part = None) -> QVBoxLayout:
    """Parts one above another. None is a stretch, and `grow` takes the spare height."""
    layout = QVBoxLayout()
    _fill(layout, parts)
    if grow is not None:
        layout.setStretch(parts.index(grow), 1)
    return layout


def form(*rows: tuple[str, Part], width: int = 0) -> QFormLayout:
    """Fields with their names beside them. `width` lines up the names of several forms."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(GAP)
    layout.setVerticalSpacing(7)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in rows:
        label = Label(name, "muted")
        label.setMinimumWidth(width)
        if isinstance(field, QLayout):
            layout.addRow(label, field)
        elif field is not None:
            layout.addRow(label, field)
            field.setAccessibleName(field.accessibleName() or name)
    return layout


def tabs_of(parts: dict[str, QWidget]) -> QTabWidget:
    tabs = QTabWidget()
    for title, part in parts.items():
        holder, layout = QWidget(), column(part)
        layout.setContentsMargins(0, 10, 0, 0)
        holder.setLayout(layout)
        tabs.addTab(holder, title)
    return tabs


def _fill(layout: QBoxLayout, parts: tuple[Part, ...]) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)


class Disclosure(QToolButton):
    """Shows and hides `content`, which begins hidden."""

    def __init__(self, text: str, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.setObjectName("disclosure")
        self.setText(text)
        self.setCheckable(True)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggled.connect(self._turn)
        self._turn(False)

    def _turn(self, is_open: bool) -> None:
        self.setIcon(icon("unfolded" if is_open else "folded", theme.LIGHT.ghost))
        self._content.setVisible(is_open)


class Card(QFrame):
    """A titled box around parts that belong together. Add more to `body`."""

    def __init__(self, title: str = "", *parts: Part, grow: Part = None) -> None:
        super().__init__()
        self.setObjectName("card")
        self.heading = Label(title, "heading")
        self.body = column(self.heading, *parts, grow=grow)
        self.body.setContentsMargins(12, 10, 12, 10)
        self.setLayout(self.body)
        self.heading.setHidden(not title)


class _Note(Label):
    """Ends in … where it has too little room."""

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Figure(Card):
    """One headline number, with its name above and a note below."""

    def __init__(self, name: str) -> None:
        self.name, self.value = Label(name, "muted"), Label("–", "figure")
        self.note = _Note("", "muted")
        super().__init__("", self.name, self.value, self.note)
        self.body.setSpacing(0)
        self.body.setContentsMargins(12, 7, 12, 7)
        self.note.setMinimumWidth(60)

    def show_value(self, value: str, note: str = "") -> None:
        self.value.setText(value)
        self.note.setText(note)
        self.note.setToolTip(tooltip(note))


class Banner(QFrame):
    """A line that the user should not miss, with any buttons. It is hidden while it has no text."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.label = Label(wrap=True)
        layout = row(self.label, *buttons)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 6, 8, 6)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str, tone: Tone = "note") -> None:
        self.label.setText(text)
        restyle(self, "tone", tone)
        self.setVisible(bool(text))


class Placeholder(QWidget):
    """Stands where there is nothing to show yet, and says what to do about it."""

    def __init__(self, title: str, advice: str = "", *buttons: QWidget) -> None:
        super().__init__()
        self.title, self.advice = Label(title, "title"), Label(advice, "muted", wrap=True)
        for label in self.title, self.advice:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(None, self.title, self.advice, row(None, *buttons, None), None))


class DropZone(QFrame):
    """It only invites: the whole window takes what is dropped."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName("drop")
        self._picture = QLabel()
        lines = (
            self._picture,
            Label("Drop your exports here", "title"),
            Label("Activities and links as CSV, Excel, Project XML or XER, and any DXF", "muted"),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(None, *lines, row(None, *buttons, None), None)
        layout.setContentsMargins(20, 16, 20, 20)
        self.setLayout(layout)
        self._dress()
        theme.changed.connect(self._dress)

    def _dress(self) -> None:
        self._picture.setPixmap(icon("import", theme.colours().accent).pixmap(36, 36))
