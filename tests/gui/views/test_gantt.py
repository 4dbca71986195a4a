"""Looking at the Gantt chart: its bars, rows, zoom and selection."""

import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QLineEdit

from tests.gui.driving import copy_example, open_project, settle, show
from tests.gui.views.yard import (
    CTRL,
    LEFT,
    NONE,
    SHIFT,
    Key,
    click,
    clipboard_rows,
    drag,
    ink_at,
    labels,
    on_bar,
    press,
    spot,
    tip,
    wheel,
)
from winze.gui.views.gantt.rows import Column
from winze.gui.widgets import theme
from winze.model.project import Schedule


def test_bars_pauses_milestones_and_the_ghost_are_painted_on_their_days(gantt):
    canvas, colours = gantt.canvas, theme.colours()
    gantt.with_labels.trigger()
    development, mark, stope = colours.series[:3]

    def inks(id_, *days, down=0):
        return [ink_at(canvas, on_bar(gantt, id_, day) + QPoint(0, down)) for day in days]

    assert inks("OD", 9.5, 10.5, 19.5, 20.5) == [
        colours.surface,
        *[development] * 2,
        colours.surface,
    ]
    assert inks("S2", 39.5, 44, 50.5, down=-3) == [stope, colours.surface, stope]
    assert inks("READY", 20) == [mark]
    assert inks("S1", 25, 65, down=canvas.row_height // 2 - 3) == [colours.surface, colours.ghost]
    assert stope not in inks("POOR", *range(0, 100, 9))
    assert {"Milestone", "Pause", "Current plan", "STOPE"} <= {k.label for k in gantt.legend.keys}


def test_groups_nest_sort_and_fold(gantt):
    assert labels(gantt) == ["[L2]", "DEC", "OD", "READY", "S1", "[L10]", "S2", "POOR"]
    gantt.arranger.group.choose("Type")
    gantt.arranger.subgroup.choose("Level")
    assert labels(gantt)[-6:] == ["[STOPE]", "[L2]", "S1", "[L10]", "S2", "POOR"]
    click(gantt.canvas, QPoint(10, spot(gantt.canvas, 7, 0).y()))
    assert labels(gantt)[-2:] == ["READY", "[STOPE]"]
    assert ink_at(gantt.canvas, spot(gantt.canvas, 7, 25)) == theme.colours().series[2]
    press(gantt.canvas, Key.Key_Right)
    assert labels(gantt)[-1] == "POOR"

    gantt.arranger.group.choose("")
    left, _ = gantt.header.columns.columns(gantt.header.scale.left)[Column.ID]
    for _ in range(2):
        click(gantt.header, QPoint(left + 12, gantt.header.height() - 6))
    assert labels(gantt) == ["[L2]", "S1", "READY", "OD", "DEC", "[L10]", "S2", "POOR"]


def test_search_and_filters_pick_rows(gantt, session):
    for typed, found in ("2000", []), ("e t", ["[L10]", "S2"]):  # neither a northing nor scattered
        gantt.arranger.search.setText(typed)
        press(gantt.arranger.search, Key.Key_Return)
        assert labels(gantt) == found
    press(gantt.canvas, Key.Key_F, CTRL)
    QTest.keyClicks(QApplication.focusWidget(), "l10 STOPE\r")
    assert labels(gantt) == ["[L10]", "S2", "POOR"]
    assert gantt.header.caption == "2 of 6 activities"
    gantt.arranger.show.choose("Left out")
    assert labels(gantt) == ["[L10]", "POOR"]
    gantt.arranger.show.choose("Pinned")
    assert labels(gantt) == []
    press(gantt.canvas, Key.Key_Down)
    click(gantt.canvas, QPoint(600, 20))
    gantt.arranger.show_all()
    gantt.arranger.show.choose("Moved")
    assert labels(gantt) == ["[L2]", "READY", "S1", "[L10]", "S2"]
    session.select(["DEC"])
    gantt.arranger.show.choose("Selected and linked")
    assert labels(gantt) == ["[L2]", "DEC", "OD"]


def test_the_wheel_zooms_about_the_pointer_from_years_to_hours(gantt):
    canvas, axis = gantt.canvas, gantt.views.axis
    at = on_bar(gantt, "S1", 25)
    day, fine = canvas.scale.day(at.x()), set()
    for _ in range(12):
        wheel(canvas, at, 2, CTRL)
        assert canvas.scale.day(at.x()) == pytest.approx(day)
        assert gantt.limits.scale == gantt.header.scale == canvas.scale
        fine.update(tick.label for tick in canvas.ticks(canvas.scale)[1])
        gantt.sheet.grab()
    assert {"26", "Tue 26", "00:00"} <= fine
    press(canvas, Key.Key_0)
    assert axis.first < 0 < 55 < axis.last < 60
    first, empty = axis.first, spot(canvas, 1, 50)
    drag(canvas, empty, spot(canvas, 1, 40))
    assert axis.first == pytest.approx(first + 10, abs=0.2)


def test_mouse_and_keys_select_as_in_a_table(gantt, session):
    canvas = gantt.canvas
    click(canvas, on_bar(gantt, "OD", 15))
    click(canvas, on_bar(gantt, "S2", 37), CTRL)
    assert session.selection == ("S2", "OD")
    click(canvas, on_bar(gantt, "READY", 70), SHIFT)
    assert session.selection == ("READY", "S1", "S2")
    press(canvas, Key.Key_Up)
    press(canvas, Key.Key_Up, SHIFT)
    assert session.selection == ("DEC", "OD")
    press(canvas, Key.Key_L)
    assert set(session.selection) == {"DEC", "OD", "READY", "S1"}
    click(canvas, spot(canvas, 5, 70))
    assert session.selection == ("S2", "POOR")
    press(canvas, Key.Key_C, CTRL)
    _, stope, left_out = clipboard_rows()
    assert [cell.lstrip("' ") for cell in stope[:4]] == [
        "S2",
        "=Stope two",
        "2027-02-05",
        "2027-02-24",
    ]
    assert not stope[1].startswith("=")
    assert left_out[2:4] == ["", ""]
    press(canvas, Key.Key_Escape)
    assert session.selection == ()


def test_a_selection_from_elsewhere_is_brought_into_view_with_its_links(gantt, session):
    canvas = gantt.canvas
    canvas.fold({("L2",)})
    gantt.views.axis.show_days(80, 110)
    session.select(["OD"])
    settle()
    assert "OD" in labels(gantt)
    assert canvas.scale.first < 10 < canvas.scale.last
    # The arrow to S1 runs down past the milestone's row.
    passing = on_bar(gantt, "READY", 20) + QPoint(3, canvas.row_height // 2)
    assert ink_at(canvas, passing) == theme.colours().text
    gantt.with_links.trigger()
    assert ink_at(canvas, passing) != theme.colours().text


def test_a_double_click_asks_why_of_any_bar(gantt, session):
    asked = []
    session.page_wanted.connect(lambda key: asked.append((key, session.selection[0])))
    QTest.mouseDClick(gantt.canvas, LEFT, NONE, on_bar(gantt, "S1", 25))
    settle()
    click(gantt.canvas, on_bar(gantt, "POOR", 25))
    press(gantt.canvas, Key.Key_Return)
    assert asked == [("why", "S1"), ("why", "POOR")]


def test_a_double_click_on_a_bar_in_a_closed_group_opens_it_and_asks_why(gantt, session):
    asked = []
    session.page_wanted.connect(lambda key: asked.append((key, session.selection)))
    gantt.canvas.fold({("L2",)})
    QTest.mouseDClick(gantt.canvas, LEFT, NONE, spot(gantt.canvas, 0, 25))
    assert "S1" in labels(gantt)
    assert asked == [("why", ("S1",))]


def test_a_tooltip_gives_the_dates_and_never_takes_a_name_for_markup(gantt):
    text = tip(gantt.canvas, on_bar(gantt, "S1", 25))
    assert "&lt;b&gt;Stope" in text
    assert "2027-01-21 to 2027-01-30" in text
    assert "40 days earlier than the current plan" in text


def test_a_view_is_saved_as_a_picture_and_a_failure_is_a_message(gantt, tmp_path, complaints):
    save = next(action for action in gantt.actions() if action.text().startswith("&Save"))
    for target in tmp_path / "plan à 1.png", tmp_path / "yard" / "project.toml" / "plan.png":
        save.trigger()
        dialog = gantt.window().findChildren(QFileDialog)[-1]
        dialog.findChild(QLineEdit).setText(str(target))
        dialog.done(QFileDialog.DialogCode.Accepted)
        settle()
    assert QImage(str(tmp_path / "plan à 1.png")).size() == gantt.sheet.size() * 2
    assert [error.findings[0].code for _, error in complaints] == ["cannot-write"]


def test_every_view_follows_another_project_and_a_schedule_of_nothing(
    window, gantt, session, tmp_path, complaints
):
    keys = "use", "cash", "physicals", "mine", "gantt"
    for key in keys:
        show(window, key)
    gantt.arranger.search.setText("stope one")
    open_project(window, copy_example(tmp_path / "other", "site_rules"))
    session.show_schedule("Open", Schedule({}))
    settle()
    for key in keys:
        page = show(window, key)
        page.grab()
        assert len(page.scene.activities) == 109
    assert len(gantt.canvas.contents.rows.places) == 109
    assert "Breach 1 of" in gantt.breach_bar.label.text()
    assert not complaints
