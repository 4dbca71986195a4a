"""The mine in 3-D, plan and section."""

import sys

import numpy as np
import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtWidgets import QApplication

import winze
from tests.gui.driving import open_project, settle, show, wait_until
from tests.gui.views import yard
from tests.gui.views.yard import CTRL, Key, click, drag, press, tip, wheel
from tests.io_formats.dxf import drawings
from winze.gui.views.mine import viewport
from winze.gui.views.mine.layers import GHOST, LIT, SOLID

PLACES = {
    "OD": (1020, 2000, 100),
    "S1": (1080, 2000, 110),
    "S2": (1080, 2060, 60),
    "POOR": (1140, 2060, 60),
}


@pytest.fixture
def mine(window, session):
    return show(window, "mine")


def point_of(mine, place):
    view = mine.viewport
    x, y, _ = view.camera.project(np.array(place) - view.model.origin, view.width(), view.height())
    return QPoint(round(x), round(y))


def seen(mine, layer):
    """The IDs on one layer of the last picture."""
    settle()
    owners = np.unique(mine.viewport.frame.owners[layer])
    activities = mine.scene.activities
    return {activities[n].id if n < len(activities) else "" for n in owners if n >= 0}


def test_every_view_is_drawn_without_opengl_and_a_click_selects(mine, session):
    for key in Key.Key_1, Key.Key_2, Key.Key_3, Key.Key_4:
        press(mine.viewport, key)
        click(mine.viewport, point_of(mine, PLACES["S1"]))
        click(mine.viewport, point_of(mine, PLACES["S2"]), CTRL)
        assert session.selection == ("S2", "S1")
        assert seen(mine, LIT) == {"S1", "S2"}
        click(mine.viewport, QPoint(3, 3))
        assert session.selection == ()
    assert "1 not drawn: no place" in [key.label for key in mine.legend.keys]
    assert "Stope two" in tip(mine.viewport, point_of(mine, PLACES["S2"]))
    assert not [name for name in sys.modules if name.startswith("OpenGL")]


def test_the_selection_goes_from_the_gantt_chart_to_the_mine_and_back_by_keys(window, gantt):
    click(gantt.canvas, yard.on_bar(gantt, "S2", 37))
    press(gantt.canvas, Key.Key_M)
    view = QApplication.focusWidget()
    assert isinstance(view, viewport.Viewport)
    press(view, Key.Key_D)
    assert view.caption == "2027-02-05 · 1 at work"
    press(view, Key.Key_G)
    assert QApplication.focusWidget() is gantt.canvas


def test_plan_has_north_up_and_a_section_has_depth_down(mine):
    press(mine.viewport, Key.Key_2)
    one, two, poor = (point_of(mine, PLACES[id_]) for id_ in ("S1", "S2", "POOR"))
    assert one.x() == two.x() < poor.x()
    assert one.y() > two.y() == poor.y()
    drag(mine.viewport, QPoint(50, 50), QPoint(90, 70))
    assert point_of(mine, PLACES["S1"]) == one + QPoint(40, 20)
    press(mine.viewport, Key.Key_3)
    assert point_of(mine, PLACES["S1"]).y() < point_of(mine, PLACES["S2"]).y()


def test_a_drag_turns_the_mine_and_the_wheel_zooms_about_the_pointer(mine):
    before = mine.viewport.camera
    drag(mine.viewport, QPoint(50, 50), QPoint(150, 75))
    camera = mine.viewport.frame.shot.camera
    assert ((camera.bearing - before.bearing) % 360, camera.dip - before.dip) == pytest.approx(
        (40, 10)
    )
    at = point_of(mine, PLACES["S1"])
    wheel(mine.viewport, at, 2)
    assert mine.viewport.camera.scale > 1.5 * before.scale
    assert (point_of(mine, PLACES["S1"]) - at).manhattanLength() <= 2


def test_the_date_decides_what_is_mined_at_work_and_to_come(mine):
    assert seen(mine, SOLID) == {"DEC", "OD", "S1", "S2"}
    mine.player.slider.setValue(19)
    press(mine.viewport, Key.Key_Period)
    assert [seen(mine, layer) for layer in (SOLID, LIT, GHOST)] == [{"DEC", "OD"}, {"S1"}, {"S2"}]
    assert mine.viewport.caption.startswith("2027-01-21")
    mine.with_left_out.trigger()
    mine.with_future.trigger()
    assert seen(mine, GHOST) == {"POOR"}
    mine.player.slider.setValue(45)
    assert seen(mine, LIT) == set()  # S2 is paused


def test_play_runs_from_the_start_to_the_end_and_stops(mine):
    days = []
    mine.player.slider.valueChanged.connect(days.append)
    mine.player.speed.choose("A year a second")
    press(mine.viewport, Key.Key_Space)
    wait_until(lambda: not mine.player.is_playing)
    assert (days[0], days[-1]) == (0, 55)
    assert days == sorted(days)


def test_a_part_or_a_slice_shows_one_level(mine):
    mine.part.choose("Level L2")
    assert seen(mine, SOLID) == {"DEC", "OD", "S1"}
    mine.part.choose("")
    mine.slicer.is_on.click()
    mine.slicer.slider.setValue(round(60 - mine.viewport.model.origin[2]))
    assert seen(mine, SOLID) == {"S2"}


def test_a_failure_to_draw_is_a_message_and_the_view_recovers(mine, complaints, monkeypatch):
    def exhausted(shot):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(viewport, "render", exhausted)
        for key in Key.Key_2, Key.Key_3:
            press(mine.viewport, key)
    assert len(complaints) == 1
    press(mine.viewport, Key.Key_1)
    assert "S1" in seen(mine, SOLID)


def test_the_shapes_of_an_imported_drawing_are_shown_before_any_solve(window, tmp_path):
    design = drawings.Sketch()
    design.polyface(drawings.box(0), ID="A")
    design.line((40, 0, 0), (90, 10, 0), (90, 60, 5), ID="B")
    design.polyface(drawings.box(140), layer="OLD WORKINGS")
    design.document.saveas(tmp_path / "design.dxf")
    (tmp_path / "tasks.csv").write_text("ID,Duration,Value\nA,5,100\nB,5,100\n")
    winze.import_files([tmp_path / "tasks.csv", tmp_path / "design.dxf"], tmp_path / "out")
    open_project(window, tmp_path / "out" / "project.toml")
    mine = show(window, "mine")
    assert (seen(mine, SOLID), seen(mine, GHOST)) == ({"A", "B"}, {""})
    assert (len(mine.viewport.model.triangles), len(mine.viewport.model.lines)) == (24, 2)
    assert "match no activity" in mine.banner.label.text()
    assert not mine.player.isVisible()

    (tmp_path / "cut.dxf").write_bytes((tmp_path / "design.dxf").read_bytes()[:900])
    mine.source.choose(tmp_path / "cut.dxf")
    assert seen(mine, SOLID) == {"A", "B"}
    assert "cut.dxf" in mine.banner.label.text()


def test_a_mine_with_no_places_says_what_to_do(window, tmp_path):
    bare = "\n".join(line.rsplit(",", 3)[0] for line in yard.FILES["activities.csv"].splitlines())
    open_project(window, yard.write(tmp_path / "bare", activities=bare))
    assert "X, Y and Z" in show(window, "mine").faces.currentWidget().advice.text()
