"""Each worked example of docs/value.md, solved."""

import re

import pytest

from tests.manual.pages import Page, solved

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
