"""The menus and their shortcuts."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QApplication, QMenu

from winze.gui import dialogs, preferences, theme
from winze.gui.registry import COMMANDS, PAGES, PANELS, Command, Needs
from winze.gui.widgets import present
from winze.version import __version__

if TYPE_CHECKING:
    from winze.gui.window import MainWindow

Key = QKeySequence.StandardKey
_ABOUT = (
    "A scheduler for underground mines: the highest NPV, with a proven bound.\n"
    "It works offline, and sends nothing anywhere. The example mines are synthetic."
)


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
        add(menu, "&Import…", lambda: window.show_page("import"), "Ctrl+I")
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
        add(menu, "&Next page", lambda: window.rail.step(1), "Ctrl+PgDown")
        add(menu, "&Previous page", lambda: window.rail.step(-1), "Ctrl+PgUp")
        menu.addSeparator()
        for entry in PANELS:
            add(menu, entry.title, lambda key=entry.key: window.show_page(key))  # type: ignore[misc]
        add(menu, "Show or hide the &side panel", window.toggle_panels, "F9")
        menu.addSeparator()
        looks, chosen = QActionGroup(menu), preferences.recall("theme", theme.MODES[0])
        for mode, text in zip(theme.MODES, ("As the s&ystem", "&Light", "&Dark"), strict=True):
            action = add(menu, text, _dresser(mode))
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


def _dresser(mode: str) -> Callable[[], None]:
    def dress() -> None:
        preferences.remember("theme", mode)
        theme.apply(mode)

    return dress
