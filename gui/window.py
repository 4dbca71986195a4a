"""The main window: the list of pages, the page on show and the side panels."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from winze.gui.host import Host
from winze.gui.jobs import Job
from winze.gui.page import Page
from winze.gui.registry import PAGES, PANELS
from winze.gui.session import Session
from winze.gui.widgets import Label, column, present, row


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("winze")
        self.session = session = Session(self)
        self._hosts: dict[str, Host] = {}
        self._rail, self._pages, self._panels = QListWidget(), QStackedWidget(), QTabWidget()
        self._rail.setObjectName("rail")
        self._rail.setFixedWidth(168)
        self._title = Label("", "title")
        for group, entries in PAGES.items():
            if group and entries:
                QListWidgetItem(group.upper(), self._rail).setFlags(Qt.ItemFlag.NoItemFlags)
            for entry in entries:
                item = QListWidgetItem(entry.title, self._rail)
                item.setData(Qt.ItemDataRole.UserRole, entry.key)
                item.setSizeHint(QSize(0, 28))
                self._hosts[entry.key] = Host(entry, session)
                self._pages.addWidget(self._hosts[entry.key])
        for entry in PANELS:
            self._hosts[entry.key] = Host(entry, session)
            self._panels.addTab(self._hosts[entry.key], entry.title)
        split = QSplitter()
        split.addWidget(self._pages)
        split.addWidget(self._panels)
        split.setSizes([820, 340])
        self._panels.hide()
        body = column(self._title, split, grow=split)
        body.setContentsMargins(4, 10, 14, 10)
        centre = QWidget()
        centre.setLayout(row(self._rail, body))
        self.setCentralWidget(centre)
        self.resize(1366, 700)
        self._rail.itemClicked.connect(lambda i: self.show_page(i.data(Qt.ItemDataRole.UserRole)))
        session.page_wanted.connect(self.show_page)
        session.told.connect(present(self.statusBar()).showMessage)
        solver = Job(self)
        solver.succeeded.connect(lambda r: session.show_schedule("Solve", r.schedule, r))
        session.solve_wanted.connect(
            lambda start: solver.start("winze.api:solve", session.project, start_from=start)
        )
        self.show_page("start")

    def show_page(self, key: str) -> Page | None:
        """Bring up a page or a panel. It is None while it lacks what it needs."""
        host = self._hosts[key]
        if host.entry in PANELS:
            self._panels.setCurrentWidget(host)
            self._panels.show()
        else:
            self._pages.setCurrentWidget(host)
            self._title.setText(host.entry.title)
        return host.page
