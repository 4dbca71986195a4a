"""The example site's money, entered through the window's controls, and the pages that show it."""

import threading
from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit

import winze
from tests.gui.driving import copy_example, open_project, settle, show, wait_until
from tests.gui.entering import add_destination, column_of, fill_row, give_rates, paste, retype
from tests.gui.views.yard import clipboard_rows
from winze.gui.state import steps
from winze.gui.views.colouring import PAYS, colouring
from winze.gui.views.scene import describe
from winze.gui.widgets import formats
from winze.jobs.editing import state

BARE = """start = 2027-01-01
horizon_days = 1096
discount_rate = 0.1
keep_dead_ends = true
activities = "activities.csv"
dependencies = "dependencies.csv"
fleet = "fleet.csv"
"""
OTHER_ROWS = (
    {"Name": "Royalty", "Kind": "royalty", "Rate": "3%"},
    {"Name": "Drilling", "Rate": "35", "Per": "Drill Metres"},
    {"Name": "Haulage", "Rate": "4 + 0.015 * (900 - Z)", "Per": "Tonnes"},
    {"Name": "Overheads", "Rate": "800 k$ a month"},
    {
        "Name": "Mill upgrade",
        "Kind": "capital",
        "Rate": "9 M$",
        "Per": "once",
        "From": "2027-02-01",
    },
)


@pytest.fixture
def site(window, tmp_path):
    """The example, with its current plan on show."""
    session = open_project(window, copy_example(tmp_path / "site", "gold_copper"))
    window.files.show_current_plan()
    settle()
    return session


def cells(grid):
    model = grid.model()
    rows, columns = range(model.rowCount()), range(1, model.columnCount())
    return {model.cell(r, 0): [model.cell(r, c) for c in columns] for r in rows}


def enter_costs(costs):
    assert cells(costs.uncosted)["DECLINE"] == [10]
    costs.by_type.click()
    rates = {"DECLINE": "6,800", "ACCESS": "5400", "ORE-DRIVE": "4300 $/m"}
    give_rates("Development", "Metres", rates, capital=["DECLINE"])
    assert costs.form.heading.text() == "A new row"
    assert list(cells(costs.uncosted)) == ["DRILLING", "PASTE-FILL", "STOPE", "VENT-RAISE"]
    for name, block, capital in (
        ("Stoping", "Type\tRate ($/t)\nSTOPE\t40\n", []),
        ("Stoping", "Type\tRate ($/t)\nStope\t46\n", []),
        ("Paste fill", "PASTE-FILL\t44\n", []),
        ("Vent raises", "Kind of work\tCost k$\nVENT-RAISE\t120\n", ["VENT-RAISE"]),
    ):
        paste(costs.editor.view, block)
        give_rates(name, capital=capital)
    for row in OTHER_ROWS:
        fill_row(costs, row)
    assert column_of(costs.editor, "Per")[3:6] == ["Tonnes", "Fill m3", "each"]
    assert column_of(costs.editor, "Comes to")[5] == "600,000"
    assert not costs.uncosted.isVisible()


def enter_destinations(mill):
    add_destination(mill, "plant", {"Max": "18,000"}, "37 $/t")
    add_destination(mill, "stockpile", {"Name": "ROM pad", "Max": "8000"}, "2")
    stock = {"Max": "60000", "Opening": "12,000", "Au (g/t)": "1.6", "Cu (%)": "0.25"}
    add_destination(mill, "stockpile", stock, "2")
    retype(mill.table.form.lines["Name"], "Low grade")
    mill.table.form._pick("Where")
    picker = QApplication.activeModalWidget()
    picker.columns.setCurrentItem(
        picker.columns.findItems("Au (g/t)", Qt.MatchFlag.MatchExactly)[0]
    )
    QTest.keyClicks(picker.bounds["<"], "2.8")
    picker.accept()
    fill_row(mill.table, {"Name": "Mill", "From": "2028-01-01", "Max": "24000"})
    assert column_of(mill.table.editor, "Cost on arrival")[2] == "Rehandling 2"


def test_a_site_goes_in_through_the_window_and_is_worth_what_its_files_say(
    window, complaints, tmp_path
):
    path = copy_example(tmp_path / "site", "gold_copper")
    plan = path.with_name("current_schedule.csv")
    expected = winze.schedule_returns(path, plan)
    path.write_text(BARE)
    table = path.with_name("activities.csv")  # an import gives an export with no money this column
    top, *rows = table.read_text().splitlines()
    table.write_text("\n".join([f"{top},Value", *(f"{row},0" for row in rows)]))
    session, money = open_project(window, path), show(window, "prices")
    enter_costs(money.costs)
    money.tabs.setCurrentIndex(1)
    money.metals.offer.click()
    fill_row(money.metals, {"Recovery": "91%"}, row=0)
    fill_row(money.metals, {"Recovery": "82%"}, row=1)
    deck = "\t2027\t2028\tLT\nGold ($/oz)\t2,500\t2,250\t2,100\nCopper\t9,400\t9,200\t9,000\n"
    paste(money.metals.deck.view, deck)
    assert len(money.metals.deck.model.order) == 3
    money.tabs.setCurrentIndex(2)
    for key, text in {"discount_rate": "9", "tax_rate": "28", "write_off_years": "4"}.items():
        retype(money.fields[key], text)
    enter_destinations(show(window, "mill"))
    shutdown = {"From": "2027-12-24", "To": "2027-12-31", "Repeats": "yearly"}
    fill_row(show(window, "rules").tables["calendars"], shutdown)
    window.files.show_current_plan()
    settle()
    cash = show(window, "cash")
    assert (session.faults, session.warnings, complaints) == ((), (), [])
    assert session.report.passed
    assert session.report.npv == pytest.approx(expected.before_tax.npv)
    assert cash.after_tax.value.text() == formats.money(expected.after_tax.npv)


def test_a_rows_total_is_its_rate_times_the_work_and_follows_an_edit(window, site):
    costs = show(window, "prices").costs
    work = [a.quantities for a in site.project.activities]
    ore, drilled = (sum(a[name] for a in work) for name in ("Ore Tonnes", "Drill Metres"))
    gold = sum(a["Ore Tonnes"] * a["Au (g/t)"] for a in work) * 0.91 / 31.1034768 * 2500
    revenue = sum(amount for _, amount in cells(costs.others).values())
    assert cells(costs.others)["Gold"][1] == pytest.approx(gold)

    def totals():
        pairs = zip(*(column_of(costs.editor, h) for h in ("Name", "Comes to")), strict=True)
        return {name: float(text.replace(",", "") or "nan") for name, text in pairs}

    assert totals()["Royalty"] == pytest.approx(0.03 * revenue, abs=1)
    assert (totals()["Milling"], totals()["Rehandling"]) == (37 * ore, 2 * ore)
    fill_row(costs, {"Rate": "350"}, row=5)
    assert totals()["Drilling"] == 350 * drilled
    fill_row(costs, {"Rate": "35 $/t"}, row=5)
    assert column_of(costs.editor, "Comes to")[5] == ""
    show(window, "settings")
    site.show_finding(site.faults[0])
    assert costs.editor.view.currentIndex().data() == "35 $/t"


def test_a_cost_on_arrival_is_paid_once_however_the_line_was_written(window, site):
    fill_row(show(window, "prices").costs, {"At": " "}, row=9)
    mill = show(window, "mill")
    for row, rate in (0, "40"), (2, "3"), (2, "4"):
        fill_row(mill.table, {}, row)
        mill.cost.click()
        retype(QApplication.activeModalWidget().findChild(QLineEdit), rate)
    lines = {(k.at, k.rate) for k in site.project.costs if k.of == "Ore Tonnes"}
    assert lines == {(("Mill",), 40), (("ROM pad",), 4), (("Low grade",), 2)}


def test_every_view_of_an_activity_has_its_whole_value(window, site):
    stope = "STP-780-N1"
    value = winze.activity_value(site.project, stope, site.schedule)
    page = show(window, "activities")
    settle()
    place = column_of(page.editor, "ID").index(stope)
    assert column_of(page.editor, "Whole value")[place] == f"{value.total:,.0f}"
    site.select([stope])
    panel = show(window, "value")
    lines = {name: amount for name, (amount,) in cells(panel.lines).items()}
    assert lines.pop("Whole value") == pytest.approx(sum(lines.values()))
    assert lines["Stoping"] == -46 * site.activities[stope].quantities["Tonnes"]
    assert f"Value {value.total:,.0f}" in describe(panel.scene, place)
    assert dict(colouring(panel.scene, PAYS).legend()).keys() == {"Costs", "Pays"}


def test_the_cash_and_its_bridge_add_up_to_the_checkers_figures(window, site):
    site.edit("Drop the last stope", site.document, without_last_stope(site.schedule))
    page = show(window, "cash")
    page.discounted.click()
    settle()
    page.copy.click()
    settle()
    rows = {(name, part): float(x) for name, part, x, *_ in clipboard_rows()[1:]}
    after_tax = winze.schedule_returns(site.project, site.schedule).after_tax.npv
    assert rows["Cash before tax", "All"] == pytest.approx(site.report.npv)
    assert rows["Cash after tax", "All"] == pytest.approx(after_tax)
    assert rows["Revenue", "All"] == pytest.approx(
        rows["Revenue", "Gold"] + rows["Revenue", "Copper"]
    )
    assert site.gain.total
    assert cells(page.bridge)["NPV before tax"][2] == pytest.approx(site.gain.total)
    assert page.note.isVisible()


def without_last_stope(schedule):
    return replace(schedule, starts={k: x for k, x in schedule.starts.items() if "750-S3" not in k})


def test_the_feed_is_all_that_is_mined_and_stocked_less_what_is_left(window, site):
    page = show(window, "feed")
    assert [chart.title.partition(":")[0] for chart in page.charts] == [
        *("Mill", "Mill", "ROM pad", "Low grade")
    ]
    assert [series.key.label for series in page.charts[1].series] == ["Feed grade", "Cut-off"]
    leads = [row.total for row in page.table.figures.rows if row.part is None]
    mined = sum(activity.quantities["Ore Tonnes"] for activity in site.project.activities)
    assert sum(leads) == pytest.approx(mined + 12_000)


def test_a_report_stands_beside_the_run_that_is_chosen(window, site, tmp_path):
    winze.lock_budget(site.project, site.schedule)
    page = show(window, "report")
    page.beside.choose("Budget")
    asked = {}
    page._job.start = lambda job, *given, **options: asked.update(options)
    page.write(tmp_path / "report.xlsx")
    assert asked["beside"] == "Budget"


def test_a_check_that_ends_meanwhile_neither_wipes_nor_moves_the_field_being_typed(window, site):
    costs = show(window, "prices").costs
    costs.editor.view.go_to_new_row()
    per = costs.form.lines["Per"]
    place = per.mapTo(window, per.pos())
    retype(costs.form.lines["Name"], "Haulage")
    assert costs.form.note.isVisible()
    assert per.mapTo(window, per.pos()) == place
    window.activateWindow()
    settle()
    per.setFocus()
    QTest.keyClicks(per, "Tonne")
    site.checked.emit()
    QTest.keyClicks(per, "s\r")
    settle()
    assert column_of(costs.editor, "Per")[-1] == "Tonnes"


def test_money_is_not_done_while_a_metal_has_no_price(window, site):
    assert steps.MONEY in steps.steps_done(site)
    money = show(window, "prices")
    money.tabs.setCurrentIndex(1)
    prices = site.document.sheet("price_table")
    money.metals.deck.model.commit("Delete", prices.without_column(len(prices.headings) - 1))
    settle()
    assert not site.faults
    assert steps.MONEY not in steps.steps_done(site)


def test_the_totals_do_not_wait_for_the_checker(window, site, monkeypatch):
    costs, released = show(window, "prices").costs, threading.Event()
    monkeypatch.setattr(state, "current_plan", lambda _: released.wait(20) and (None, []))
    model, was = costs.editor.model, column_of(costs.editor, "Comes to")[1]
    model.setData(model.index(1, [c.heading for c in model.columns].index("Rate")), "1")
    wait_until(lambda: column_of(costs.editor, "Comes to")[1] not in (was, ""), seconds=10)
    assert site.busy
    released.set()
    settle()


def test_the_budget_is_not_shown_beside_the_figures_of_a_running_solve(window, site):
    budget = show(window, "solve").budget
    assert "Gold mined (oz)" in [caption.text() for caption, _ in budget.cells]
    window.solver.start()
    wait_until(lambda: not budget.card.isVisible(), seconds=5)
    window.solver.job.kill()
    settle()
    assert budget.card.isVisible()
