"""A mine small enough to check by eye, with every kind of bar and limit, and hands to work it."""

from PyQt6.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt6.QtGui import QColor, QHelpEvent, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QToolTip

from tests.gui.driving import settle
from winze.model.project import Pause, Schedule

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
Key = Qt.Key

FILES = {
    "project.toml": """\
name = "Yard"
start = 2027-01-01
horizon_days = 120
discount_rate = 0.1
activities = "activities.csv"
dependencies = "dependencies.csv"
limits = "limits.csv"
calendars = "calendars.csv"
""",
    "activities.csv": """\
ID,Name,Type,Level,Duration,Value,Tonnes,Grade,Metres,Min Section,Earliest Start,X,Y,Z
DEC,Decline,DEV,L2,10,-100000,1000,,40,,,1000,2000,100
OD,Ore drive,DEV,L2,10,-50000,1000,,40,,,1040,2000,100
READY,Level ready,MARK,L2,0,0,,,,,,,,
S1,<b>Stope</b> one,STOPE,L2,10,900000,8000,5,,,,1080,2000,110
S2,=Stope two,STOPE,L10,10,500000,6000,3,,5,2027-01-21,1080,2060,60
POOR,Fringe stope,STOPE,L10,10,-9000,5000,1,,,,1140,2060,60
""",
    "dependencies.csv": """\
Predecessor,Successor,Type,Lag
DEC,OD,FS,0
OD,READY,FS,0
OD,S1,FS,0
""",
    "limits.csv": """\
Name,Quantity,Where,Each,Per,Min,Max,From,To,Penalty,Weighted By,Balance,Opening,Draw
Haulage,Tonnes,,,day,,1000,,,,,,,
Rebuild,Tonnes,,,day,,100,2027-01-03,2027-01-06,,,,,
Crew,count,,Level,at once,,1,,,,,,,
Head grade,Grade,Type=STOPE,,month,2,,,,,Tonnes,,,
Stock,Tonnes,,,month,0,,,,,,yes,500,50
Feed,Tonnes,Type=STOPE,,month,7000,,2027-02-01,2027-02-28,2,,,,
""",
    "calendars.csv": "Name,Where,Works,From,To\nShutdown,,none,2027-03-21,2027-03-23\n",
    "current_schedule.csv": "ID,Start\nDEC,2027-01-01\nOD,2027-01-11\nS1,2027-03-02\n",
}
SCHEDULE = Schedule({"DEC": 0, "OD": 10, "READY": 20, "S1": 20, "S2": 35}, {"S2": (Pause(5, 50),)})


def write(folder, **changed):
    """`changed` has the texts of CSV files, by their stems."""
    folder.mkdir()
    for name, text in (FILES | {f"{stem}.csv": text for stem, text in changed.items()}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "project.toml"


def spot(chart, row, day):
    """The middle of a row, on a day."""
    return QPoint(round(chart.scale.x(day)), chart.top_of(row) + chart.row_height // 2 - 1)


def row_of(gantt, id_):
    return int(gantt.canvas.contents.rows.row_of[gantt.scene.place[id_]])


def on_bar(gantt, id_, day):
    return spot(gantt.canvas, row_of(gantt, id_), day)


def labels(gantt):
    """Each row's ID, or its group's label in brackets."""
    rows = gantt.canvas.contents.rows
    entries = map(rows.at, range(len(rows)))
    return [
        gantt.scene.activities[e].id if isinstance(e, int) else f"[{e.key[-1]}]" for e in entries
    ]


def click(widget, at, modifiers=NONE):
    QTest.mouseClick(widget, LEFT, modifiers, at)
    settle()


def drag(widget, begin, end, *, let_go=True, button=LEFT):
    QTest.mousePress(widget, button, NONE, begin)
    for at in (begin + end) / 2, end:
        QTest.mouseMove(widget, at)
    if let_go:
        QTest.mouseRelease(widget, button, NONE, end)
    settle()


def press(widget, key, modifiers=NONE):
    widget.window().activateWindow()
    widget.setFocus()
    QApplication.processEvents()
    QTest.keyClick(widget, key, modifiers)
    settle()


def wheel(widget, at, notches, modifiers=NONE):
    where, phase = QPointF(at), Qt.ScrollPhase.NoScrollPhase
    turn, no_button = QPoint(0, 120 * notches), Qt.MouseButton.NoButton
    event = QWheelEvent(where, where, QPoint(), turn, no_button, modifiers, phase, False)
    QApplication.sendEvent(widget, event)


def tip(widget, at):
    """The tooltip as Qt is given it."""
    QApplication.sendEvent(widget, QHelpEvent(QEvent.Type.ToolTip, at, widget.mapToGlobal(at)))
    text = QToolTip.text()
    QToolTip.hideText()
    return text


def ink_at(widget, at):
    return QColor(widget.grab().toImage().pixel(at)).name()


def clipboard_rows():
    return [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
