"""Dragging a bar to pin it."""

from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QContextMenuEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QMenu

from tests.gui.driving import open_project, settle, show, wait_until
from tests.gui.views import yard
from tests.gui.views.yard import (
    CTRL,
    LEFT,
    NONE,
    SCHEDULE,
    SHIFT,
    Key,
    click,
    drag,
    ink_at,
    labels,
    on_bar,
    press,
)
from winze.gui.widgets import theme
from winze.model.project import Pause, Schedule


def test_a_drag_says_what_it_would_break_and_a_drop_is_one_undoable_pin(gantt, session):
    canvas, rows, steps = gantt.canvas, labels(gantt), session.undo_stack.count()
    drag(canvas, on_bar(gantt, "S1", 25), on_bar(gantt, "S1", 9), let_go=False)
    wait_until(lambda: canvas.moving.verdict)
    heading, lines = canvas.moving.words()
    assert heading.startswith("2027-01-05, 16 days earlier · NPV +")
    assert "its FS link from OD holds it until 2027-01-21" in lines[0]
    assert gantt.limits.strips[0].broken
    assert session.schedule == SCHEDULE
    canvas.grab()

    QTest.mouseRelease(canvas, LEFT, NONE, on_bar(gantt, "S1", 9))
    settle()
    assert session.activities["S1"].fixed_start == session.schedule.starts["S1"] == 4
    assert session.undo_stack.count() == steps + 1
    assert labels(gantt) == rows
    assert "Breach 1 of 3: S1 starts 2027-01-05" in gantt.breach_bar.label.text()
    assert ink_at(canvas, on_bar(gantt, "S1", 9) - QPoint(0, 7)) == theme.colours().bad
    assert [strip.name for strip in gantt.limits.strips if strip.broken] == [
        "Haulage",
        "Crew (Level=L2)",
    ]

    press(canvas, Key.Key_F8)
    assert session.selection == ("S1", "OD")
    click(gantt.breach_bar.undo, QPoint())
    assert session.activities["S1"].fixed_start is None
    assert session.schedule == SCHEDULE
    assert not gantt.breach_bar.isVisible()


def test_a_breach_that_names_no_activity_is_found_by_its_limit(gantt, session):
    session.show_schedule("Drop the stopes", Schedule({"DEC": 0}))
    settle()
    gantt.views.axis.show_days(0, 10)
    gantt.limits.scroll_by(999)
    click(gantt.breach_bar.next, QPoint())
    assert "Stock, 2027-01-01" in gantt.breach_bar.label.text()
    assert gantt.limits.strips[gantt.limits.rows_on_show()[0]].name == "Stock"


def test_a_solve_around_a_pin_keeps_it_and_mends_the_rest(gantt, session):
    drag(gantt.canvas, on_bar(gantt, "OD", 15), on_bar(gantt, "OD", 25))
    assert not session.report.passed
    click(gantt.breach_bar.solve, QPoint())
    assert session.report.passed
    assert session.schedule.starts["OD"] == 20
    assert session.schedule.starts["S1"] >= 30
    assert not gantt.breach_bar.isVisible()


def test_escape_or_a_return_to_the_start_makes_no_edit(gantt, session):
    canvas, steps, at = gantt.canvas, session.undo_stack.count(), on_bar(gantt, "S1", 25)
    drag(canvas, at, at + QPoint(90, 0), let_go=False)
    press(canvas, Key.Key_Escape)
    QTest.mouseRelease(canvas, LEFT, NONE, at + QPoint(90, 0))
    drag(canvas, at, at + QPoint(90, 0), let_go=False)
    QTest.mouseMove(canvas, at)
    QTest.mouseRelease(canvas, LEFT, NONE, at)
    settle()
    assert session.undo_stack.count() == steps
    assert not canvas.contents.moves


def test_a_pin_lands_on_a_working_day_within_its_own_dates(gantt, session, complaints):
    drag(gantt.canvas, on_bar(gantt, "S1", 25), on_bar(gantt, "S1", 85))
    assert session.schedule.starts["S1"] == 82  # after the shutdown
    drag(gantt.canvas, on_bar(gantt, "S2", 37), on_bar(gantt, "S2", 5))
    assert session.schedule.starts["S2"] == 20  # its earliest start
    assert session.schedule.pauses["S2"] == (Pause(5, 35),)
    assert not complaints


def test_keys_move_several_bars_and_unpin_them(gantt, session):
    session.select(["S1", "S2"])
    settle()
    for modifiers in CTRL | SHIFT, CTRL:
        press(gantt.canvas, Key.Key_Right, modifiers)
    press(gantt.canvas, Key.Key_Return)
    assert [session.activities[id_].fixed_start for id_ in ("S1", "S2")] == [28, 43]
    press(gantt.canvas, Key.Key_U)
    assert not gantt.scene.is_pinned.any()
    assert session.schedule.starts["S1"] == 28
    press(gantt.canvas, Key.Key_P)
    assert session.activities["S1"].fixed_start == 28


def test_the_menu_brings_left_out_work_in_on_a_day(gantt, session):
    at = on_bar(gantt, "POOR", 59.5)
    QApplication.sendEvent(gantt.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
    menu = gantt.canvas.findChild(QMenu)
    assert menu.actions()[0].text().startswith("&Why is it left out?")
    pin = next(action for action in menu.actions() if action.text() == "Pin &to 2027-03-01")
    click(menu, menu.actionGeometry(pin).center())
    assert session.schedule.starts["POOR"] == session.activities["POOR"].fixed_start == 59


def test_in_a_reforecast_begun_work_stays_and_the_rest_stops_at_the_status_date(window, tmp_path):
    progress = "ID,Actual Start,Actual Finish\nDEC,2027-01-01,2027-01-10\n"
    path = yard.write(tmp_path / "now", progress=progress)
    path.write_text(f'{path.read_text()}status_date = 2027-01-11\nprogress = "progress.csv"\n')
    session = open_project(window, path)
    session.show_schedule("Open", SCHEDULE)
    settle()
    gantt, steps = show(window, "gantt"), session.undo_stack.count()
    drag(gantt.canvas, on_bar(gantt, "DEC", 5), on_bar(gantt, "DEC", 15))
    assert session.undo_stack.count() == steps
    assert "Status date" in [key.label for key in gantt.legend.keys]
    drag(gantt.canvas, on_bar(gantt, "S1", 25), on_bar(gantt, "S1", 6))
    assert session.schedule.starts["S1"] == session.project.forecast.status_day
    assert gantt.scene.ids(gantt.scene.is_pinned.nonzero()[0]) == ["S1"]
