"""The main window: the list of pages, the page on show and the side panels."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from PyQt6.QtCore import QByteArray, QEvent, QMargins, QSize, Qt, QTimer
from PyQt6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QUndoGroup,
)
from PyQt6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QMainWindow,
    QMenu,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from winze.documents.paces import is_about_pace
from winze.gui.shell.header import Header, UnsavedBanner
from winze.gui.shell.page_list import PageList
from winze.gui.shell.registry import (
    COMMANDS,
    PAGES,
    PANELS,
    TABLE_PAGES,
    UNLISTED,
    Command,
    Entry,
    Needs,
    PageSlot,
    Scroller,
)
from winze.gui.shell.steps import StepBar
from winze.gui.state.files import Files, name_of
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets import dialogs, formats, preferences, theme
from winze.gui.widgets.basics import Banner, Label, button, column, present, row
from winze.gui.widgets.icons import app_icon
from winze.gui.widgets.jobs import end_all_jobs
from winze.model.findings import Finding
from winze.model.spelling import listed
from winze.version import __version__

if TYPE_CHECKING:
    from winze.gui.shell.help import HelpWindow

_TOLD_FOR_MS = 8000
_FRAME = QMargins(2, 32, 2, 2)  # about what a title bar and a border take

_OF_A_FORECAST = ("status_date", "frozen_days", "move_price", "move_cap_days")

Key = QKeySequence.StandardKey
_ABOUT = (
    "A scheduler for underground mines: the highest NPV, with a proven bound.\n"
    "It works offline, and sends nothing anywhere. The example mines are synthetic."
)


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
        self._dress()
        self._describe()

    def _lay_out(self) -> None:
        session = self.session
        self.page_list, self.header = PageList(), Header(session)
        self._pages, self._panels = QStackedWidget(), QTabWidget()
        pages = [*(entry for entries in PAGES.values() for entry in entries), *UNLISTED]
        self._slots = {entry.key: PageSlot(entry, session) for entry in (*pages, *PANELS)}
        self._scrollers = {entry.key: Scroller(self._slots[entry.key]) for entry in pages}
        for scroller in self._scrollers.values():
            self._pages.addWidget(scroller)
        for entry in PANELS:
            self._slots[entry.key].setContentsMargins(0, 8, 0, 0)
            self._panels.addTab(self._slots[entry.key], entry.title)
        self._split = QSplitter()
        self._split.setHandleWidth(12)
        self._split.setChildrenCollapsible(False)
        self._split.addWidget(self._pages)
        self._split.addWidget(self._panels)
        self._split.setStretchFactor(0, 1)
        self._split.setSizes([830, 330])
        self._panels.setMinimumWidth(260)
        self._panels.hide()
        self.steps = StepBar(session)
        self.stale = Banner(button("Show the faults", lambda: self.show_page("problems")))
        self.on_disk = Banner(button("Reload", self.files.reload))
        self.unsaved = UnsavedBanner(session)
        banners = self.unsaved, self.on_disk, self.stale
        body = column(self.header, self.steps, *banners, self._split, grow=self._split)
        body.setContentsMargins(4, 9, 14, 10)
        centre = QWidget()
        centre.setLayout(row(self.page_list, body))
        self.setCentralWidget(centre)
        self._facts = Label("", "muted")
        present(self.statusBar()).addPermanentWidget(self._facts)
        self.header.panels.setToolTip("Show or hide the side panel (F9)")

    def _connect(self) -> None:
        session, status = self.session, present(self.statusBar())
        self.page_list.page_chosen.connect(self.show_page)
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
        theme.changed.connect(self._dress)

    def _dress(self) -> None:
        """All but the hidden pages, each of which is dressed as it is brought up."""
        bars = present(self.menuBar()), present(self.statusBar()), self.header, self.steps
        banners = self.unsaved, self.on_disk, self.stale
        windows = (
            part for part in self.children() if isinstance(part, QWidget) and part.isWindow()
        )
        page = present(self._pages.currentWidget())
        theme.dress(*bars, *banners, *windows, self.page_list, self._panels, page)
        theme.dress(present(self._split.handle(1)))

    @property
    def entry(self) -> Entry:
        """Of the page on show."""
        return self._slot.entry

    @property
    def _slot(self) -> PageSlot:
        scroller = self._pages.currentWidget()
        assert isinstance(scroller, Scroller)
        return scroller.slot

    def show_page(self, key: str) -> Page | None:
        """Bring up a page or a panel. It is None while it lacks what it needs."""
        slot = self._slots[key]
        if slot.entry in PANELS:
            self._panels.setCurrentWidget(slot)
            self._panels.show()
            return slot.page
        if slot is not self._slot:
            self.finish_typing()
        if key == "import":  # it needs the width, and has no button to hide them
            self._panels.hide()
        theme.dress(self._scrollers[key])
        self._pages.setCurrentWidget(self._scrollers[key])
        self.page_list.mark(key)
        self.header.show_for(slot.entry.title, of_project=slot.entry.needs > Needs.NOTHING)
        self.steps.show_for(key, of_project=slot.entry.needs > Needs.NOTHING)
        stack = slot.page.undo_stack if slot.page else self.session.undo_stack
        self.history.addStack(stack)
        self.history.setActiveStack(stack)
        self._describe()
        return slot.page

    def toggle_panels(self) -> None:
        self._panels.setVisible(self._panels.isHidden())

    def show_help(self, page: str = "") -> None:
        from winze.gui.shell.help import HelpWindow

        self.help = self.help or HelpWindow(self)
        self.help.go_to(page or self.entry.help_page)

    def save(self) -> None:
        self.finish_typing()
        if (page := self._slot.page) is not None and page.undo_stack is not self.session.undo_stack:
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
            bought = {a.id for a in project.activities if a.purchase}  # not rows of the tables
            limits = sum(not k.machines for k in project.limits)
            kinds = len({k.name for k in project.limits if k.machines})
            facts = [
                formats.counted(len(project.activities) - len(bought), "activity", "activities"),
                formats.counted(sum(k.predecessor not in bought for k in project.links), "link"),
                *[formats.counted(limits, "limit")] * bool(limits or not kinds),
                *[formats.counted(kinds, "kind") + " of machine"] * bool(kinds),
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
        elif finding.file == document.path and is_about_pace(document, finding):
            key = "rules"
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
            if all(slot.page.may_close() for slot in self._slots.values() if slot.page):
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


# The menus and their shortcuts.


class Menus:
    """Each action is in `actions` by its text, without `&` and `…`."""

    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], bool]] = {}
        bar = present(window.menuBar())
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Schedule", self._schedule),
            ("&Tools", self._add_commands),
            ("&Help", self._help),
        ):
            fill(menu := present(bar.addMenu(title)))
            present(menu.menuAction()).setVisible(not menu.isEmpty())
        window.session.checked.connect(self.refresh)
        window.solver.changed.connect(self.refresh)

    def refresh(self) -> None:
        for action, is_possible in self._conditions.items():
            action.setEnabled(is_possible())

    def _add(
        self,
        menu: QMenu,
        text: str,
        do: Callable[[], object],
        keys: str | Key = "",
        when: Needs | Callable[[], bool] = Needs.NOTHING,
    ) -> QAction:
        action = self.actions[text.replace("&", "").rstrip("…")] = present(menu.addAction(text))
        action.setShortcuts(keys if isinstance(keys, Key) else QKeySequence.listFromString(keys))
        if keys:
            action.triggered.connect(self._window.finish_typing)
        action.triggered.connect(lambda _checked: do())
        session = self._window.session
        self._conditions[action] = (
            (lambda: when <= Needs.met_by(session)) if isinstance(when, Needs) else when
        )
        return action

    def _add_commands(self, menu: QMenu) -> None:
        for command in COMMANDS:
            if command.menu == menu.title().replace("&", ""):
                self._add(menu, command.title, self._runner(command), command.keys, command.needs)

    def _runner(self, command: Command) -> Callable[[], object]:
        window = self._window
        return lambda: resolve_name(f"winze.gui.{command.home}")(window.session, window)

    def _file(self, menu: QMenu) -> None:
        window, files, add = self._window, self._window.files, self._add
        add(menu, "&New project…", files.new_project, Key.New)
        add(menu, "&Open…", files.choose_project, Key.Open)
        recent = present(menu.addMenu("Open &recent"))
        recent.aboutToShow.connect(lambda: self._list_recent(recent))
        add(menu, "Re&load from the disk", files.reload, "Ctrl+R", Needs.FILES)
        add(menu, "&Close", lambda: files.leave(window.session.close), "Ctrl+W", Needs.FILES)
        menu.addSeparator()
        add(menu, "&Save", window.save, Key.Save)
        add(menu, "Save &as…", files.choose_copy, "Ctrl+Shift+S", Needs.FILES)
        menu.addSeparator()
        add(menu, "&Import…", lambda: files.handed_over.emit("import", []), "Ctrl+I")
        add(menu, "&Export…", lambda: window.show_page("export"), "Ctrl+E", Needs.SCHEDULE)
        self._add_commands(menu)
        menu.addSeparator()
        add(menu, "E&xit", window.close, "Ctrl+Q")

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in preferences.recent_projects():
            action = present(menu.addAction(str(path).replace("&", "&&")))
            action.triggered.connect(lambda _, path=path: self._window.files.open(path))
        if menu.isEmpty():
            present(menu.addAction("None yet")).setEnabled(False)

    def _edit(self, menu: QMenu) -> None:
        history = self._window.history
        for name, action, keys in (
            ("Undo", history.createUndoAction(menu, "&Undo"), "Ctrl+Z"),
            ("Redo", history.createRedoAction(menu, "&Redo"), "Ctrl+Y; Ctrl+Shift+Z"),
        ):
            self.actions[name] = present(action)
            self.actions[name].setShortcuts(QKeySequence.listFromString(keys))
            menu.addAction(action)
        menu.addSeparator()
        # The keys belong to whichever table or field has the focus, so they are only named here.
        for text, name in (
            ("Cu&t\tCtrl+X", "cut"),
            ("&Copy\tCtrl+C", "copy"),
            ("&Paste\tCtrl+V", "paste"),
            ("Select &all\tCtrl+A", "selectAll"),
        ):
            action = self._add(menu, text, _on_focus(name))
            menu.aboutToShow.connect(
                lambda a=action, n=name: a.setEnabled(hasattr(QApplication.focusWidget(), n))
            )

    def _view(self, menu: QMenu) -> None:
        window, add = self._window, self._add
        pages = present(menu.addMenu("&Go to"))
        for entries in PAGES.values():
            pages.addSeparator()
            for entry in entries:
                action = present(pages.addAction(entry.title))
                action.triggered.connect(lambda _, key=entry.key: window.show_page(key))
        add(menu, "&All pages, or fewer", window.page_list.toggle)
        add(menu, "&Next page", lambda: window.page_list.step(1), "Ctrl+PgDown")
        add(menu, "&Previous page", lambda: window.page_list.step(-1), "Ctrl+PgUp")
        menu.addSeparator()
        for entry in PANELS:
            add(menu, entry.title, lambda key=entry.key: window.show_page(key))  # type: ignore[misc]
        add(menu, "Show or hide the &side panel", window.toggle_panels, "F9")
        menu.addSeparator()
        looks, chosen = QActionGroup(menu), preferences.recall("theme", theme.MODES[0])
        for mode, text in zip(theme.MODES, ("As the s&ystem", "&Light", "&Dark"), strict=True):
            action = add(menu, text, _look_chooser(mode))
            action.setCheckable(True)
            action.setChecked(mode == chosen)
            looks.addAction(action)

    def _schedule(self, menu: QMenu) -> None:
        window, add = self._window, self._add
        session, solver, files = window.session, window.solver, window.files
        add(menu, "&Solve", solver.start, "F5", lambda: session.is_open and not solver.running)
        add(menu, "S&top and keep the best", solver.stop, "Shift+F5", lambda: solver.running)
        menu.addSeparator()
        add(
            menu, "&Open a schedule to check…", files.choose_schedule, "Ctrl+Shift+O", Needs.PROJECT
        )
        add(
            menu,
            "Show the &current plan",
            files.show_current_plan,
            "",
            lambda: bool(session.current),
        )
        add(
            menu,
            "Write the solve's &tables…",
            files.choose_results_folder,
            "",
            lambda: bool(solver.result),
        )
        self._add_commands(menu)

    def _help(self, menu: QMenu) -> None:
        window, add = self._window, self._add
        add(menu, "&Help on this page", window.show_help, "F1")
        add(menu, "&Tutorial", lambda: window.show_help("tutorial.md"))
        self._add_commands(menu)
        menu.addSeparator()
        add(menu, "&About winze", lambda: dialogs.inform(window, f"winze {__version__}", _ABOUT))


def _on_focus(method: str) -> Callable[[], object]:
    def call() -> None:
        if act := getattr(QApplication.focusWidget(), method, None):
            act()

    return call


def _look_chooser(mode: str) -> Callable[[], None]:
    def dress() -> None:
        preferences.remember("theme", mode)
        theme.apply(mode)

    return dress
