"""The first page: where to drop files, recent projects and the examples."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QPushButton, QWidget

from winze.gui.state.files import Files
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, preferences
from winze.gui.widgets.basics import Card, DropZone, Label, button, column, row, tooltip
from winze.gui.widgets.icons import app_icon

_EXAMPLES = {
    "gold_copper": (
        "A gold and copper site",
        "Costs, a fleet, a mill, stockpiles, tax and a budget",
    ),
    "small_mine": ("A small gold mine", "A decline, four levels and their stopes"),
    "site_rules": ("The same mine with site rules", "Calendars, blends, stocks and a gold price"),
}
_MOST_RECENT = 5


class _Link(QPushButton):
    """A wide button with a line of detail."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._name, self._detail = Label("", "heading"), Label("", "muted")
        layout = column(self._name, self._detail)
        layout.setSpacing(0)
        layout.setContentsMargins(8, 4, 8, 4)
        self.setLayout(layout)
        self.setMinimumHeight(2 * self.fontMetrics().height() + 12)

    def describe(self, name: str, detail: str) -> "_Link":
        self.setAccessibleName(name)
        self.setToolTip(tooltip(detail))
        self._name.setText(name)
        self._detail.setText(self.fontMetrics().elidedText(detail, Qt.TextElideMode.ElideLeft, 360))
        return self


class StartPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._files = files = Files.of(session)
        self._paths: list[Path] = []
        zone = DropZone(
            button("Choose files…", self._choose, primary=True),
            button("Open a project…", files.choose_project),
            button("New project…", files.new_project),
        )
        zone.setMaximumHeight(260)
        self.recent = [_Link() for _ in range(_MOST_RECENT)]
        for number, link in enumerate(self.recent):
            link.clicked.connect(lambda _, n=number: files.open(self._paths[n]))
        self._none_yet = Label("The projects that you open will be listed here.", "muted")
        self.examples = {name: _Link().describe(*words) for name, words in _EXAMPLES.items()}
        for name, link in self.examples.items():
            link.clicked.connect(partial(files.open_example, name))
        tutorial = _Link().describe("Read the tutorial", "From dropped files to an exported plan")
        tutorial.clicked.connect(lambda: session.help_wanted.emit("tutorial.md"))
        cards = (
            Card("Recent projects", self._none_yet, *self.recent, None),
            Card("Try a synthetic example", *self.examples.values(), tutorial, None),
        )
        lists = row(*cards)
        for number, card in enumerate(cards):
            card.body.setSpacing(4)
            lists.setStretch(number, 1)
        sheet = QWidget()
        sheet.setMaximumWidth(900)
        sheet.setLayout(column(_masthead(), zone, lists))
        centred = row(None, sheet, None)
        centred.setStretch(1, 100)
        self.setLayout(column(None, centred, None, None))
        session.opened.connect(self.invalidate)

    def refresh(self) -> None:
        self._paths = preferences.recent_projects()[:_MOST_RECENT]
        self._none_yet.setHidden(bool(self._paths))
        for number, link in enumerate(self.recent):
            link.setVisible(number < len(self._paths))
            for path in self._paths[number : number + 1]:
                name = path.parent.name if path.stem == "project" else path.stem
                link.describe(name, str(path.parent))

    def _choose(self) -> None:
        dialogs.choose_files(self, "Choose your exports", dialogs.EXPORTS, self._files.take)


def _masthead() -> QWidget:
    logo, words = (
        QLabel(),
        column(
            Label("winze", "brand"),
            Label("The schedule with the highest NPV, and proof of how close it is", "muted"),
        ),
    )
    words.setSpacing(0)
    logo.setPixmap(app_icon().pixmap(56, 56))
    masthead = QWidget()
    masthead.setLayout(row(logo, words, None))
    masthead.setContentsMargins(0, 0, 0, 8)
    return masthead
