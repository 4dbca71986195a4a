"""The use of limits, the cash flow and the physicals."""

import pytest
from PyQt6.QtCore import QLocale, QPoint
from PyQt6.QtTest import QTest

from tests.gui.driving import settle, show
from tests.gui.views.yard import (
    CTRL,
    LEFT,
    NONE,
    SCHEDULE,
    Key,
    click,
    clipboard_rows,
    ink_at,
    press,
    spot,
    tip,
)
from winze.gui.views.limit_chart import BROKEN, FULL, KEPT, MISSED, Line
from winze.gui.widgets import theme
from winze.model.project import Schedule


def strip_named(chart, name):
    return next((row, strip) for row, strip in enumerate(chart.strips) if strip.name == name)


def test_every_kind_of_limit_is_a_strip_of_its_use_and_its_lines(window, session):
    chart = show(window, "use").chart
    strips = {strip.name: strip for strip in chart.strips}
    assert list(strips) == [
        "Haulage",
        "Crew (Level=L10)",
        "Crew (Level=L2)",
        "Head grade",
        "Stock",
        "Feed",
    ]
    assert [line.value for line in strips["Haulage"].lines] == [1000, 100, 1000]
    assert strips["Haulage"].days.state[[1, 3, 25]].tolist() == [KEPT, FULL, KEPT]
    assert strips["Crew (Level=L10)"].days.used[[36, 45, 51]].tolist() == [1, 0, 1]
    assert strips["Head grade"].days.used[[0, 31]] == pytest.approx([5, 3])
    assert strips["Stock"].days.used[0] == pytest.approx(500 + 10_000 - 31 * 50)
    assert strips["Feed"].lines == [Line(31, 59, 7000, is_max=False, is_soft=True)]
    assert strips["Feed"].days.state[40] == MISSED
    chart.scroll_by(1000)
    at = spot(chart, strip_named(chart, "Feed")[0], 45)
    assert ink_at(chart, at) == theme.colours().series[1]
    assert "6,000 Tonnes in a month\nMin 7,000 (soft): missed" in tip(chart, at)
    click(chart, at)
    assert session.selection == ("S2",)


def test_a_breach_of_one_day_shows_at_any_zoom_and_its_strip_comes_first(window, session):
    session.show_schedule("Move", Schedule({**SCHEDULE.starts, "S2": 29}))
    page = show(window, "use")
    row, haulage = strip_named(page.chart, "Haulage")
    assert (row, haulage.broken, haulage.days.state[29]) == (0, 1, BROKEN)
    page.chart.axis.extent = -9000, 9000
    page.chart.axis.show_days(-3000, 3000)
    at = spot(page.chart, 0, 29.5)
    assert theme.colours().bad in {ink_at(page.chart, at + QPoint(dx, 0)) for dx in (-1, 0, 1)}
    QTest.mouseClick(page.only_failing, LEFT, NONE, QPoint(6, page.only_failing.height() // 2))
    settle()
    assert [strip.name for strip in page.chart.strips] == ["Haulage", "Feed"]


def test_discounted_cash_adds_up_to_the_checkers_npv(window, session):
    page = show(window, "cash")
    page.per.choose("month")
    settle()
    assert (page.lowest.value.text(), page.payback.value.text()) == ("150.0 k", "2027-01-30")
    assert "Work that earns: 900,000" in tip(page.bars, QPoint(round(page.bars.scale.x(15)), 60))
    assert "Current plan, discounted" in [key.label for key in page.legend.keys]
    page.discounted.click()
    settle()
    click(page.copy, QPoint())
    rows = {name: cells for name, *cells in clipboard_rows()}
    assert rows[""][:3] == ["Total", "Jan 2027", "Feb 2027"]
    assert float(rows["Net cash"][0]) == pytest.approx(session.report.npv)
    assert float(rows["Penalties"][2]) == pytest.approx(-2000, rel=0.02)
    click(page.bars, QPoint(round(page.bars.scale.x(45)), 60))
    assert session.selection == ("S2",)


@pytest.fixture
def physicals(window, session):
    page = show(window, "physicals")
    page.per.choose("month")
    settle()
    return page


def copied(page):
    settle()
    click(page.copy, QPoint())
    return {name: cells for name, *cells in clipboard_rows()}


def test_physicals_copy_with_headings_and_a_grade_is_a_weighted_mean(physicals):
    rows = copied(physicals)
    assert rows["Tonnes"][:4] == ["16000", "10000", "6000", "0"]
    assert rows["Metres"][:2] == ["80", "80"]
    assert float(rows["Grade"][0]) == pytest.approx((8000 * 5 + 6000 * 3) / 16_000)
    assert rows["Grade"][1:4] == ["4", "3", ""]
    assert float(rows["Ounces (from g/t)"][1]) == pytest.approx(40_000 / 31.1034768)
    QLocale.setDefault(QLocale("de_DE"))
    try:
        assert copied(physicals)["Grade"][0] == "3,625"
    finally:
        QLocale.setDefault(QLocale.system())


def test_physicals_split_and_a_cell_leads_to_its_activities(physicals, session):
    physicals.by.choose("Level")
    settle()
    table = physicals.table
    assert [series.key.label for series in physicals.chart.series] == ["L2", "L10", "Current plan"]
    cell = table.visualRect(table.model().index(1, 1)).center()
    click(table.viewport(), cell)
    press(table, Key.Key_C, CTRL)
    assert clipboard_rows() == [["", "", "Jan 2027"], ["Tonnes", "Level L2", "10000"]]
    assert physicals.chart.title == "Tonnes, Level L2, by month"
    QTest.mouseDClick(table.viewport(), LEFT, NONE, cell)
    assert session.selection == ("DEC", "OD", "READY", "S1")


def test_physicals_of_the_selection_and_against_the_current_plan(physicals, session):
    physicals.of.choose("Change from the current plan")
    assert copied(physicals)["Tonnes"][:4] == ["6000", "8000", "6000", "-8000"]
    physicals.of.choose("Selected activities")
    session.select(["S2", "POOR"])
    assert copied(physicals)["Tonnes"][:3] == ["6000", "0", "6000"]
