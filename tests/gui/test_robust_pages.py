"""The heat map and the tolerance curve, in the real window."""

import pytest
from PyQt6.QtCore import QPointF

import winze
from tests.gui.driving import open_project, settle, show, wait_until
from tests.plugin.planner import write_mine
from winze.gui.pages.uncertainty.windows import shade_of

SECTION = '[uncertainty]\nscenarios = "scenarios.csv"\ntolerance_days = 1\n'


@pytest.fixture
def path(tmp_path):
    path = write_mine(tmp_path / "uncertain", keys=SECTION)
    path.with_name("scenarios.csv").write_text("Scenario,ID,Duration\nGood,DRIVE,1\n<b>,DRIVE,4\n")
    return path


def test_a_solve_in_the_app_fills_the_heat_map(window, complaints, path):
    session = open_project(window, path)
    session.solve()
    wait_until(lambda: session.result is not None or complaints)
    page = show(window, "windows")
    assert (complaints, session.report.passed, page.widths.value.text()) == ([], True, "1.3 days")
    chart = page.chart
    y, image = chart.top_of(1) + chart.row_height // 2, chart.grab().toImage()
    shades = [image.pixelColor(round(chart.scale.x(day)), y).name() for day in (2.5, 4.5, 6.5)]
    assert shades == [shade_of(0.5), shade_of(1), shade_of(0.5)]
    assert "<b>: 2027-01-05 to 2027-01-07" in chart.tip_at(QPointF(5, y))
    chart.clicked(QPointF(5, y))
    assert session.selection == ("RICH",)

    show(window, "robust").tolerance.setValue(0)
    assert "no longer holds" in show(window, "windows").banner.label.text()


def test_a_point_of_the_curve_becomes_the_plan_in_one_step(window, path):
    session, page = open_project(window, path), show(window, "robust")
    study = winze.study_tolerance(session.project, [0, 2], iterations=20, workers=1)
    page.show_study(study)
    settle()
    best = page.view.plot.listDataItems()[1].getData()
    assert [list(axis) for axis in best] == [[0, 1, 2], [r.npv for r in study.results.values()]]
    page.view.curve.go_to(2)
    page.use.click()
    settle()
    assert session.project.uncertainty.tolerance_days == 2
    assert (session.report.passed, session.report.npv) == (True, study.results[2].npv)
    assert page.banner.isHidden()
    page.caution.setValue(50)
    settle()
    assert (session.project.uncertainty.worst_weight, page.banner.isHidden()) == (0.5, False)
    for _ in range(2):
        session.undo_stack.undo()
    settle()
    assert (page.tolerance.value(), session.schedule) == (1, None)


def test_without_scenarios_both_pages_say_where_to_get_them(window, solved):
    windows, tolerance = show(window, "windows"), show(window, "robust")
    assert windows.stack.currentWidget() is windows.no_scenarios
    assert tolerance.stack.currentWidget() is tolerance.absent
