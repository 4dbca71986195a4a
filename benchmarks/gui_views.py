"""The views' part of the app's benchmark: how long a repaint takes, and the longest stall."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, cast

from PyQt6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QWidget

from winze.gui.pages.gantt import GanttPage
from winze.gui.pages.mine import MinePage
from winze.gui.pages.physicals import PhysicalsPage
from winze.gui.shell.window import MainWindow
from winze.gui.views.gantt.rows import Column
from winze.gui.widgets.jobs import anything_running

REPAINT_TARGET, STALL_TARGET = 33.0, 200.0  # milliseconds

_PLAIN, _CONTROL = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier
_HANDS: Any = QTest  # its stubs take the static methods for ordinary ones
_LEFT = Qt.MouseButton.LeftButton


class Timing(NamedTuple):
    """In milliseconds. The target is for the `worst`."""

    name: str
    worst: float
    target: float
    note: str


def measure(window: MainWindow) -> Iterator[Timing]:
    """The window must be shown, with a project and a schedule."""
    session = window.session
    yield stall("Open the Gantt chart", lambda: window.show_page("gantt"))
    gantt = cast("GanttPage", window.show_page("gantt"))
    canvas, scene = gantt.canvas, gantt.views.scene
    assert scene is not None
    yield from _repaints("groups closed", gantt)
    yield stall("Open every group", lambda: canvas.fold(set()))
    busiest = max(scene.schedule.starts, key=lambda id_: len(scene.links_of.get(id_, ())))
    yield stall("Select the most linked activity", lambda: session.select([busiest]))
    yield from _repaints("every row, with links", gantt)
    yield stall("Search", lambda: _HANDS.keyClicks(gantt.arranger.search, "stope 1\r"))
    yield stall("Clear the search", gantt.arranger.show_all)
    yield stall("Sort by name", lambda: gantt.arranger.sort(Column.NAME))
    most = max(scene.value_counts, key=lambda name: scene.value_counts[name], default="")
    yield stall("Group by the most varied column", lambda: gantt.arranger.group.choose(most))
    yield stall("Colour by it", lambda: gantt.colour_by.choose(most))
    yield stall("Select all", lambda: _HANDS.keyClick(canvas, Qt.Key.Key_A, _CONTROL))
    yield stall("Copy them", gantt.commands.copy.trigger)
    yield from _pinning(gantt, busiest)
    for key, name in ("use", "limits"), ("cash", "cash flow"), ("physicals", "physicals"):
        yield stall(f"Open the {name}", partial(window.show_page, key))
    physicals = cast("PhysicalsPage", window.show_page("physicals"))
    yield stall("Physicals by day", lambda: physicals.per.setCurrentIndex(0))
    yield stall("Split them", lambda: physicals.by.setCurrentIndex(1))
    yield stall("Copy them", physicals.copy.click)
    yield stall("Open the mine", lambda: window.show_page("mine"))
    yield _turning(cast("MinePage", window.show_page("mine")))


def stall(name: str, act: Callable[[], object]) -> Timing:
    """The longest wait of the event loop, from an act until all that it began has ended."""
    loop, beat, beats, calm = QEventLoop(), QTimer(), [time.perf_counter()], [0]

    def note_beat() -> None:
        beats.append(time.perf_counter())
        calm[0] = 0 if anything_running() else calm[0] + 1
        if calm[0] > 12:
            loop.quit()

    beat.timeout.connect(note_beat)
    beat.start(5)
    act()
    loop.exec()
    beat.stop()
    worst = max(after - before for before, after in pairwise(beats))
    return Timing(name, 1000 * worst, STALL_TARGET, f"all done in {beats[-13] - beats[0]:.2f} s")


def _repaints(name: str, gantt: GanttPage) -> Iterator[Timing]:
    """From a notch of the wheel until the chart, the limits and the ruler are painted."""
    moves = {
        "Scroll": [(-1, _PLAIN)] * 25 + [(1, _PLAIN)] * 25,
        "Zoom": [(1, _CONTROL)] * 28 + [(-1, _CONTROL)] * 28,
    }
    for verb, notches in moves.items():
        gantt.views.axis.fit()
        QApplication.processEvents()
        times = [_notch(gantt.canvas, *notch) for notch in notches]
        note = f"median {statistics.median(times):.0f} ms"
        yield Timing(f"{verb} the Gantt chart, {name}", max(times), REPAINT_TARGET, note)


def _notch(widget: QWidget, turn: int, keys: Qt.KeyboardModifier) -> float:
    at, phase = QPointF(0.6 * widget.width(), 50), Qt.ScrollPhase.NoScrollPhase
    turned, button = QPoint(0, 120 * turn), Qt.MouseButton.NoButton
    began = time.perf_counter()
    QApplication.sendEvent(
        widget, QWheelEvent(at, at, QPoint(), turned, button, keys, phase, False)
    )
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - began)


def _pinning(gantt: GanttPage, id_: str) -> Iterator[Timing]:
    canvas, session = gantt.canvas, gantt.session
    stall("", lambda: session.select([id_]))
    stall("", gantt.commands.zoom.trigger)
    assert gantt.scene is not None
    assert canvas.contents is not None
    place = gantt.scene.place[id_]
    top = canvas.top_of(canvas.contents.rows.row_of.item(place))
    at = QPoint(round(canvas.scale.x(gantt.scene.finish[place])) - 1, top + canvas.row_height // 2)
    to = at + QPoint(120, 0)
    _HANDS.mousePress(canvas, _LEFT, _PLAIN, at)
    yield stall("Drag a bar, until the checker answers", lambda: _HANDS.mouseMove(canvas, to))
    assert canvas.moving.verdict is not None
    yield stall("Drop it", lambda: _HANDS.mouseRelease(canvas, _LEFT, _PLAIN, to))
    assert gantt.scene.is_pinned[place]
    yield stall("Undo", session.undo_stack.undo)


def _turning(mine: MinePage) -> Timing:
    view, frames, turn = mine.viewport, set[object](), QTimer()

    def step() -> None:
        frames.add(view.frame and view.frame.shot.camera)
        _HANDS.keyClick(view, Qt.Key.Key_Right)
        mine.player.step(-5)

    def start() -> None:
        step()
        turn.start(16)

    turn.timeout.connect(step)
    QTimer.singleShot(2000, turn.stop)
    timing = stall("Turn the mine while its date runs", start)
    return timing._replace(note=f"{len(frames) / 2:.0f} pictures a second")
