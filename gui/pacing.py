"""Keeps Python's own housekeeping from holding up the window."""

import gc
import sys

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QGuiApplication

_TURN = 0.0005  # seconds that a busy thread may keep the window waiting, at each call into Qt
_SWEEP = 400  # milliseconds
_A_PROJECT = 40_000  # so many new objects at once are a project being read, and not garbage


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
