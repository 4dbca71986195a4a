"""Each worked example of docs/limits.md, solved."""

import pytest

from tests.manual.pages import Page, solved

PAGE = Page("limits")


def test_a_quantity_is_spread_over_the_periods(tmp_path):
    assert PAGE.says("from 27 January hauls 1,000 t a day: 5,000 t in January and 5,000 t in Feb")
    activities = "ID,Duration,Value,Tonnes,Fixed Start\nStope,10,9,10000,2027-01-27"
    run = solved(tmp_path, activities, limits="Quantity,Per,Max,Penalty\nTonnes,month,0,1")
    assert [(miss.first_day, miss.actual) for miss in run.result.misses] == [(0, 5000), (31, 5000)]


@pytest.mark.parametrize(("may", "ok"), [(32_904, True), (32_900, False)])
def test_a_part_period_has_its_share_of_the_floor(tmp_path, may, ok):
    assert PAGE.says("from 15 to 31 May the contract needs 17/31 of 60,000 t, which is 32,903 t")
    activities = (
        "ID,Type,Zone,Duration,Value,Tonnes,Ore Tonnes,Metres\n"
        f"Stope,STOPE,Z1,17,9,{may},{may},0\nRamp,DECLINE,Z1,7,9,0,0,121\nCut,ACCESS,Z2,7,9,0,0,999"
    )
    run = solved(tmp_path, activities, limits=PAGE.table("In each period"), days=151)
    assert run.ok == ok
    if ok:
        assert run.dates["Stope"] == ("05-15", "05-31")
        assert run.dates["Cut"] == ("01-01", "01-07")


def test_two_jumbos_work_eight_headings(tmp_path):
    assert PAGE.says("With a `Jumbo Share` of 0.25, two jumbos work eight headings")
    activities = "ID,Duration,Value,Jumbo Share\n" + "".join(f"H{k},5,9,0.25\n" for k in range(9))
    run = solved(tmp_path, activities, limits=PAGE.table("At once", "Jumbos"), days=5)
    assert len(run.dates) == 8


def test_two_half_day_stopes_meet_a_floor_of_one(tmp_path):
    assert PAGE.says("Two half-day stopes, one after the other, count as one, and meet that day's")
    activities = "ID,Type,Duration,Value\nA,STOPE,0.5,-9\nB,STOPE,0.5,-9"
    limits, calendars = PAGE.table("At once", "Active stopes"), "From\n2027-01-02"
    run = solved(tmp_path, activities, limits=limits, calendars=calendars, days=2)
    assert sorted(run.result.schedule.starts.values()) == [0, 0.5]


def test_each(tmp_path):
    assert PAGE.says("Z1 and Z2 get 90 each. Messages name them `Air (Zone=Z1)` and")
    rows = "ID,Zone,Duration,Value,Airflow,Mandatory\nA,Z1,5,9,90,yes\nB,Z2,5,9,90,yes\n"
    limits = PAGE.table("Each")
    assert solved(tmp_path, rows, limits=limits, days=5).ok
    clash = solved(tmp_path, rows + "C,Z1,5,9,1,yes", limits=limits, days=5).result.clash
    assert clash[-1].problem.startswith("Air (Zone=Z1) allows at most 90")


@pytest.mark.parametrize("stopes", [["Rich"], ["Lean"], ["Rich", "Lean"]])
def test_a_blend(tmp_path, stopes):
    assert PAGE.says("1,000 t at 9 g/t and 3,000 t at 3 g/t in one month make 4.5 g/t. Either")
    rows = {"Rich": "Rich,5,9,1000,9\n", "Lean": "Lean,5,9,3000,3\n"}
    activities = "ID,Duration,Value,Ore Tonnes,Grade\n" + "".join(map(rows.get, stopes))
    limits = PAGE.table("Blends")
    assert len(solved(tmp_path, activities, limits=limits, days=31).dates) == 2 * (len(stopes) == 2)


def test_a_balance(tmp_path):
    assert PAGE.says("With 300 t in hand, the fill may start on 6 January")
    activities = "ID,Type,Duration,Value,Tonnes\nRamp,DECLINE,20,9,2000\nFill,FILL,4,9,1200"
    run = solved(tmp_path, activities, limits=PAGE.table("Balances", "Waste for fill"))
    assert run.dates == {"Ramp": ("01-01", "01-20"), "Fill": ("01-06", "01-09")}


def test_a_stockpile_lasts_as_long_as_its_draw_allows(tmp_path):
    activities = "ID,Duration,Value,Ore Tonnes\nStope,1,-9,14000"
    run = solved(tmp_path, activities, limits=PAGE.table("Balances", "Ore stockpile"), days=10)
    assert (run.ok, run.dates) == (True, {})
    run = solved(tmp_path, activities, limits=PAGE.table("Balances", "Ore stockpile"), days=11)
    assert run.dates == {"Stope": ("01-11", "01-11")}


def test_soft_limits(tmp_path):
    assert PAGE.says("A month of 55,000 t and 420 m costs 5,000 × 12 + 20 × 500 = 70,000")
    activities = "ID,Duration,Value,Ore Tonnes,Metres\nWork,31,0,55000,420"
    run = solved(tmp_path, activities, limits=PAGE.table("Soft limits"), days=31, rate=0)
    assert run.result.penalty == pytest.approx(70_000)


@pytest.mark.parametrize(
    ("words", "activities", "limit", "amount"),
    [
        ("one crew too many for 6 hours is 0.25", "A,0.25,0,0,0,yes", "count,at once,,0,", 0.25),
        ("3,000 t that are 1 g/t short are 3,000 g", "A,1,0,3,3000,yes", "Grade,day,4,,Ore", 3000),
    ],
)
def test_the_units_of_a_miss(tmp_path, words, activities, limit, amount):
    assert PAGE.says(words)
    activities = "ID,Duration,Value,Grade,Ore,Mandatory\n" + activities
    limits = f"Quantity,Per,Min,Max,Weighted By,Penalty\n{limit},1"
    (miss,) = solved(tmp_path, activities, limits=limits, days=1).result.misses
    assert miss.amount == pytest.approx(amount)
