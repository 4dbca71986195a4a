"""The main window: the list of pages, the page on show and the side panels."""

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QByteArray, QEvent, QMargins, QSize, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoGroup
from PyQt6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from winze.gui import dialogs, formats, preferences
from winze.gui.files import Files, name_of
from winze.gui.header import Header
from winze.gui.host import Host, Scroller
from winze.gui.icons import app_icon
from winze.gui.jobs import end_all_jobs
from winze.gui.menus import Menus
from winze.gui.page import Page
from winze.gui.rail import Rail
from winze.gui.registry import PAGES, PANELS, TABLE_PAGES, UNLISTED, Entry, Needs
from winze.gui.session import Session
from winze.gui.solver import Solver
from winze.gui.unsaved_banner import UnsavedBanner
from winze.gui.widgets import Banner, Label, button, column, present, row
from winze.model.findings import Finding
from winze.model.spelling import listed

if TYPE_CHECKING:
    from winze.gui.help import HelpWindow

_TOLD_FOR_MS = 8000
_FRAME = QMargins(2, 32, 2, 2)  # about what a title bar and a border take

_OF_A_FORECAST = ("status_date", "frozen_days", "move_price", "move_cap_days")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session(self)
        self.solver, self.files = Solver.of(session), Files(session, self)
        self.history = QUndoGroup(self)
        self.history.addStack(session.undo_stack)
        self.help: HelpWindow | None = None
        self._may_close = False
        self._turning = QTimer(self)  # building the first page gets a turn of its own
        self._turning.setSingleShot(True)
        self._turning.timeout.connect(self._turn_to_project)
        self._lay_out()
        self.menus = Menus(self)
        self._connect()
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)
        room = present(self.screen()).availableSize().shrunkBy(_FRAME)
        self.resize(QSize(1366, 768).boundedTo(room))
        self.restoreGeometry(QByteArray.fromHex(preferences.recall("geometry").encode()))
        self.show_page("start")
        self._describe()

    def _lay_out(self) -> None:
        session = self.session
        self.rail, self.header = Rail(), Header(session)
        self._pages, self._panels = QStackedWidget(), QTabWidget()
        pages = [*(entry for entries in PAGES.values() for entry in entries), *UNLISTED]
        self._hosts = {entry.key: Host(entry, session) for entry in (*pages, *PANELS)}
        self._scrollers = {entry.key: Scroller(self._hosts[entry.key]) for entry in pages}
        for scroller in self._scrollers.values():
            self._pages.addWidget(scroller)
        for entry in PANELS:
            self._hosts[entry.key].setContentsMargins(0, 8, 0, 0)
            self._panels.addTab(self._hosts[entry.key], entry.title)
        self._split = QSplitter()
        self._split.setHandleWidth(12)
        self._split.setChildrenCollapsible(False)
        self._split.addWidget(self._pages)
        self._split.addWidget(self._panels)
        self._split.setStretchFactor(0, 1)
        self._split.setSizes([830, 330])
        self._panels.setMinimumWidth(260)
        self._panels.hide()
        self.stale = Banner(button("Show the faults", lambda: self.show_page("problems")))
        self.on_disk = Banner(button("Reload", self.files.reload))
        self.unsaved = UnsavedBanner(session)
        banners = self.unsaved, self.on_disk, self.stale
        body = column(self.header, *banners, self._split, grow=self._split)
        body.setContentsMargins(4, 9, 14, 10)
        centre = QWidget()
        centre.setLayout(row(self.rail, body))
        self.setCentralWidget(centre)
        self._facts = Label("", "muted")
        present(self.statusBar()).addPermanentWidget(self._facts)
        self.header.panels.setToolTip("Show or hide the side panel (F9)")

    def _connect(self) -> None:
        session, status = self.session, present(self.statusBar())
        self.rail.page_chosen.connect(self.show_page)
        self.header.panels.clicked.connect(self.toggle_panels)
        self.files.handed_over.connect(self._hand_over)
        self.files.changed_on_disk.connect(self._tell_of_changes)
        session.page_wanted.connect(self.show_page)
        session.help_wanted.connect(self.show_help)
        session.finding_wanted.connect(self._show_finding)
        session.told.connect(lambda text: status.showMessage(text, _TOLD_FOR_MS))
        session.complained.connect(self._complain)
        session.opened.connect(self._turning.start)
        session.checked.connect(self._describe)
        session.busy_changed.connect(self._describe)
        session.undo_stack.cleanChanged.connect(self._describe)

    @property
    def entry(self) -> Entry:
        """Of the page on show."""
        return self._host.entry

    @property
    def _host(self) -> Host:
        scroller = self._pages.currentWidget()
        assert isinstance(scroller, Scroller)
        return scroller.host

    def show_page(self, key: str) -> Page | None:
        """Bring up a page or a panel. It is None while it lacks what it needs."""
        host = self._hosts[key]
        if host.entry in PANELS:
            self._panels.setCurrentWidget(host)
            self._panels.show()
            return host.page
        if host is not self._host:
            self.finish_typing()
        self._pages.setCurrentWidget(self._scrollers[key])
        self.rail.mark(key)
        self.header.show_for(host.entry.title, of_project=host.entry.needs > Needs.NOTHING)
        stack = host.page.undo_stack if host.page else self.session.undo_stack
        self.history.addStack(stack)
        self.history.setActiveStack(stack)
        self._describe()
        return host.page

    def toggle_panels(self) -> None:
        self._panels.setVisible(self._panels.isHidden())

    def show_help(self, page: str = "") -> None:
        from winze.gui.help import HelpWindow

        self.help = self.help or HelpWindow(self)
        self.help.go_to(page or self.entry.help_page)

    def save(self) -> None:
        self.finish_typing()
        if (page := self._host.page) is not None and page.undo_stack is not self.session.undo_stack:
            page.save()  # type: ignore[attr-defined]
        else:
            self.files.save()

    def finish_typing(self) -> None:
        """A cell or a field gives up its text when it loses the focus."""
        if isinstance(focused := self.focusWidget(), QLineEdit | QComboBox | QAbstractSpinBox):
            present(focused.parentWidget()).setFocus()

    def _describe(self) -> None:
        session, facts = self.session, []
        name = "" if session.path is None else name_of(session).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – winze" if name else "winze[*]")
        self.setWindowModified(session.modified)
        if session.busy:
            facts = ["Reading and checking…"]
        elif session.is_open:
            project = session.project.planned or session.project
            facts = [
                formats.counted(len(project.activities), "activity", "activities"),
                formats.counted(len(project.links), "link"),
                formats.counted(len(project.limits), "limit"),
                f"{project.start} to {formats.date(project, project.horizon_days - 1)}",
            ]
        self._facts.setText("   ·   ".join(facts) + "  ")
        is_stale = session.faults and session.is_open and self.entry.needs > Needs.FILES
        news = "Your edits have faults, so this page shows the project as it was before them."
        self.stale.say(news if is_stale else "", "bad")
        self.menus.refresh()

    def _turn_to_project(self) -> None:
        session = self.session
        if session.path is None:
            self.show_page("start")
            self._panels.hide()
        elif session.faults:
            self.show_page("problems")
            self._show_finding(session.faults[0])
        elif self.entry.key in ("start", "design"):
            self.show_page("activities" if session.schedule is None else "gantt")

    def _show_finding(self, finding: Finding) -> None:
        document = self.session.document
        if (table := document.table_of(finding)) in TABLE_PAGES:
            key = TABLE_PAGES[table]
        elif finding.file == document.path and any(k in finding.problem for k in _OF_A_FORECAST):
            key = "forecast"
        elif finding.file == document.path:
            key = "prices" if "price" in finding.code else "settings"
        else:
            key = self.entry.key if self.entry.needs > Needs.NOTHING else "settings"
        if page := self.show_page(key):
            page.show_finding(finding)

    def _hand_over(self, key: str, what: Path | list[Path]) -> None:
        present(self.show_page(key)).open(what)  # type: ignore[attr-defined]

    def _tell_of_changes(self, names: list[str]) -> None:
        news = f"Another program has changed {listed(names)}." if names else ""
        self.on_disk.say(news, "warning")

    def _complain(self, title: str, error: Exception) -> None:
        dialogs.show_error(QApplication.activeModalWidget() or self, title, error)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.files.look_for_changes()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event is not None and _dropped(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event is not None and (paths := _dropped(event)):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the user's files
            event.accept()
            self.files.take(paths)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        self.finish_typing()
        if not self._may_close:
            event.ignore()
            if all(host.page.may_close() for host in self._hosts.values() if host.page):
                self.files.leave(self._close_for_good, closing=True)
            event.setAccepted(self._may_close)

    def _close_for_good(self) -> None:
        self._may_close = True
        preferences.remember("geometry", self.saveGeometry().toHex().data().decode())
        self.files.safety_copy.drop()
        end_all_jobs()
        if self.help is not None:
            self.help.close()
        self.close()


def _dropped(event: QDropEvent) -> list[Path]:
    urls = present(event.mimeData()).urls()
    return [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]
