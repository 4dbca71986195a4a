"""Each worked example of docs/value.md, solved."""

import re

import pytest

import winze
from tests.io_formats.money import costs_mine
from tests.manual.pages import Page, solved
from winze.model.value.lines import value_table

PAGE = Page("value")


def test_discounting(tmp_path):
    assert PAGE.says("At 10%, a stope worth 110,000 that ends after 365 days adds 100,000")
    run = solved(tmp_path, "ID,Duration,Value\nStope,365,110000", days=400)
    assert run.npv == pytest.approx(100_000)


def test_cash_as_done(tmp_path):
    assert PAGE.says("a 10-day stope worth 110,000 earns 11,000 on each day that it works")
    run = solved(tmp_path, "ID,Duration,Value\nStope,10,110000", keys='cash = "as done"')
    assert run.npv == pytest.approx(sum(11_000 * 1.1 ** (-day / 365) for day in range(1, 11)))


@pytest.mark.parametrize(("value", "done"), [(395_000, False), (405_000, True)])
def test_a_daily_cost(tmp_path, value, done):
    assert PAGE.says("keeps the mine open 10 days longer must earn about 400,000")
    activities = f"ID,Duration,Value\nFirst,5,900000\nLast,10,{value}"
    dependencies = "Predecessor,Successor\nFirst,Last"
    run = solved(tmp_path, activities, dependencies=dependencies, keys="daily_cost = 40000")
    assert (run.ok, "Last" in run.dates) == (True, done)


@pytest.mark.parametrize(("day", "value"), [("2028-12-31", 1_360_000), ("2029-01-01", 1_090_000)])
def test_the_formula(tmp_path, day, value):
    assert PAGE.says("= 1,360,000 until the end of 2028, and 1,090,000 from then on")
    keys = re.search(r"```toml\n(.*?)```", PAGE.text, re.DOTALL)[1]
    activities = (
        f"ID,Duration,Ore Tonnes,Tonnes,Grade,Depth,Fixed Start\nS,1,1e4,1e4,3.11,500,{day}"
    )
    assert solved(tmp_path, activities, keys=keys, days=800, rate=0).npv == pytest.approx(value)


def test_deviation(tmp_path):
    assert PAGE.says("60,000 t and 400 m, a month of 57,000 t and 440 m deviates by 5 + 10 = 15")
    activities = "ID,Duration,Value,Tonnes,Metres\nWork,31,0,57000,440"
    limits = "Quantity,Per,Target\nTonnes,month,60000\nMetres,month,400"
    run = solved(tmp_path, activities, limits=limits, keys='objective = "deviation"', days=31)
    assert run.result.objective == run.result.bound == pytest.approx(15)


def test_the_lines(tmp_path):
    assert PAGE.says("1,500 t at Z = 1,250 cost 150,000 + 9,000 = 159,000")
    activities = "ID,Duration,Type,Metres,Tonnes,Z\nD,1,DECLINE,20,1500,1250"
    path = costs_mine(tmp_path, PAGE.table("Costs and revenue"), activities=activities)
    assert value_table(winze.load(path))[1].tolist() == [[-159_000]]


def test_the_metals_and_the_deck(tmp_path):
    assert PAGE.says("yield 1,183 oz and 42.5 t, and earn 3,222,054")
    activities = "ID,Duration,Ore Tonnes,Au (g/t),Cu (%)\nS,1,10000,4,0.5"
    by_name = re.sub(r',(Price|".*")', "", PAGE.table("Metals"))
    deck = PAGE.table("A formula and prices")
    for tables in {"metals": PAGE.table("Metals")}, {"metals": by_name, "price_table": deck}:
        project = winze.load(costs_mine(tmp_path, None, activities=activities, **tables))
        assert value_table(project)[1][0, 0] == pytest.approx(3_222_054, abs=0.5)


def test_the_page_on_material(tmp_path):
    page = Page("material")
    assert page.says("room at the mill for 2,000 t of the opening stock. The other 3,000 t follow")
    tables = {
        "activities": "ID,Duration,Ore Tonnes,Au (g/t)\nS,10,8000,2",
        "metals": "Name,Grade,Price\nGold,Au (g/t),2400",
        "destinations": page.table("Destinations"),
    }
    flows = winze.check(costs_mine(tmp_path, None, **tables), winze.Schedule({"S": 0})).flows
    moved = [(flow.day, flow.source, flow.to, round(flow.amount)) for flow in flows]
    drawn = [(0, "Low grade", "Mill", 2000), (31, "Low grade", "Mill", 3000)]
    assert moved == [(0, "S", "Mill", 8000), *drawn]
