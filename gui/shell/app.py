"""The running app: one window, which outlives a fault in any of its pages."""

import contextlib
import ctypes
import datetime as dt
import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QApplication

from winze.gui.shell.registry import PAGES, PANELS, UNLISTED, Entry
from winze.gui.shell.window import MainWindow
from winze.gui.widgets import preferences, theme
from winze.gui.widgets.basics import present
from winze.gui.widgets.jobs import end_all_jobs
from winze.home import home_folder
from winze.jobs.doctor.trials import expect
from winze.model.findings import Finding, InputError
from winze.version import __version__
from winze.worker import as_failure

_IDLE_AFTER_MS = 700
_OPENING_PAGES = "activities", "gantt"  # on which a project opens
_LONGEST_LOG = 2**20

_TURN = 0.0005  # seconds that a busy thread may keep the window waiting, at each call into Qt
_SWEEP = 400  # milliseconds
_A_PROJECT = 40_000  # so many new objects at once are a project being read, and not garbage


def open_window(app: QApplication) -> MainWindow:
    keep_pace(app)
    app.setApplicationName("winze")
    _dress()
    present(app.styleHints()).colorSchemeChanged.connect(_dress)
    window = MainWindow()
    window.show()
    entries = [*(entry for each in PAGES.values() for entry in each), *UNLISTED, *PANELS]
    QTimer.singleShot(0, lambda: _import_ahead(e for e in entries if e.key in _OPENING_PAGES))
    _when_idle(window, lambda: _import_ahead(entries))
    window.session.opened.connect(lambda: _when_idle(window, window.solver.prepare))
    return window


def run(paths: Sequence[Path]) -> int:
    _refuse_without_a_screen()
    app = new_application()
    window = open_window(app)
    sys.excepthook = _FaultReporter(window)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # unsaved work has its safety copy
    if paths:
        window.files.take(paths)
    status = app.exec()
    end_all_jobs()
    return status


def _import_ahead(entries: Iterable[Entry]) -> None:
    """Import pages' code on a thread, so that turning to one need not wait for it."""

    def import_pages() -> None:
        for entry in entries:
            with contextlib.suppress(Exception):  # it is reported when the page is shown
                import_module(f"winze.gui.{entry.home.partition(':')[0]}")

    threading.Thread(target=import_pages, daemon=True).start()


def _when_idle(window: MainWindow, then: Callable[[], object]) -> None:
    def attempt() -> None:
        if window.session.busy:
            _when_idle(window, then)
        else:
            then()

    QTimer.singleShot(_IDLE_AFTER_MS, attempt)


def _dress() -> None:
    theme.apply(preferences.recall("theme", theme.MODES[0]))


def _refuse_without_a_screen() -> None:
    """Qt would abort."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        remedy = "Start it from a desktop, or use the other commands"
        raise InputError([Finding(code="no-screen", problem="There is no screen", remedy=remedy)])


class _FaultReporter:
    """Without it, PyQt ends the process at the first exception in a slot."""

    def __init__(self, window: MainWindow) -> None:
        self._window, self._seen = window, set[str]()

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        if details in self._seen and not isinstance(error, InputError):
            return  # a fault in painting comes again with every frame
        self._seen.add(details)
        with contextlib.suppress(OSError):
            log = home_folder() / "app.log"
            log.parent.mkdir(parents=True, exist_ok=True)
            mode = "w" if log.exists() and log.stat().st_size > _LONGEST_LOG else "a"
            with log.open(mode, encoding="utf-8", errors="replace") as file:
                file.write(f"{dt.datetime.now():%Y-%m-%d %H:%M} winze {__version__}\n{details}\n")
        title, failure = "That did not work. Your project is unharmed", as_failure(error)
        QTimer.singleShot(0, lambda: self._window.session.complain(title, failure))


def keep_pace(app: QGuiApplication) -> None:
    """Call it once, in a process that is only the app.

    A collection of garbage walks every activity of every step of the history, and may delete a
    widget on the wrong thread. So the window's thread collects, and walks each object only once.
    What has died since is collected while the user is in another program.
    """
    sys.setswitchinterval(_TURN)
    gc.disable()
    timer = QTimer(app)
    timer.timeout.connect(_sweep)
    timer.start(_SWEEP)
    app.applicationStateChanged.connect(_thaw)


def _sweep() -> None:
    if gc.get_count()[0] < _A_PROJECT:
        gc.collect()
    gc.freeze()


def _thaw(state: Qt.ApplicationState) -> None:
    if state != Qt.ApplicationState.ApplicationActive:
        gc.unfreeze()


def new_application() -> QApplication:
    # Qt aborts where it cannot ask for the desktop's colours, as under Wine 8.
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        QApplication.setDesktopSettingsAware(False)
    return QApplication(["winze"])


def window() -> str:
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if not has_screen:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PyQt6.QtCore import qVersion

    application = new_application()
    import pyqtgraph

    plot = pyqtgraph.PlotWidget(background="white")
    plot.addItem(pyqtgraph.BarGraphItem(x=[0], height=[1], width=1, brush="blue"))
    plot.resize(200, 200)
    picture = plot.grab().toImage()
    expect("the colour of a bar", picture.pixelColor(picture.rect().center()).name(), "#0000ff")
    screen = application.primaryScreen()
    size = f"{screen.size().width()} x {screen.size().height()}" if screen else "no screen"
    return f"Qt {qVersion()} draws ({application.platformName()}, {size})"
